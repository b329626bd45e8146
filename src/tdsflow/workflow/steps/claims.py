"""The verdict on each of the paper's claims."""

from pathlib import Path

from tdsflow.artefacts import read_artefact
from tdsflow.files import write_csv
from tdsflow.physionet.ucddb import PAPER_RECORD, PAPER_SHA256
from tdsflow.provenance import recall
from tdsflow.study.claims import judge, read_claims
from tdsflow.study.sheet import EVERYONE
from tdsflow.workflow.job import Job
from tdsflow.workflow.members import analysed


def run(job: Job) -> None:
    """The paper's own recordings get verdicts. Another cohort's mean only meets criteria or not."""
    evidence, own = {"software": read_artefact(job.input.agreement)}, {"software"}
    if job.wildcards.cohort != "paper":
        evidence["sleep"] = read_artefact(job.input.group[0]).sel(group=EVERYONE)
    else:
        for sample, (path,) in analysed(job, "strength"):
            evidence["sleep" if sample.id == PAPER_RECORD else "coma"] = read_artefact(path)
        evidence |= {Path(path).stem: read_artefact(path) for path in job.input.references}
        own = set(evidence)
        if "sleep" in own and PAPER_SHA256 not in recall(evidence["sleep"], "sources").values():
            own.remove("sleep")
    write_csv(judge(read_claims(job.input.claims), evidence, own), job.output.table)
