"""A recording's network: its graphs, their measures, and its dynamics."""

import re

import networkx as nx

from tdsflow.core.files import whole_or_nothing, write_csv
from tdsflow.figures.dynamics_plots import plot_dynamics, plot_kept, plot_states
from tdsflow.figures.parts.style import save
from tdsflow.network.structure import (
    graphs_of_kept,
)
from tdsflow.study.steps.network.recipe import Recipe
from tdsflow.study.steps.night.night_folder import Night
from tdsflow.study.steps.night.scoring_of_source import hypnogram_of


def run(night: Night, recipe: Recipe, keep_windows: bool) -> None:
    """Write network.nc and network.csv, and figures and GraphML files into network/."""
    choices, folder = night.choices, night.folder / "network"
    links = recipe.links(
        lambda stage: night[stage],
        lambda: (hypnogram_of(choices.source), choices.parameters),
        night.threads,
    )
    network, table = recipe.network(links)
    # The windows' weights are large, and only the cohort's states and forests read them.
    night.store("network", network if keep_windows else network.drop_vars("window_weight"))
    write_csv(table, night.folder / "network.csv")

    save(plot_dynamics(network, network["window_weight"].values), folder / "night", choices.formats)
    if "state" in network.dims:
        save(plot_states(network), folder / "states", choices.formats)
    stages = links["stage"].values.tolist()
    for name in network["threshold"].values.tolist():
        save(plot_kept(network, name), folder / name, choices.formats)
        weights = network["kept"].sel(threshold=name).values
        for stage, graph in graphs_of_kept(links, weights, name).items():
            safe = re.sub(r"\W", "_", stage)[:40]
            path = folder / f"{name}_{stages.index(stage)}_{safe}.graphml"
            with whole_or_nothing(path) as partial:
                nx.write_graphml(graph, partial)
