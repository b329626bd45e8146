"""What a logger writes above its table: the sampling rate, and the names of the columns."""

import json
import re
from contextlib import suppress

_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|\bfs|\bsrate|abtastrate)"
    r"[\"']?(?: ?[\[(]hz[\])])?[\s:=,;\"]+(\d+(?:\.\d+|,\d\d?)?)(?![.,]?\d) ?(khz)?",
    re.IGNORECASE,
)
_INTERVAL = re.compile(r"sample interval.*\n'?(\d*\.?\d+) sec", re.IGNORECASE)  # of rdsamp
_COLUMNS = re.compile(r'"columns?": *(\[[^\]]*\])', re.IGNORECASE)  # of OpenSignals


def stated_rate(preamble: str) -> float | None:
    """Hz, if the lines state one rate and no other."""
    rates = {
        float(number.replace(",", ".")) * (1000 if kilo else 1)
        for number, kilo in _RATE.findall(preamble)
    }
    rates |= {1 / float(seconds) for seconds in _INTERVAL.findall(preamble) if float(seconds)}
    rates.discard(0)
    return rates.pop() if len(rates) == 1 else None


def stated_names(preamble: str, width: int) -> list[str] | None:
    """The names in a header of JSON, where each device lists its own columns."""
    with suppress(ValueError):
        names = [str(name) for found in _COLUMNS.findall(preamble) for name in json.loads(found)]
        if len(names) == width:
            return names
    return None
