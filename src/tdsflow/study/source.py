"""A recording with all that belongs to it: a row of the sample sheet, or the options of a run."""

from typing import Self

from pydantic import PositiveFloat, model_validator

from tdsflow.core.schema import Closed
from tdsflow.errors import InputError
from tdsflow.scoring.events.assignments import Assignments

SCORING_OPTIONS = (  # all that says how to read a hypnogram, and means nothing without one
    "coding", "stage_column", "events", "event_kinds", "epoch", "offset", "timezone", "onset_unit",
)  # fmt: skip


class Source(Closed):
    """The files of one recording, and how to read them."""

    recording: str | None = None
    """Signals or finished features, unless `beats` is all. Paths count from the working folder."""
    hypnogram: str | None = None
    """Its stages. For stages inside an EDF+ file, that file again."""
    coding: str | None = None
    """What numeric stages mean: `ucddb`, `nsrr`, `yasa`, `dreams`, or `0=wake,1=N1,...`."""
    stage_column: str | None = None
    """The name or number of the column with the stages, where several could be, as of scorers."""
    events: str | None = None
    """Scored events such as apnoeas, if they have a file of their own."""
    event_kinds: Assignments = None
    """The kind of event that a label means, as `Unsure=hypopnoea,MJ=movement`."""
    epoch: PositiveFloat | None = None
    """Seconds for each label of the hypnogram; 30 by default."""
    offset: float | None = None
    """Seconds from the start of the recording to the start of the hypnogram."""
    timezone: str | None = None
    """The zone of the recording's clock, such as `Europe/Berlin`, for scoring by the clock."""
    onset_unit: str | None = None
    """The unit of the hypnogram's times if not seconds: `ms`, or for samples a rate as `256Hz`."""
    beats: str | None = None
    """Beat times in seconds, for the node HR."""
    montage: str | None = None
    """A montage file; by default the config's, or else inferred."""
    features: bool = False
    """Whether `recording` holds finished features."""
    rate: PositiveFloat | None = None
    """Hz, for a table with no time column; 1 by default for finished features."""
    time_unit: str | None = None
    """Of a time column that states none: `s`, `ms`, `us`, `ns`, `min`, `h`, `days` or `samples`."""
    variables: str | None = None
    """Those of a MATLAB file that hold the signals or features, with commas between them."""
    channel_labels: str | None = None
    """A label for each column of a table or a MATLAB file, with commas between them."""

    def with_event_kinds(self, common: str | None) -> Self:
        """With a config's `event_kinds`, which its own overrule label by label."""
        if not (common and self.hypnogram):
            return self
        both = ",".join(filter(None, [common, self.event_kinds]))
        return self.model_copy(update={"event_kinds": both})

    @model_validator(mode="after")
    def _nothing_idle(self) -> Self:
        if self.recording is None and (self.beats is None or self.features):
            raise InputError("", "recording is missing", "Give it, or beat times alone")
        for key in SCORING_OPTIONS:
            if self.hypnogram is None and getattr(self, key) is not None:
                raise InputError(
                    "", f"{key} is given without a hypnogram", "Give the hypnogram too"
                )
        return self
