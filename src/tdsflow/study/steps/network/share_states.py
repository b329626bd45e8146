"""States that are fitted over a cohort, and each night's measures under them."""

from pathlib import Path

import pandas as pd

from tdsflow.core.artefacts import write_artefact
from tdsflow.core.files import write_csv
from tdsflow.core.provenance import marked, provenance, source_name
from tdsflow.errors import warn
from tdsflow.figures.dynamics_plots import plot_shared_nights, plot_states
from tdsflow.figures.parts.style import save
from tdsflow.inference.shared_states import COLUMNS, shared_states
from tdsflow.study.analysed import analysed, has_links, with_descriptors
from tdsflow.study.steps.network.night_networks import night_networks
from tdsflow.study.steps.network.recipe import Recipe


def run(folder: Path, recipe: Recipe, formats: list[str]) -> None:
    """Write shared_states.nc, shared_states.csv and shared_states/ into network/."""
    out = folder / "network/shared_states"
    out.mkdir(parents=True, exist_ok=True)
    if not has_links(folder):
        write_artefact(with_descriptors(folder).origin("features"), out.with_suffix(".nc"))
        write_csv(pd.DataFrame(columns=COLUMNS), out.with_suffix(".csv"))
        return

    nights = analysed(folder).sleepers
    origin = nights.origin("network")
    with night_networks(nights, recipe) as load:
        shared = shared_states(nights.records, load, recipe.options, recipe.seed)
    notes = [warn(folder.name, note) for note in shared.notes]
    states = shared.states.assign_attrs(
        provenance([origin], recording=source_name(origin), warnings=notes)
    )
    write_artefact(states, out.with_suffix(".nc"))
    write_csv(marked(shared.measures, origin), out.with_suffix(".csv"))
    if "state" in states.dims:
        save(plot_states(states, "shared state"), out / "states", formats)
        save(plot_shared_nights(states), out / "nights", formats)
