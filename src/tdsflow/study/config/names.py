"""Checking the names in a configuration against the registries, before any job runs.

The registries are slow to import, so each is asked only if the configuration departs from its
defaults.
"""

from tdsflow.errors import InputError, lookup, pick
from tdsflow.parameters import USED_BY, Parameters
from tdsflow.study.config.compare_settings import Compare
from tdsflow.study.config.settings import CONFIG_FILE, Config


def check_names(config: Config) -> None:
    """Raise the error that a job would."""
    compare, network = config.compare, config.network
    choices = dict.fromkeys(["taper", *USED_BY["delays"], *USED_BY["stability"]])
    for key, values in compare.sweep.items():
        lookup(choices, key, "choice", CONFIG_FILE)
        for value in values:
            Parameters.parse({key: value}, CONFIG_FILE)
    if config.coupling or compare.methods or network.method != "tds":
        from tdsflow.validation.method_agreement import method_options

        names = [*(compare.methods or ()), *config.coupling, network.method]
        method_options(names, config.coupling, config.method)
    if compare.signals:
        from tdsflow.validation.signal_methods import measures_of

        measures_of(compare.signals, config.coupling)
    if compare.systems != Compare().systems:
        from tdsflow.simulate.known_systems import SYSTEMS

        pick(SYSTEMS, compare.systems, "system")
    if config.descriptors.measures:
        from tdsflow.descriptors.descriptor_registry import DESCRIPTORS

        pick(DESCRIPTORS, config.descriptors.measures, "descriptor")
    if network.model_dump(exclude_defaults=True, exclude={"cohort"}):
        from tdsflow.network import clustering, distances, measures, sequence, thresholds

        pick(thresholds.THRESHOLDS, network.thresholds, "threshold")
        pick(measures.MEASURES, network.measures, "measure")
        pick(distances.DISTANCES, network.distances, "distance")
        pick(sequence.SEQUENCE_MEASURES, network.sequence, "measure")
        pick(clustering.CLUSTERINGS, [network.clustering], "clustering")
        pick(clustering.VALIDITY, [network.validity], "validity")
    if network.is_tested and not config.significance.surrogates:
        cause = "the threshold significance needs surrogates"
        raise InputError(CONFIG_FILE, cause, "Set significance.surrogates above 0")
    if config.significance.given and not config.significance.surrogates:
        cause = "significance.given needs surrogates"
        raise InputError(CONFIG_FILE, cause, "Set significance.surrogates above 0")
