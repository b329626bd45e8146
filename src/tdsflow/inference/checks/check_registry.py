"""The checks that every finding is put to."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from tdsflow.parameters import Parameters

AS_FOUND = "as_found"
Options = dict[str, object]


@dataclass(frozen=True)
class Check:
    """One change to the analysis behind a finding. The default changes nothing."""

    label: str
    """In a figure."""
    action: str = ""
    """Completes the sentence "It does not survive ..."."""
    without_subjects: int = 0
    """How many of the most influential subjects are left out."""
    windows_factor: int = 1
    """A subject needs this many times the windows that a test needs otherwise."""
    measure: str | None = None
    """What is tested in place of strength."""
    options: Callable[[Parameters], Options] | None = None
    """From the study's parameters to those with which the cohort is recomputed."""
    rescales: bool = False
    """Whether the change moves the strength of all links, and so the scale of every effect."""


def _window_times(factor: float, parameters: Parameters) -> Options:
    """The step follows the window, since more overlap alone makes delays stable."""
    lengths = {"window": parameters.window, "step": parameters.step, "max_lag": parameters.max_lag}
    return {name: round(factor * seconds, 6) for name, seconds in lengths.items() if seconds}


CHECKS = {
    AS_FOUND: Check("as found"),
    "without_one_subject": Check(
        "without one subject", "leaving out the most influential subject", without_subjects=1
    ),
    "without_two_subjects": Check(
        "without two subjects", "leaving out the two most influential subjects", without_subjects=2
    ),
    "more_windows": Check(
        "more windows required", "requiring twice the windows of each subject", windows_factor=2
    ),
    "excess": Check("excess over chance", "subtracting the level of chance", measure="excess"),
    "without_lag_zero": Check(
        "without lag zero", "leaving out lag zero", measure="strength_without_lag_zero"
    ),
    "prewhiten": Check(
        "prewhitened", "prewhitening", options=lambda _: {"prewhiten": True}, rescales=True
    ),
    "bridge_bursts": Check(
        "bursts bridged", "bridging shared bursts", options=lambda _: {"bridge_bursts": True}
    ),
    "shorter_window": Check(
        "shorter window", "a shorter window", options=partial(_window_times, 2 / 3), rescales=True
    ),
    "longer_window": Check(
        "longer window", "a longer window", options=partial(_window_times, 3 / 2), rescales=True
    ),
}
