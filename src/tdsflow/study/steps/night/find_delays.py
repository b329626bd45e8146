"""The second stage: the delay of each link in each window."""

from tdsflow.study.steps.night.night_folder import Night
from tdsflow.timedelay.delays import compute_delays


def run(night: Night) -> None:
    """From the features to delays.nc."""
    delays = compute_delays(night["features"], night.choices.parameters, night.threads)
    night.store("delays", delays)
