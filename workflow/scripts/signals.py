"""A recording's coupling of raw channels, in named bands."""

import library

from tdsflow.errors import already_warned
from tdsflow.pipeline.features import recording_of
from tdsflow.pipeline.hypnogram import hypnogram_of
from tdsflow.validation.signal_methods import on_signals
from tdsflow.validation.signal_options import Signals
from tdsflow.workflow.job import Job
from tdsflow.workflow.nights import night_of


def main(job: Job) -> None:
    with night_of(job) as night:
        features, choices, source = night["features"], night.choices, night.choices.source
        recording = None
        if source.recording and not source.features:
            with already_warned():
                recording = recording_of(source.recording, source.rate)
        result = on_signals(
            recording,
            features,
            hypnogram_of(source),
            Signals(**job.params.signals),
            job.params.options,
            choices.parameters,
            choices.surrogates,
            choices.seed,
        )
        night.store("signals", result)


library.run(main)
