"""States that are fitted over a cohort, and each night's measures under them."""

import library

from pathlib import Path

import pandas as pd

from tdsflow.artefacts import write_artefact
from tdsflow.cohort.shared_states import COLUMNS, shared_states
from tdsflow.errors import warn
from tdsflow.figures.dynamics import plot_shared_nights, plot_states
from tdsflow.figures.style import save
from tdsflow.files import write_csv
from tdsflow.network.options import NetworkOptions
from tdsflow.provenance import marked, provenance, source_name
from tdsflow.workflow.job import Job
from tdsflow.workflow.members import analysed, has_links, with_descriptors
from tdsflow.workflow.night_networks import night_networks


def main(job: Job) -> None:
    folder, formats = Path(job.output.folder), {"png", *job.params.formats}
    folder.mkdir(parents=True, exist_ok=True)
    if not has_links(job):
        write_artefact(with_descriptors(job).origin("features"), job.output.artefact)
        write_csv(pd.DataFrame(columns=COLUMNS), job.output.table)
        return

    nights, options = analysed(job), NetworkOptions(**job.params.network)
    origin = nights.origin("network")
    with night_networks(nights, job.config) as load:
        shared = shared_states(nights.samples, load, options, job.params.seed)
    notes = [warn(job.wildcards.cohort, note) for note in shared.notes]
    states = shared.states.assign_attrs(
        provenance([origin], recording=source_name(origin), warnings=notes)
    )
    write_artefact(states, job.output.artefact)
    write_csv(marked(shared.measures, origin), job.output.table)
    if "state" in states.dims:
        save(plot_states(states, "shared state"), folder / "states", formats)
        save(plot_shared_nights(states), folder / "nights", formats)


library.run(main)
