"""An order carries one job from Snakemake's process to the process that does it."""

import gc
import json
import sys
from dataclasses import asdict, dataclass
from importlib import import_module
from pathlib import Path

from tdsflow.core.terminal import reporting
from tdsflow.study.currency.digests import UNREADABLE, look_at
from tdsflow.study.currency.receipts import (
    Receipt,
    files_in,
    receipt_path,
    receipts_under,
    with_companions,
)
from tdsflow.study.jobs import Job, Task
from tdsflow.workflow.job_cost import measured


@dataclass(frozen=True)
class Order:
    """A job with its task, the files that its rule names, and the keys for its receipt."""

    job: Job
    task: Task
    results: str
    inputs: list[str]
    outputs: list[str]
    log: str
    benchmark: str
    threads: int
    key: str
    key_if_refused: str

    def to_json(self) -> str:
        """On one line."""
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "Order":
        """The reverse."""
        fields = json.loads(text)
        return cls(**fields | {"job": Job(*fields["job"]), "task": Task(**fields["task"])})


def prepare(text: str) -> None:
    """Import what an order's job needs, which takes longer than most jobs."""
    task = Order.from_json(text).task
    import_module("tdsflow.study.steps.perform")
    import_module(task.module)
    if "tdsflow.core.artefacts" in sys.modules:
        import_module("netCDF4")  # which xarray imports only when it opens a file
        _spare_xarray_its_search()
    gc.freeze()


def carry_out(text: str) -> None:
    """Do an order's job, with its warnings and errors going to its log, and write its receipt."""
    order = Order.from_json(text)
    with reporting(order.log), measured(Path(order.benchmark)):
        prepare(text)
        gc.set_threshold(50_000)  # later imports and figures make many objects, and little garbage
        gc.enable()
        _with_receipt(order)
    gc.freeze()  # nothing is worth collecting on the way out


def _with_receipt(order: Order) -> None:
    from tdsflow.study.steps.perform import perform  # which Snakemake's process need not import

    results = Path(order.results)
    place = receipt_path(order.job, results)
    place.unlink(missing_ok=True)
    # Looked at before the work, so that a file that changes meanwhile outdates the result.
    given = {path: look_at(path) for path in with_companions(order.task.given)}
    inputs = _digests(files_in(order.inputs), place.parent) if order.inputs else {}
    refusal = perform(order.task, order.threads)

    all_readable = all(seen.digest != UNREADABLE for seen in given.values())
    if refusal and isinstance(refusal.__cause__, OSError) and all_readable:
        return  # the disk has failed only for a moment, so the next run should try again
    key = order.key_if_refused if refusal else order.key
    outputs = {path: look_at(path) for path in files_in(order.outputs)}
    Receipt(order.job, key, given, inputs, outputs).write(results)


def _spare_xarray_its_search() -> None:
    """xarray imports other array libraries, if they are installed, to recognise their arrays.

    No job has such arrays, and `sparse` alone imports all of numba. xarray looks only once, so
    they are hidden while it does.
    """
    if xarray := sys.modules.get("xarray"):
        hidden = {"cupy", "pint", "sparse"} - sys.modules.keys()
        sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
        xarray.Variable((), 0).to_numpy()
        for name in hidden:
            del sys.modules[name]


def _digests(paths: list[str], receipts: Path) -> dict[str, str]:
    """The jobs that wrote the files have noted most of them, which spares reading them."""
    known = {path: seen for own in receipts_under(receipts) for path, seen in own.outputs.items()}
    return {path: (known.get(path) or look_at(path)).digest for path in paths}
