"""A cohort's tidy tables of network measures and descriptors, its transitions and its ICCs."""

import library

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import xarray as xr

from tdsflow.artefacts import opened
from tdsflow.cohort.measure_repeatability import measure_repeatability
from tdsflow.cohort.pooling import stage_means
from tdsflow.cohort.repeatability import repeatability
from tdsflow.cohort.selection import node_of_beats
from tdsflow.cohort.sheet import Sample
from tdsflow.cohort.summary import of_night
from tdsflow.descriptors.table import resting_on
from tdsflow.errors import InputError
from tdsflow.figures.dynamics import plot_descriptors, plot_transitions
from tdsflow.figures.style import save
from tdsflow.files import read_csv, write_csv, write_text
from tdsflow.network.transitions import event_table, reorganisation
from tdsflow.provenance import marked
from tdsflow.timedelay.links import link_table
from tdsflow.workflow.job import Job
from tdsflow.workflow.members import Analysed, analysed, has_links, with_descriptors
from tdsflow.workflow.recomputed import network_again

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


def main(job: Job) -> None:
    """A recording that `network` alone refused stops this step, with its reason."""
    folder, formats = Path(job.output.folder), {"png", *job.params.formats}
    folder.mkdir(parents=True, exist_ok=True)
    described = with_descriptors(job)
    if has_links(job):
        origin = networks(job, folder, formats)
    else:
        origin = described.origin("features")
        for name in ("measures", "transitions", "icc"):
            write_text("", getattr(job.output, name))

    write_csv(descriptors(described), job.output.descriptors)
    drawn = pd.concat(t[t["descriptor"].isin(DRAWN)] for t in descriptors(described))
    if drawn["value"].notna().any():
        figure = plot_descriptors(stage_means(drawn, ["descriptor", "node"]), origin)
        save(figure, folder / "descriptors", formats)


def networks(job: Job, folder: Path, formats: set[str]) -> xr.Dataset:
    """Write all that rests on links, and return its origin."""
    nights = analysed(job)
    origin, events, links = nights.origin("network"), [], []
    shared = read_csv(job.input.shared[0]) if job.input.shared else None

    def measures() -> Iterator[pd.DataFrame]:
        """Gather the events and links too, so that no network is computed twice."""
        for sample in nights.samples:
            if sample.id in nights.excluded_nodes:
                network, table = network_again(nights, sample.id, job.config)
            else:
                network = nights.read("network", sample.id)
                table = stored_table(nights, sample, "network.csv")
            if shared is not None:
                rows = shared[shared["id"] == sample.id][[*_OF_A_MEASURE]]
                table = pd.concat([table, rows], ignore_index=True)
            own = event_table(network).assign(subject=sample.who)
            events.append(own.set_index("subject", append=True))
            links.append(of_night(link_table(network, ["weight"]), sample, network))
            yield of_night(table, sample, network)

    write_csv(measures(), job.output.measures)
    iccs = marked(repeatability(pd.concat(links, ignore_index=True)), origin)
    if shared is not None:
        ids = [sample.id for sample in nights.samples]
        iccs = pd.concat([iccs, marked(measure_repeatability(shared, ids), origin)])
    write_csv(iccs, job.output.icc)

    pooled = pd.concat(events)
    changes = reorganisation(pooled)
    # The number of subjects follows the mark of simulated data, which keeps its released place.
    released = marked(changes.drop(columns="n_subjects"), origin)
    write_csv(released.assign(n_subjects=changes["n_subjects"]), job.output.transitions)

    save(plot_transitions(pooled, changes, origin), folder / "transitions", formats)
    return origin


def descriptors(nights: Analysed) -> Iterator[pd.DataFrame]:
    """Those of each recording's remaining nodes, one recording at a time."""
    for sample in nights.samples:
        table = stored_table(nights, sample, "descriptors.csv")
        gone = set(nights.excluded_nodes.get(sample.id, ()))
        with opened(nights.folders[sample.id] / "features.nc") as features:
            gone = resting_on(features, gone, node_of_beats(features))
        yield of_night(table[~table["node"].isin(gone)], sample, features)


def stored_table(nights: Analysed, sample: Sample, name: str) -> pd.DataFrame:
    path = nights.folders[sample.id] / name
    if (text := path.read_text("utf-8")).startswith("Refused: "):
        reason = text.removeprefix("Refused: ").rstrip(".\n")
        raise InputError(sample.id, reason, "Then run again")
    return read_csv(path)


library.run(main)
