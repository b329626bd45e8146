"""A cohort's group matrices, and its tests between stages."""

import library

from functools import partial
from pathlib import Path

import xarray as xr

from tdsflow.artefacts import write_artefact
from tdsflow.cohort.group import group_strength
from tdsflow.cohort.stage_tests import stage_tests
from tdsflow.figures.group import save_group_figures, sites_of
from tdsflow.files import labelled, write_csv
from tdsflow.provenance import marked
from tdsflow.timedelay.links import link_table
from tdsflow.workflow.job import Job
from tdsflow.workflow.members import analysed


def main(job: Job) -> None:
    nights, threshold = analysed(job), job.params.threshold
    sites: dict[str, set[str | None]] = {}

    def strength(night: str) -> xr.Dataset:
        result = nights.read("strength", night)
        for node, site in sites_of(result):
            sites.setdefault(node, set()).add(site)
        return result

    group = group_strength(nights.samples, strength, job.params.min_windows)
    write_artefact(group, job.output.artefact)
    tests = stage_tests(group, nights.samples, partial(nights.read, "stability"), threshold)
    write_csv(marked(tests, group), job.output.tests)

    columns = ["strength", "strength_low", "strength_high", "n_subjects"]
    names = group["group"].values.tolist()
    tables = [labelled(link_table(group.sel(group=name), columns), group=name) for name in names]
    write_csv(tables, job.output.table)
    unplaced = {node for node, own in sites.items() if len(own) > 1}
    save_group_figures(group, threshold, Path(job.output.folder), job.params.formats, unplaced)


library.run(main)
