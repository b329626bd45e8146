"""The task of each rule. A function of the rule's name makes it from the plan."""

import inspect
from collections.abc import Callable

from tdsflow.study.jobs import Job, Task
from tdsflow.study.plan import Plan
from tdsflow.study.tasks import for_cohorts, for_data, for_methods, for_nights

TASKS: dict[str, Callable[[Plan, Job], Task]] = {
    name: function
    for module in (for_data, for_nights, for_cohorts, for_methods)
    for name, function in inspect.getmembers(module, inspect.isfunction)
    if function.__module__ == module.__name__ and not name.startswith("_")
}


def task_of(plan: Plan, job: Job) -> Task:
    """For a job that the plan has."""
    return TASKS[job.step](plan, job)
