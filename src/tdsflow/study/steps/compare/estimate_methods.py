"""A recording's coupling by each method."""

from tdsflow.core.provenance import provenance
from tdsflow.coupling.own import Entries, checksums
from tdsflow.study.steps.night.night_folder import Night
from tdsflow.study.steps.night.scoring_of_source import hypnogram_of
from tdsflow.validation.method_agreement import all_methods, method_options


def run(night: Night, methods: list[str] | None, options: Entries) -> None:
    """Write coupling.nc."""
    choices = night.choices
    result = all_methods(
        night["features"],
        hypnogram_of(choices.source),
        method_options(methods, options, choices.parameters),
        stages=choices.parameters.stages,
        n_surrogates=choices.surrogates,
        seed=choices.seed,
        threads=night.threads,
    )
    night.store("coupling", result.assign_attrs(provenance([result], sources=checksums(options))))
