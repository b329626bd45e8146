"""A recording's link strengths under every variant of TDS."""

from tdsflow.errors import already_warned
from tdsflow.study.steps.night.night_folder import Night
from tdsflow.study.steps.night.scoring_of_source import hypnogram_of
from tdsflow.validation.sweep import sweep


def run(night: Night, variants: dict[str, list[object]]) -> None:
    """Write sweep.nc."""
    with already_warned():
        features, hypnogram = night["features"], hypnogram_of(night.choices.source)
        night.store("sweep", sweep(features, hypnogram, night.choices.parameters, variants))
