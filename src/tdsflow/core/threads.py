"""Spreading work over threads. NumPy and our compiled kernels release the interpreter lock."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from tqdm import tqdm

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
    if thread_count(threads) == 1 and len(items) == 1:
        return [function(items[0])]
    pool = ThreadPoolExecutor(thread_count(threads))
    try:
        results = pool.map(function, items)
        bar = tqdm(results, label, len(items), leave=False, delay=3, mininterval=1, disable=None)
        return list(bar)
    finally:
        pool.shutdown(cancel_futures=True)


def split(count: int, threads: int | None, multiple: int = 1) -> list[tuple[int, int]]:
    """Cut a range into enough pieces to keep the threads evenly busy."""
    pieces = 1 if thread_count(threads) == 1 else 8 * thread_count(threads)
    size = multiple * max(1, -(-count // (pieces * multiple)))
    return [(start, min(start + size, count)) for start in range(0, count, size)]
