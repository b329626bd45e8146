"""The third stage: whether each delay holds still, and the sleep stage of each window."""

import logging

from tdsflow.core.provenance import recall, with_sources
from tdsflow.scoring.stored import with_hypnogram
from tdsflow.study.steps.night.night_folder import Night
from tdsflow.study.steps.night.scoring_of_source import hypnogram_of
from tdsflow.timedelay.stability import compute_stability


def run(night: Night) -> None:
    """From the delays and the hypnogram to stability.nc."""
    source, parameters = night.choices.source, night.choices.parameters
    hypnogram = hypnogram_of(source)
    stability = compute_stability(night["delays"], hypnogram, parameters, night.threads)
    stability = with_hypnogram(stability, hypnogram)
    for account in recall(stability, "scoring"):
        logging.getLogger("tdsflow").info("Scoring: %s: %s.", source.hypnogram, account)
    night.store("stability", with_sources(stability, [source.hypnogram, source.events]))
