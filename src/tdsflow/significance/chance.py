"""Each link's p, and the strength that chance gives it, under any of the nulls."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array, mean_of_valid
from tdsflow.core.limits import MAX_LINK_WINDOWS, check_limit
from tdsflow.core.provenance import described
from tdsflow.core.threads import map_threads
from tdsflow.parameters import Parameters
from tdsflow.scoring.staging import Staging
from tdsflow.significance.pvalues import Draws, p_values
from tdsflow.significance.shifts import Tally, tally_shifts
from tdsflow.significance.surrogates import Surrogates
from tdsflow.timedelay.delays import best_lags
from tdsflow.timedelay.links import link_pairs
from tdsflow.timedelay.stability import verdicts
from tdsflow.timedelay.strength import percent_stable
from tdsflow.timedelay.windows import Windows

NULL_BINS = np.arange(101)
_VALUES_AT_ONCE = 2**19
_ROUNDING = 1e-4  # points of strength


@dataclass(frozen=True)
class Chance:
    """By stage and link, with NaN where there is no test; the histogram is by stage and bin."""

    p: Array
    mean: Array
    upper: Array  # the 95th percentile
    histogram: Array

    def describe(self, stage: int, links: slice, strengths: Array) -> None:
        """Take the level of chance from strengths by surrogate and link, for the tested links."""
        strengths = np.where(np.isnan(self.p[stage, links]), np.nan, strengths)
        self.mean[stage, links] = mean_of_valid(strengths, 0)
        # NaN sorts last. NumPy's `nanpercentile` would go through the links one by one.
        rank = np.ceil(0.95 * (~np.isnan(strengths)).sum(axis=0)).astype(int) - 1
        self.upper[stage, links] = np.take_along_axis(np.sort(strengths, axis=0), rank[None], 0)[0]
        self.histogram[stage] += np.histogram(strengths[~np.isnan(strengths)], NULL_BINS)[0]


def histogram_variables(counts: Array) -> dict[str, xr.Variable]:
    """Each stage's null strengths, counted in `NULL_BINS`."""
    return {
        "null_bin": xr.Variable("null_bin", NULL_BINS[:-1], described("bin's lower edge", "%")),
        "null_count": xr.Variable(("stage", "null_bin"), counts, described("null strengths")),
    }


def chance_of_links(
    values: Array,
    windows: Windows,
    staging: Staging,
    stable: Array,
    parameters: Parameters,
    draws: Draws,
    null: str,
    threads: int | None,
    pairs: Array | None = None,
) -> Chance:
    """Test the verdicts `stable` of the nodes `values`, between all of them or those `pairs`.

    `phase` and `aaft` suppose a linear process, which a rhythm cut into bouts is not. Their p is
    therefore never less than that of `shift`.
    """
    observed, counts = percent_stable(stable, staging.members)
    if pairs is None:
        pairs = link_pairs(len(values))
    tally = tally_shifts(values, pairs, windows, staging, stable, parameters, threads)
    least = parameters.least_verdicts
    parted = np.array([tally.parted(stage) for stage in staging.stages])
    testable = (counts >= least) & (parted >= parameters.stability_window)
    histogram = np.zeros((len(counts), len(NULL_BINS) - 1), int)
    p, mean, upper = np.full((3, *counts.shape), np.nan)
    chance = Chance(p, mean, upper, histogram)

    drawn = None
    if null != "shift":
        drawn = _of_new_series(values, pairs, windows, staging, parameters, draws, null, threads)
    size = 1 + _VALUES_AT_ONCE // draws.n_surrogates
    for index, stage in enumerate(staging.stages):
        if not testable[index].any():
            continue
        for first in range(0, len(stable), size):
            links = slice(first, first + size)
            p[index, links], strengths = _against_shifts(tally, stage, links, draws)
            if drawn is not None:
                strengths = drawn[:, index, links]
                p[index, links] = np.maximum(p[index, links], _p(strengths, observed[index, links]))
            p[index, ~testable[index]] = np.nan
            chance.describe(index, links, strengths)
    return chance


def _against_shifts(tally: Tally, stage: str, links: slice, draws: Draws) -> tuple[Array, Array]:
    surrogates, parted = tally.draw(stage, draws.n_surrogates, draws.seed, links)
    return _p(surrogates, tally.observed(stage)[links], tally.widening[stage][links]), parted


def _p(surrogates: Array, observed: Array, widening: Array | float = 1.0) -> Array:
    """Strengths come in steps, so a tie counts half. A surrogate with no verdict counts whole."""
    centre = mean_of_valid(surrogates, 0)
    widened = centre + widening * (surrogates - centre)
    tied = np.abs(surrogates - observed) <= _ROUNDING
    at_least = np.where(tied, 0.5, ~(widened < observed)).sum(axis=0)
    return p_values(at_least, len(surrogates), ~np.isnan(observed))


def check_null_size(n_surrogates: int, n_stages: int, n_links: int) -> None:
    """Refuse more strengths of `phase` or `aaft` surrogates than can be held at once."""
    held, remedy = n_surrogates * n_stages * n_links, "Use fewer surrogates or nodes"
    check_limit("parameters", "null strengths", held, MAX_LINK_WINDOWS, remedy)


def _of_new_series(
    values: Array,
    pairs: Array,
    windows: Windows,
    staging: Staging,
    parameters: Parameters,
    draws: Draws,
    null: str,
    threads: int | None,
) -> Array:
    """Strength by surrogate, stage and link, over the very windows of the real analysis."""
    _, stages = sample_labels(staging, windows, values.shape[1])
    movable = live_samples(values, windows)  # so that the same windows get verdicts
    surrogates = Surrogates(values, movable, stages, null, 2 * windows.length, draws.seed)
    members = staging.members
    check_null_size(draws.n_surrogates, len(members), len(pairs))

    def strengths(index: int) -> Array:
        delays, _ = best_lags(values, surrogates.draw(index), pairs, windows, parameters)
        return percent_stable(verdicts(delays, parameters), members)[0].astype(np.float32)

    return np.array(map_threads(strengths, range(draws.n_surrogates), threads, "surrogates"))


def sample_labels(staging: Staging, windows: Windows, n_samples: int) -> tuple[Array, Array]:
    """The windows' distinct labels, and for each sample the index of its latest window's."""
    owner = np.searchsorted(windows.starts, np.arange(n_samples), "right") - 1
    labels, codes = np.unique(staging.labels, return_inverse=True)
    return labels, codes[owner]


def live_samples(values: Array, windows: Windows) -> Array:
    """The samples that are neither missing nor in a flat window."""
    live = np.isfinite(values)
    for row, series in zip(live, values, strict=True):
        for start in windows.starts[windows.flat(series)]:
            row[start : start + windows.length] = False
    return live
