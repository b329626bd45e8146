"""The places that may have a file, and how long they are waited for."""

import sys
import threading
import time
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from tenacity import RetryCallState, Retrying, retry_if_exception_type
from tqdm import tqdm

from tdsflow.physionet.http import TransientError, UnavailableError, greet

T = TypeVar("T")
Refusals = dict[str, UnavailableError]  # by mirror
PATIENCE = 600.0  # s without a new byte, once a server has answered
FIRST_WAIT = 1.0  # s; it doubles with each failure
PROBE_SECONDS = 12.0
_LONGEST_WAIT = 30  # s, unless the server asks for more
_LONGEST_ASKED = 3600


class Mirrors:
    """Base URLs and local folders."""

    def __init__(self, places: Sequence[str]) -> None:
        self.servers = [p for p in places if p.lower().startswith(("http://", "https://"))]
        self.folders = [
            Path(p.removeprefix("file://")).expanduser() for p in places if p not in self.servers
        ]
        self._last_failure = dict.fromkeys(self.servers, 0.0)
        self._last_notice = -PATIENCE

    @cached_property
    def unreachable(self) -> Refusals:
        """The servers that give no answer at all, asked once and side by side.

        A socket's time-out bounds neither name resolution nor the number of addresses tried, so
        the asking is left to threads that nobody waits for beyond the deadline.
        """
        found: Refusals = dict.fromkeys(self.servers, UnavailableError("no connection in time"))

        def ask(server: str) -> None:
            for pause in (FIRST_WAIT, 2 * FIRST_WAIT, 0):
                try:
                    greet(server, PROBE_SECONDS)
                except UnavailableError as error:
                    found[server] = error
                    time.sleep(pause)
                else:
                    del found[server]
                    return

        threads = [threading.Thread(target=ask, args=(s,), daemon=True) for s in set(self.servers)]
        for thread in threads:
            thread.start()
        deadline = time.monotonic() + PROBE_SECONDS
        for thread in threads:
            thread.join(max(0, deadline - time.monotonic()))
        return dict(found)

    def persist(
        self,
        request: Callable[[str], T],
        refusals: Refusals,
        progress: Callable[[], int],
        sleep: Callable[[float], None],
    ) -> T:
        """Put a request to each server in turn, and again after a wait, until one serves it.

        A server that is given up enters `refusals`. `progress` counts the bytes that have come.
        """
        most, since, failures = progress(), time.monotonic(), 0
        passing: dict[str, TransientError] = {}

        def each_in_turn() -> T:
            passing.clear()
            left = [server for server in self.servers if server not in refusals]
            for server in sorted(left, key=self._last_failure.__getitem__):
                try:
                    return request(server)
                except TransientError as error:
                    passing[server] = error
                    self._last_failure[server] = time.monotonic()
                except UnavailableError as error:
                    refusals[server] = error
            if passing:
                raise max(passing.values(), key=lambda error: error.wait)
            raise UnavailableError("no server has it")

        def wait(state: RetryCallState) -> float:
            nonlocal most, since, failures
            if progress() > most:
                most, since, failures = progress(), time.monotonic(), 0
            failures += 1
            asked = min(_LONGEST_ASKED, max(error.wait for error in passing.values()))
            seconds = max(asked, min(_LONGEST_WAIT, FIRST_WAIT * 2 ** min(failures - 1, 20)))
            if seconds >= 8:
                self._notify(next(iter(passing.items())), seconds)
            return float(seconds)

        retrying = Retrying(
            sleep=sleep,
            retry=retry_if_exception_type(TransientError),
            wait=wait,
            stop=lambda state: time.monotonic() - since > PATIENCE,
            reraise=True,
        )
        try:
            return retrying(each_in_turn)
        except TransientError:
            refusals |= passing
            raise

    def _notify(self, failure: tuple[str, TransientError], seconds: float) -> None:
        """Not for each connection, nor for each attempt."""
        if time.monotonic() - self._last_notice > PATIENCE / 2:
            self._last_notice = time.monotonic()
            text = f"{failure[0]}: {failure[1]}. Trying again in {seconds:.0f} s, and for"
            tqdm.write(f"{text} {PATIENCE / 60:.0f} minutes in all.", sys.stderr)
