"""Three estimators on all pairs of 10 nodes, beside the libraries that users would take."""

import itertools
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import tdsflow
from benchmarks.measure import Row, best_seconds


def estimators(folder: Path) -> Iterator[Row]:
    """Phase and coherence on 30 minutes at 128 Hz, and Granger on two hours of features."""
    from mne_connectivity import spectral_connectivity_epochs
    from statsmodels.tsa.stattools import grangercausalitytests

    rng = np.random.default_rng(0)
    signals, features = rng.standard_normal((10, 1800 * 128)), rng.standard_normal((10, 7200))
    ours = partial(tdsflow.estimate_coupling, signals, rate=128, band=(8, 13), threads=2)
    mne = partial(
        spectral_connectivity_epochs,
        signals.reshape(10, -1, 256).swapaxes(0, 1),
        **{"sfreq": 128, "mode": "fourier", "fmin": 8, "fmax": 13, "verbose": "error"},
    )

    def statsmodels() -> None:
        for pair in itertools.permutations(features, 2):
            grangercausalitytests(np.transpose(pair), [5])

    for work, own, peer, theirs in (
        ("PLV", partial(ours, "plv"), "mne-connectivity", partial(mne, method="plv")),
        (
            "Coherence",
            partial(ours, "coherence", segment=2),
            "mne-connectivity",
            partial(mne, method="coh"),
        ),
        (
            "Granger",
            partial(tdsflow.estimate_coupling, features, "granger"),
            "statsmodels",
            statsmodels,
        ),
    ):
        with warnings.catch_warnings(action="ignore"):
            a, b = best_seconds(own), best_seconds(theirs)
        yield Row(
            f"{work}, 10 nodes (s)", f"{a:.2f}", f"{peer} {b:.2f}", f"{b / a:.1f}", "1", a <= b
        )
