"""Descriptors of heart and breathing together."""

from typing import NamedTuple


class PairDescriptor(NamedTuple):
    """It gets the beats and the breathing of one stage."""


ENTRIES: dict[str, PairDescriptor] = {}
