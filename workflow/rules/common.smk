# What the rules share. A rule names its files; tdsflow.study.tasks has what its step is told.
import runpy
from functools import partial
from pathlib import Path

ROOT = Path(str(workflow.current_basedir)).absolute().parents[1]
runpy.run_path(str(ROOT / "workflow/scripts/library.py"))  # a checkout runs its own library

from tdsflow.core.interrupts import hide_traceback_of_ctrl_c

hide_traceback_of_ctrl_c()  # before the slow imports

from tdsflow.study.sheet import ID_PATTERN
from tdsflow.study.jobs import is_for
from tdsflow.study.plan import Plan
from tdsflow.core.terminal import reporting
from tdsflow.workflow import resources as resources_of_jobs
from tdsflow.workflow.inputs import Inputs
from tdsflow.workflow.released import keep_default_target
from tdsflow.workflow.run import Mode, Run

with reporting():
    # A module that is given a config must not read the config file of the workflow that uses it.
    plan = Plan(config, ROOT, use_file=not workflow.modifier.skip_configfile)

MODE = Mode(
    decides=workflow.is_main_process,
    has_hooks=workflow.modifier.is_main_snakefile(),
    in_conda="conda" in map(str, workflow.deployment_settings.deployment_method),
)
this_run = Run(plan, MODE, rules, ancient)
changes, command = this_run.changes, this_run.command
inputs = Inputs(plan)
needs = partial(resources_of_jobs.needs, plan)
settings = plan.config
config.update(settings.model_dump(mode="json"))
if "connections" not in workflow.global_resources.keys():
    workflow.register_resource("connections", settings.downloads.connections)

COHORT = "results/{cohort}"
NIGHT = "results/{cohort}/recordings/{id}"
COHORT_LOG = "results/logs/{cohort}"
NIGHT_LOG = "results/logs/{cohort}/{id}"
SUMMARY = f"{COHORT}/recordings.json"
GROUPS = [name for name in plan.cohorts if is_for("group", name)]
TESTED = ["significance.nc"] if settings.significance.surrogates else []
FOR_A_COHORT = needs(megabytes=(1500, 1), minutes=(10, 0.05))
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


def at_an_end(hook):
    """Call a hook of this run and print its notes. Under --touch it would delete results."""
    if not workflow.touch:
        with reporting():
            for note in hook():
                logger.info(note, extra={"from_tdsflow": True})
