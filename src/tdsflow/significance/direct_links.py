"""The test of each link again, after removing what other nodes explain of both its ends."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.core.limits import check_limit
from tdsflow.core.provenance import described, provenance, source_name
from tdsflow.core.schema import Given
from tdsflow.core.threads import serial_algebra
from tdsflow.errors import lookup, warn
from tdsflow.parameters import Parameters
from tdsflow.scoring.staging import Staging, counts_for
from tdsflow.significance.chance import chance_of_links, live_samples, sample_labels
from tdsflow.significance.pvalues import Draws, q_values
from tdsflow.significance.residuals import StageRemoval
from tdsflow.timedelay.delays import best_lags
from tdsflow.timedelay.links import MATRIX, link_pairs, to_matrix, upper
from tdsflow.timedelay.scopes import sensors_of
from tdsflow.timedelay.stability import verdicts
from tdsflow.timedelay.strength import percent_stable
from tdsflow.timedelay.windows import Windows

_MAX_PREDICTORS = 3200  # 100 nodes at 1 Hz
_MAX_COEFFICIENTS = 32_000_000
_SAMPLES_AT_ONCE = 2**21


def removed_nodes(features: xr.Dataset, given: Given, windows: Windows) -> Array:
    """By link and node: whether that node's influence is removed from that link.

    `all` spares the sensors of the link's own ends. The other bands of an EEG channel share its
    coupling, so removing them would remove a true link. A node that is named is always removed.
    """
    names = features["node"].values.astype(str).tolist()
    source = source_name(features)
    pairs = link_pairs(len(names))
    if given == "all":
        sensors = sensors_of(features, "node")
        removed = (sensors[pairs][:, :, None] != sensors).all(axis=1)
    else:
        places = {name: place for place, name in enumerate(names)}
        removed = np.zeros((len(pairs), len(names)), bool)
        removed[:, [lookup(places, name, "given node", source) for name in given]] = True
        np.put_along_axis(removed, pairs, False, axis=1)
    predictors = int(removed.any(axis=0).sum()) * (2 * _reach(windows) + 1)
    remedy = "Name fewer nodes in `given`"
    check_limit(source, "lags of given nodes", predictors, _MAX_PREDICTORS, remedy)
    check_limit(source, "coefficients", predictors * pairs.size, _MAX_COEFFICIENTS, remedy)
    return np.asarray(removed)


def _reach(windows: Windows) -> int:
    return windows.length // 4


@serial_algebra()
def with_direct_links(
    tested: xr.Dataset,
    removed: Array,
    values: Array,
    windows: Windows,
    staging: Staging,
    stable: Array,
    parameters: Parameters,
    draws: Draws,
    null: str,
    threads: int | None,
) -> xr.Dataset:
    """Add the second test to `tested`, the result of the first on the verdicts `stable`."""
    pairs = link_pairs(len(values))
    live = np.where(live_samples(values, windows), values, np.nan)
    labels, codes = sample_labels(staging, windows, values.shape[1])
    removals = [
        StageRemoval(live, np.flatnonzero(codes == code), pairs, removed, _reach(windows))
        for code in range(len(labels))
    ]

    plain = upper(tested["p"].values)
    p, strength, counts = np.empty((3, *plain.shape))
    size = 1 + _SAMPLES_AT_ONCE // (2 * values.shape[1])
    for first in range(0, len(pairs), size):
        links = slice(first, first + size)
        residuals = np.empty((*pairs[links].shape, values.shape[1]))
        for removal in removals:
            removal.write(links, residuals)
        series = residuals.reshape(-1, values.shape[1])
        ends = np.arange(len(series)).reshape(-1, 2)
        delays, _ = best_lags(series, series, ends, windows, parameters, threads)
        remaining = verdicts(delays, parameters, threads)
        remaining[np.isnan(stable[links])] = np.nan  # such as the windows of events left out
        strength[:, links], counts[:, links] = percent_stable(remaining, staging.members)
        test = parameters, draws, null, threads
        p[:, links] = chance_of_links(series, windows, staging, remaining, *test, ends).p

    by_label = np.array([removal.given for removal in removals])
    was_given = np.array([by_label[counts_for(labels, own)].any(axis=0) for own in staging.stages])
    n_given = (was_given[:, None] & removed).sum(axis=2, dtype=np.int32)
    # Removal alone links two causes of one effect, so a direct link must pass both tests.
    p = np.where(n_given > 0, np.maximum(p, plain), plain)
    strength[counts < parameters.least_verdicts] = np.nan
    strength = np.where(n_given > 0, strength, upper(tested["strength"].values))

    result = tested.copy()
    for name, by_link, long_name, units in (
        ("p_direct", p, "larger p-value, with and without the given nodes' influence", "1"),
        ("q_direct", q_values(p), "p_direct adjusted for the false discovery rate", "1"),
        ("strength_direct", strength, "link strength without the given nodes' influence", "%"),
    ):
        result[name] = (MATRIX, to_matrix(by_link), described(long_name, units))
    result["n_given"] = (MATRIX, to_matrix(n_given, 0), described("nodes removed from the link"))
    attributes = described("1 if the node's influence was removed from any link")
    result["was_given"] = (("stage", "source"), was_given.astype("i1"), attributes)
    texts = _shortfalls(result, np.asarray(removed.any(axis=0)))
    notes = [warn(source_name(tested), text) for text in texts]
    lags = {"given_lag": _reach(windows) / windows.rate}
    return result.assign_attrs(provenance([result], parameters=lags, warnings=notes))


def _shortfalls(result: xr.Dataset, wanted: Array) -> Iterator[str]:
    """The given nodes that a stage could not use, and the links that lost their test."""
    for stage in result["stage"].values:
        own = result.sel(stage=stage)
        tested = ~np.isnan(upper(own["p"].values))
        unused = own["source"].values[wanted & (own["was_given"].values == 0)]
        if tested.any() and len(unused):
            names = ", ".join(f"'{name}'" for name in unused)
            yield (
                f"stage '{stage}' has too few valid values of {names} to remove their influence, "
                "so links that they explain can pass as direct"
            )
        if lost := (tested & np.isnan(upper(own["p_direct"].values))).sum():
            yield (
                f"stage '{stage}' has no p_direct for {lost} of its {tested.sum()} tested links: "
                "the given nodes' gaps leave too few windows, or an end is a copy of given nodes"
            )
