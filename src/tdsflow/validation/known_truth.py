"""The methods on simulated systems whose links are known, and the check of temporal orders."""

import itertools
import time
import zlib
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from sklearn.metrics import roc_auc_score

from tdsflow.coupling.declaration import Task
from tdsflow.coupling.estimate import either_way, link_sizes, matrices
from tdsflow.coupling.estimators.temporal_orders import KERNELS, tachogram, temporal_orders
from tdsflow.coupling.registry import ESTIMATORS
from tdsflow.coupling.transforms import TRANSFORMS
from tdsflow.simulate.known_systems import SYSTEMS, Trial, simulate_system
from tdsflow.simulate.paced import SHIFTS, simulate_paced
from tdsflow.validation.method_agreement import Methods

_PAIRS = list(itertools.combinations(range(3), 2))


def known_truth(
    system: str,
    methods: Methods,
    noises: Sequence[float],
    lengths: Sequence[int],
    trials: int,
    seed: int,
    transforms: Sequence[str] = (),
) -> pd.DataFrame:
    """A row for each noise, length and method. All methods get the same trials.

    A system with bursts gets further rows under each of the `transforms`.
    """
    rows = []
    for noise, length in itertools.product(noises, lengths):
        rng = np.random.default_rng([seed, zlib.crc32(f"{system} {noise:g} {length}".encode())])
        drawn = [simulate_system(system, length, noise, rng) for _ in range(trials)]
        for method, options in methods.items():
            cell = {"system": system, "noise": noise, "length": length, "method": method}
            further = transforms if SYSTEMS[system].as_power else ()
            for transform in dict.fromkeys([options.get("transform", "none"), *further]):
                scores = score(method, options | {"transform": transform}, drawn)
                rows.append(cell | scores | {"data": "simulated", "transform": transform})
    return pd.DataFrame(rows)


def score(method: str, options: dict[str, object], trials: Sequence[Trial]) -> dict[str, float]:
    """ROC area, the shares of right directions and delays, and the median seconds of a trial.

    A link without an estimate ranks last, and one without a direction counts as a guess.
    """
    estimator = ESTIMATORS[method]
    options = {key: value for key, value in options.items() if key != "leave_out_events"}
    tame = TRANSFORMS[str(options.pop("transform", "none"))]
    chosen = estimator.options(options, 1.0)
    seconds = []
    truth = []
    evidence = []
    directions = []
    delays = []
    for series, links in trials:
        values = np.array([tame(own) for own in series])
        task = Task(values, values, [[(0, values.shape[1])]], 1.0, list("abc"), chosen)
        start = time.perf_counter()
        value, _, lag = matrices(estimator, task)[:, 0]
        seconds.append(time.perf_counter() - start)
        weights = either_way(link_sizes(value, estimator.signed, estimator.centre))
        truth += [pair in links or pair[::-1] in links for pair in _PAIRS]
        evidence += [weights[pair] for pair in _PAIRS]
        for link, delay in links.items():
            lead = value[link] - value[link[::-1]] if estimator.finds_leader else lag[link]
            directions.append((np.sign(np.nan_to_num(lead)) + 1) / 2)
            if estimator.has_lag and delay > 0:
                delays.append(abs(lag[link] - delay) <= 1)
    return {
        "roc_area": roc_auc_score(truth, np.nan_to_num(evidence, nan=-1e9)),
        "direction": np.mean(directions) if estimator.finds_leader or estimator.has_lag else np.nan,
        "delay": np.mean(delays) if delays else np.nan,
        "seconds": np.median(seconds),
    }


def paced_orders(seed: int) -> Iterator[tuple[dict[str, object], xr.Dataset]]:
    """Each pace and kernel: its row of the table, and its map.

    Shifts run over half a breath, within which no kernel meets the next breath or its mirror image.
    """
    for pace, planted in SHIFTS.items():
        signals = tachogram(simulate_paced(pace, seed), "ECG", "Volume")
        for kernel in KERNELS:
            orders = temporal_orders(signals, kernel=kernel, shifts=(0, 30 / pace))
            found = {f"{key}_ms": 1000 * orders[key].item() for key in ("mean", "sd")}
            row = {"pace": pace, "kernel": kernel, "planted_ms": 1000 * planted} | found
            yield row, orders
