"""A recording's network: its graphs, their measures, and its dynamics."""

import library

import re
from pathlib import Path

import networkx as nx
import pandas as pd
import xarray as xr

from tdsflow.figures.dynamics import plot_dynamics, plot_kept, plot_states
from tdsflow.figures.style import save
from tdsflow.files import whole_or_nothing, write_csv
from tdsflow.network.dynamics import network_dynamics
from tdsflow.network.options import NetworkOptions
from tdsflow.network.sequence import sequence_rows
from tdsflow.network.structure import (
    graphs_of_kept,
    kept_weights,
    measures_of_kept,
    threshold_names,
)
from tdsflow.network.weights import stage_weights, units_of
from tdsflow.pipeline.hypnogram import hypnogram_of
from tdsflow.pipeline.night import Night
from tdsflow.provenance import described, marked
from tdsflow.timedelay.links import MATRIX
from tdsflow.workflow.job import Job
from tdsflow.workflow.network_links import LinkMethod
from tdsflow.workflow.nights import night_of


def main(job: Job) -> None:
    with night_of(job) as night:
        result, options = _links(job, night), NetworkOptions(**job.params.network)
        kept = {
            name: kept_weights(result, name, options) for name in threshold_names(result, options)
        }
        units = units_of(result)
        network = network_dynamics(result, seed=night.choices.seed, **job.params.network).assign(
            stage=result["stage"].variable,
            threshold=("threshold", list(kept), described("rule that chose the links")),
            weight=(MATRIX, stage_weights(result), described("weight", units)),
            kept=(("threshold", *MATRIX), [*kept.values()], described("weight if chosen", units)),
        )
        # The windows' weights are large, and only the cohort's states and forests read them.
        unused = [] if job.params.keep_windows else ["window_weight"]
        night.store("network", network.drop_vars(unused))
        table = pd.concat([measures_of_kept(result, kept, options), sequence_rows(network)])
        write_csv(marked(table, network), job.output.table)

        folder, formats = Path(job.output.folder), {"png", *night.choices.formats}
        save(plot_dynamics(network, network["window_weight"].values), folder / "night", formats)
        if "state" in network.dims:
            save(plot_states(network), folder / "states", formats)
        stages = result["stage"].values.tolist()
        for name, weights in kept.items():
            save(plot_kept(network, name), folder / name, formats)
            for stage, graph in graphs_of_kept(result, weights, name).items():
                safe = re.sub(r"\W", "_", stage)[:40]
                path = folder / f"{name}_{stages.index(stage)}_{safe}.graphml"
                with whole_or_nothing(path) as partial:
                    nx.write_graphml(graph, partial)


def _links(job: Job, night: Night) -> xr.Dataset:
    params, choices = job.params, night.choices
    method = LinkMethod(
        params.method, params.window, params.options, choices.surrogates, choices.seed
    )
    return method.links(
        lambda stage: night[stage],
        lambda: (hypnogram_of(choices.source), choices.parameters),
        job.threads,
    )


library.run(main)
