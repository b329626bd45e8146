"""Where heart and breathing are synchronised through a night, and a few minutes close up."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tdsflow.descriptors.breathing_channel import Stretch
from tdsflow.descriptors.cardio_options import HeartAndBreathing
from tdsflow.descriptors.synchronisation import Episode, Screen
from tdsflow.figures.parts.conventions import GREY, RED
from tdsflow.figures.parts.style import panels, say_empty, stage_colour, stage_label, titled

_SHOWN = 300  # s


def plot_synchrogram(
    paired: dict[str, list[Stretch]], options: HeartAndBreathing, origin: xr.Dataset, node: str
) -> Figure:
    """The close-up is around the longest episode. Some stage must have beats that are judged."""
    figure, (night, close) = panels(2, 8, 2.3, columns=1)
    screens = {stage: Screen(stretches, options) for stage, stretches in paired.items()}
    screens = {stage: screen for stage, screen in screens.items() if screen.stretches}
    episodes = sorted(e for screen in screens.values() for e in screen.episodes(screen.phases()))
    _through_the_night(night, screens, episodes)
    if episodes:
        longest = max(episodes, key=lambda episode: episode.end - episode.start)
        middle, m = (longest.start + longest.end) / 2, longest.m
        title = (
            f"Around the longest episode, {longest.n}:{m} for {longest.end - longest.start:.0f} s"
        )
    else:
        say_empty(night, "no episode")
        judged = [stretch for screen in screens.values() for stretch in screen.stretches]
        middle, m = max(judged, key=lambda stretch: len(stretch.beats)).beats.mean(), 1
        title = "Within the longest stretch"
    stretches = [stretch for own in paired.values() for stretch in own]
    _close_up(close, stretches, [e for e in episodes if e.m == m], middle, m)
    close.set_title(title, loc="left", fontsize=10)
    return titled(figure, origin, f"Synchronisation of heart and {node}")


def _through_the_night(axis: Axes, screens: dict[str, Screen], episodes: list[Episode]) -> None:
    for position, (stage, screen) in enumerate(screens.items()):
        axis.broken_barh(
            [(s.beats[0] / 60, np.ptp(s.beats) / 60) for s in screen.stretches],
            (0, 1),
            transform=axis.get_xaxis_transform(),
            facecolor=stage_colour(stage, position),
            alpha=0.3,
            label=stage_label(stage),
        )
    ratios = [episode.n / episode.m for episode in episodes]
    starts, ends = ([episode[i] / 60 for episode in episodes] for i in (0, 1))
    axis.hlines(ratios, starts, ends, color="black", linewidth=3, label="episode")
    limits = min(ratios, default=3) - 0.5, max(ratios, default=5) + 0.5
    axis.set(xlabel="time (min)", ylabel="beats to a breath, n / m", ylim=limits, xmargin=0)
    axis.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, ncols=7, fontsize=9)


def _close_up(
    axis: Axes, stretches: list[Stretch], episodes: list[Episode], middle: float, m: int
) -> None:
    beats = np.concatenate([stretch.beats for stretch in stretches])
    phases = np.concatenate([stretch.phase_at(stretch.beats) for stretch in stretches])
    near = np.abs(beats - middle) <= _SHOWN / 2
    beats, phases = beats[near], phases[near] % m
    locked = np.zeros(len(beats), bool)
    for episode in episodes:
        locked |= (beats >= episode.start) & (beats <= episode.end)
    for own, colour, label in (~locked, GREY, "beat"), (locked, RED, f"in an episode of n:{m}"):
        axis.plot(beats[own] / 60, phases[own], ".", color=colour, markersize=4, label=label)
    axis.set(xlabel="time (min)", ylabel="phase of breathing (breaths)", ylim=(0, m), xmargin=0.01)
    axis.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, ncols=2, fontsize=9)
