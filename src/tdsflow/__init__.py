"""Time Delay Stability networks of physiological recordings.

The names below are the public interface. They load on first use, so that importing the package
costs a workflow job nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tdsflow.errors import InputError as InputError
from tdsflow.errors import TdsflowWarning as TdsflowWarning
from tdsflow.version import __version__ as __version__

if TYPE_CHECKING:
    from tdsflow.core.artefacts import read_artefact as read_artefact
    from tdsflow.coupling.estimate import estimate_coupling as estimate_coupling
    from tdsflow.coupling.estimators.temporal_orders import tachogram as tachogram
    from tdsflow.coupling.estimators.temporal_orders import temporal_orders as temporal_orders
    from tdsflow.coupling.registry import register_estimator as register_estimator
    from tdsflow.descriptors.descriptor_table import node_descriptors as node_descriptors
    from tdsflow.features.extract import extract_features as extract_features
    from tdsflow.features.finished import load_features as load_features
    from tdsflow.figures.dynamics_plots import plot_dynamics as plot_dynamics
    from tdsflow.figures.networks.graph import plot_graph as plot_graph
    from tdsflow.figures.networks.matrix import plot_matrix as plot_matrix
    from tdsflow.figures.orders import plot_temporal_orders as plot_temporal_orders
    from tdsflow.figures.series import plot_delays as plot_delays
    from tdsflow.figures.series import plot_features as plot_features
    from tdsflow.inference.link_model import link_model as link_model
    from tdsflow.network.dynamics import network_dynamics as network_dynamics
    from tdsflow.network.structure import network_graph as network_graph
    from tdsflow.network.structure import network_measures as network_measures
    from tdsflow.recordings.recording_reader import read_recording as read_recording
    from tdsflow.scoring.scoring_reader import read_hypnogram as read_hypnogram
    from tdsflow.significance.link_tests import link_significance as link_significance
    from tdsflow.simulate.polysomnogram import simulate_night as simulate_night
    from tdsflow.study.interactive.study_object import Study as Study
    from tdsflow.timedelay.analysis import tds as tds
    from tdsflow.timedelay.link_rows import link_table as link_table

_MODULES = {
    "Study": "study.interactive.study_object",
    "read_recording": "recordings.recording_reader",
    "read_hypnogram": "scoring.scoring_reader",
    "read_artefact": "core.artefacts",
    "extract_features": "features.extract",
    "load_features": "features.finished",
    "tds": "timedelay.analysis",
    "link_significance": "significance.link_tests",
    "link_table": "timedelay.link_rows",
    "link_model": "inference.link_model",
    "estimate_coupling": "coupling.estimate",
    "register_estimator": "coupling.registry",
    "tachogram": "coupling.estimators.temporal_orders",
    "temporal_orders": "coupling.estimators.temporal_orders",
    "plot_temporal_orders": "figures.orders",
    "network_measures": "network.structure",
    "network_graph": "network.structure",
    "network_dynamics": "network.dynamics",
    "node_descriptors": "descriptors.descriptor_table",
    "plot_dynamics": "figures.dynamics_plots",
    "plot_matrix": "figures.networks.matrix",
    "plot_graph": "figures.networks.graph",
    "plot_delays": "figures.series",
    "plot_features": "figures.series",
    "simulate_night": "simulate.polysomnogram",
}
__all__ = ["InputError", "TdsflowWarning", *_MODULES]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'tdsflow' has no attribute '{name}'")
    return getattr(import_module(f"tdsflow.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
