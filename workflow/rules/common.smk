import sys
from pathlib import Path

ROOT = Path(str(workflow.current_basedir)).absolute().parents[1]
if (ROOT / "src" / "tdsflow").is_dir():  # a checkout runs its own library, as its jobs do
    sys.path.insert(0, str(ROOT / "src"))

from tdsflow.cohort.sheet import ID_PATTERN
from tdsflow.terminal import reporting
from tdsflow.workflow.closing import close_run, link_reports
from tdsflow.workflow.cohorts import ICARE_PATIENT
from tdsflow.workflow.console import shorten_console
from tdsflow.workflow.interpreter import make_shell_safe
from tdsflow.workflow.plan import Plan
from tdsflow.workflow.rules import complete_rules, keep_default_target

with reporting():
    # A module that is given a config must not read the config file of the workflow that uses it.
    plan = Plan(config, ROOT, use_file=not workflow.modifier.skip_configfile)

make_shell_safe()
settings = plan.config
config.update(settings.model_dump(mode="json"))
if "connections" not in workflow.global_resources.keys():
    workflow.register_resource("connections", settings.downloads.connections)

COHORT = "results/{cohort}"
NIGHT = "results/{cohort}/recordings/{id}"
COHORT_LOG = "results/logs/{cohort}"
NIGHT_LOG = "results/logs/{cohort}/{id}"
SUMMARY = f"{COHORT}/recordings.json"
GROUPS = [name for name in plan.cohorts if name != "paper"]
FOR_A_COHORT = plan.needs(megabytes=(1500, 1), minutes=(10, 0.05))
# A download takes all the connections, so that no two run at once.
FOR_A_DOWNLOAD = {"mem_mb": 500, "runtime": 1440, "connections": settings.downloads.connections}


wildcard_constraints:
    cohort="|".join(plan.cohorts),
    id=ID_PATTERN,
    name=ID_PATTERN,


def of_night(*names):
    """Files of the recording that a job is about."""
    return [f"{NIGHT}/{name}" for name in names]


def of_cohort(*names):
    """Files of the cohort that a job is about."""
    return [f"{COHORT}/{name}" for name in names]


def only(cohorts, *files):
    """Inputs that some cohorts have, and the others do not."""
    return lambda wildcards: (
        expand(files, cohort=wildcards.cohort) if wildcards.cohort in cohorts else []
    )


def shown(output, caption, subcategory, label="{figure}"):
    """An output for Snakemake's own report. A folder shows each of its figures."""
    return report(
        output,
        patterns=["{figure}.png"] if label == "{figure}" else [],
        caption=f"../report/{caption}.rst",
        category="{cohort}",
        subcategory=subcategory,
        labels={"figure": label},
    )
