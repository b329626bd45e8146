"""Spreading work over threads. NumPy and our compiled kernels release the interpreter lock."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from tdsflow.errors import InputError

T = TypeVar("T")
R = TypeVar("R")


def thread_count(threads: int | None) -> int:
    """The number asked for or, by default, the cores that this process may use."""
    if threads is None:
        restricted = hasattr(os, "sched_getaffinity")
        return len(os.sched_getaffinity(0)) if restricted else os.cpu_count() or 1
    if threads < 1:
        raise InputError("parameters", f"threads is {threads}", "Give 1 or more")
    return threads


def map_threads(
    function: Callable[[T], R], items: Sequence[T], threads: int | None, label: str
) -> list[R]:
    """Apply `function` to each item, in order. Work that takes over 3 s shows a bar."""
    if thread_count(threads) == 1 or len(items) == 1:
        return _gathered(map(function, items), label, len(items))
    pool = ThreadPoolExecutor(thread_count(threads))
    try:
        return _gathered(pool.map(function, items), label, len(items))
    finally:
        pool.shutdown(cancel_futures=True)


def _gathered(results: Iterable[R], label: str, count: int) -> list[R]:
    if count == 1 or not (sys.stderr and sys.stderr.isatty()):
        return list(results)
    from tqdm import tqdm  # which a job need not import

    return list(tqdm(results, label, count, leave=False, delay=3, mininterval=1))


@contextmanager
def serial_algebra() -> Iterator[None]:
    """Keep BLAS to one thread. Its own would ignore `threads`, and spin between small products."""
    from threadpoolctl import threadpool_limits  # which most jobs need not import

    with threadpool_limits(1, "blas"):
        yield


def split(count: int, threads: int | None, multiple: int = 1) -> list[tuple[int, int]]:
    """Cut a range into enough pieces to keep the threads evenly busy."""
    pieces = 1 if thread_count(threads) == 1 else 8 * thread_count(threads)
    size = multiple * max(1, -(-count // (pieces * multiple)))
    return [(start, min(start + size, count)) for start in range(0, count, size)]
