"""What a kind of node gives, and the events that several kinds share."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass

from tdsflow.core.arrays import Array
from tdsflow.features.detection import Events, Span
from tdsflow.features.edge_peaks import EdgePeak


@dataclass(frozen=True)
class Series:
    """One node's values, before it is named."""

    values: Array
    quantity: str
    unit: str
    band: str = ""
    polarity: int = 0  # of an ECG: -1 if it was turned over
    events: Events | None = None  # the beats behind a heart rate
    unreliable: tuple[Span, ...] = ()  # masked because the beats there cannot be trusted
    other_taper: Array | None = None  # a band's power under the taper that was not chosen
    measure: str = ""  # what follows the entry's name, in a kind that has several
    doubt: str = ""  # a warning, worded to follow the node's name
    edge_peak: EdgePeak | None = None  # on the upper edge of a band


class SharedEvents:
    """The beats of each channel, found once however many entries and threads ask for them."""

    def __init__(self) -> None:
        self._found: dict[Hashable, tuple[Events, int]] = {}
        self._locks: dict[Hashable, threading.Lock] = {}

    def once(self, key: Hashable, find: Callable[[], tuple[Events, int]]) -> tuple[Events, int]:
        """The events under a key, and the polarity with which they were found."""
        with self._locks.setdefault(key, threading.Lock()):
            if key not in self._found:
                self._found[key] = find()
            return self._found[key]
