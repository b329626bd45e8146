"""A cohort's tidy tables of network measures and descriptors, its transitions and its ICCs."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import xarray as xr

from tdsflow.core.artefacts import opened
from tdsflow.core.files import read_csv, write_csv, write_text
from tdsflow.core.provenance import marked
from tdsflow.descriptors.descriptor_table import resting_on
from tdsflow.errors import InputError
from tdsflow.figures.dynamics_plots import plot_descriptors, plot_transitions
from tdsflow.figures.parts.style import save
from tdsflow.inference.measure_repeatability import measure_repeatability
from tdsflow.inference.pooling import stage_means
from tdsflow.inference.repeatability import repeatability
from tdsflow.network.transitions import event_table, reorganisation
from tdsflow.records.facts import of_night
from tdsflow.records.record import Record
from tdsflow.study.analysed import Analysed, analysed, has_links, with_descriptors
from tdsflow.study.node_removal import node_of_beats
from tdsflow.study.steps.network.recipe import Recipe
from tdsflow.timedelay.links import matrix_rows

DRAWN = (
    "sample_entropy",
    "permutation_entropy",
    "rcmse_5",
    "symbolic_0v",
    "dfa_alpha1",
    "higuchi_dimension",
    "lyapunov",
    "determinism",
)
_OF_A_MEASURE = ("stage", "measure", "node", "other", "value")


def run(folder: Path, recipe: Recipe, shares_states: bool, formats: list[str]) -> None:
    """Write measures.csv, descriptors.csv, transitions.csv, icc.csv and figures/ into network/.

    A recording that only the target `network` refused stops this step, with its reason.
    """
    out = folder / "network"
    (out / "figures").mkdir(parents=True, exist_ok=True)
    described = with_descriptors(folder).sleepers
    if has_links(folder):
        shared = read_csv(out / "shared_states.csv") if shares_states else None
        origin = _networks(analysed(folder).sleepers, recipe, shared, formats)
    else:
        origin = described.origin("features")
        for name in ("measures", "transitions", "icc"):
            write_text("", out / f"{name}.csv")

    write_csv(_descriptors(described), out / "descriptors.csv")
    drawn = pd.concat(t[t["descriptor"].isin(DRAWN)] for t in _descriptors(described))
    if drawn["value"].notna().any():
        figure = plot_descriptors(stage_means(drawn, ["descriptor", "node"]), origin)
        save(figure, out / "figures/descriptors", formats)


def _networks(
    nights: Analysed, recipe: Recipe, shared: pd.DataFrame | None, formats: list[str]
) -> xr.Dataset:
    """Write all that rests on links, and return its origin."""
    out = nights.folder / "network"
    origin, events, links = nights.origin("network"), [], []

    def measures() -> Iterator[pd.DataFrame]:
        """Gather the events and links too, so that no network is computed twice."""
        for record in nights.records:
            if record.id in nights.excluded_nodes:
                network, table = recipe.again(nights, record.id)
            else:
                network = nights.read("network", record.id)
                table = _stored_table(nights, record, "network.csv")
            if shared is not None:
                rows = shared[shared["id"] == record.id][[*_OF_A_MEASURE]]
                table = pd.concat([table, rows], ignore_index=True)
            own = event_table(network).assign(subject=record.who)
            events.append(own.set_index("subject", append=True))
            links.append(of_night(matrix_rows(network, ["weight"]), record, network))
            yield of_night(table, record, network)

    write_csv(measures(), out / "measures.csv")
    iccs = marked(repeatability(pd.concat(links, ignore_index=True)), origin)
    if shared is not None:
        ids = [record.id for record in nights.records]
        iccs = pd.concat([iccs, marked(measure_repeatability(shared, ids), origin)])
    write_csv(iccs, out / "icc.csv")

    pooled = pd.concat(events)
    changes = reorganisation(pooled)
    # The number of subjects follows the mark of simulated data, which keeps its released place.
    released = marked(changes.drop(columns="n_subjects"), origin)
    write_csv(released.assign(n_subjects=changes["n_subjects"]), out / "transitions.csv")

    save(plot_transitions(pooled, changes, origin), out / "figures/transitions", formats)
    return origin


def _descriptors(nights: Analysed) -> Iterator[pd.DataFrame]:
    """Those of each recording's remaining nodes, one recording at a time."""
    for record in nights.records:
        table = _stored_table(nights, record, "descriptors.csv")
        gone = set(nights.excluded_nodes.get(record.id, ()))
        with opened(nights.path(record.id, "features.nc")) as features:
            gone = resting_on(features, gone, node_of_beats(features))
        yield of_night(table[~table["node"].isin(gone)], record, features)


def _stored_table(nights: Analysed, record: Record, name: str) -> pd.DataFrame:
    path = nights.path(record.id, name)
    if (text := path.read_text("utf-8")).startswith("Refused: "):
        reason = text.removeprefix("Refused: ").rstrip(".\n")
        raise InputError(record.id, reason, "Then run again")
    return read_csv(path)
