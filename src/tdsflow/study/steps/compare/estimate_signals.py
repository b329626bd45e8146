"""A recording's coupling of raw channels, in named bands."""

from tdsflow.coupling.own import Entries
from tdsflow.errors import already_warned
from tdsflow.study.steps.night.find_features import recording_of
from tdsflow.study.steps.night.night_folder import Night
from tdsflow.study.steps.night.scoring_of_source import hypnogram_of
from tdsflow.validation.signal_methods import on_signals
from tdsflow.validation.signal_options import Signals


def run(night: Night, signals: Signals, options: Entries) -> None:
    """Write signals.nc."""
    features, choices, source = night["features"], night.choices, night.choices.source
    recording = None
    if source.recording and not source.features:
        with already_warned():
            recording = recording_of(source.recording, source)
    result = on_signals(
        recording,
        features,
        hypnogram_of(source),
        signals,
        options,
        choices.parameters,
        choices.surrogates,
        choices.seed,
    )
    night.store("signals", result)
