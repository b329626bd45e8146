"""The section `network` of the configuration."""

from pydantic import PositiveFloat

from tdsflow.network.options import NetworkOptions
from tdsflow.workflow.compare_config import CohortName


class Network(NetworkOptions):
    """The target `network`."""

    cohort: CohortName | None = None
    """Whose recordings; by default `study` if its sheet has rows, and otherwise `demo`."""
    method: str = "tds"
    """The estimator whose networks are analysed."""
    window: PositiveFloat = 300
    """For a method other than TDS: the seconds behind each network of the night's series."""

    @property
    def analysis(self) -> dict[str, object]:
        """The options of the library's functions."""
        return self.model_dump(include=set(NetworkOptions.model_fields))

    @property
    def is_tested(self) -> bool:
        """Whether a threshold needs surrogates."""
        return "significance" in (self.thresholds or ())
