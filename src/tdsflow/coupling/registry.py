"""The estimators by name. `docs/coupling.md` gives their sources and departures."""

import inspect
import itertools
from collections.abc import Callable
from functools import partial
from typing import Any, Literal, cast

import numpy as np
from pydantic import create_model

from tdsflow.core.arrays import Array, runs
from tdsflow.coupling.declaration import Estimator
from tdsflow.coupling.estimators import cross_frequency as cross
from tdsflow.coupling.estimators import (
    distance_correlation,
    information,
    phase,
    spectral,
    tds_entry,
    time_domain,
)
from tdsflow.coupling.estimators.order_recurrence import order_recurrence
from tdsflow.coupling.estimators.spectral import of_spectra
from tdsflow.coupling.pairs import Layout, Options, pairwise, varies
from tdsflow.coupling.sums import Summed
from tdsflow.errors import InputError
from tdsflow.features.analytic import analytic

_PLAIN = Options.at_rate
_amplitude = partial(Estimator, scale="amplitude")
_of_signals = partial(_amplitude, takes="signals")
_spectral = partial(_of_signals, options=spectral.Spectral.at_rate)
_phase = partial(_of_signals, options=phase.Banded.at_rate)
_envelope = partial(_of_signals, options=cross.Envelopes.at_rate, signed=True)
_two_bands = partial(_of_signals, options=cross.TwoBands.at_rate, directed=True)
_of_phases = partial(Summed, source=phase.band_phasor)
_locking = partial(Summed, phase.resultants, phase.plv)
_correlated = partial(Summed, cross.moments, cross.correlation)
_causal = partial(Estimator, directed=True, finds_leader=True, units="nats")

ESTIMATORS: dict[str, Estimator] = {
    "tds": Estimator(
        tds_entry.run,
        tds_entry.options,
        units="%",
        has_lag=True,
        adapt=tds_entry.adapt,
        own_test=tds_entry.own_test,
    ),
    "correlation": _amplitude(pairwise(time_domain.correlation), _PLAIN, signed=True),
    "partial_correlation": _amplitude(
        time_domain.partial_correlation, time_domain.Partial.at_rate, signed=True
    ),
    "cross_correlation": _amplitude(
        pairwise(time_domain.cross_correlation),
        time_domain.Lagged.at_rate,
        signed=True,
        has_lag=True,
        scans_lags=True,
    ),
    "cosine": _amplitude(pairwise(time_domain.cosine), _PLAIN, signed=True),
    "distance_correlation": _amplitude(
        pairwise(distance_correlation.distance_correlation, distance_correlation.sorted_once),
        _PLAIN,
    ),
    "coherence": _spectral(of_spectra(spectral.cross_spectra, spectral.coherence), scale="share"),
    "imaginary_coherence": _spectral(
        of_spectra(spectral.cross_spectra, spectral.imaginary_coherence),
        directed=True,
        signed=True,
        finds_leader=True,
    ),
    "plv": _phase(_of_phases(phase.resultants, phase.plv)),
    "iplv": _phase(_of_phases(phase.resultants, phase.iplv)),
    "pli": _phase(_of_phases(phase.leads, phase.pli)),
    "dpli": _phase(
        _of_phases(phase.leads, phase.dpli),
        directed=True,
        signed=True,
        centre=0.5,
        finds_leader=True,
    ),
    "wpli": _spectral(of_spectra(spectral.lagging_sums, spectral.wpli)),
    "dwpli": _spectral(of_spectra(spectral.lagging_sums, spectral.dwpli), scale="additive"),
    "rho_index": _phase(
        _of_phases(phase.differences, phase.rho_index), options=phase.Binned.at_rate, scale="share"
    ),
    "aec": _envelope(_correlated(cross.slow(np.abs), cross.fast(np.abs))),
    "pec": _envelope(_correlated(cross.slow(cross.power), cross.fast(cross.power))),
    "esc": _two_bands(_correlated(cross.slow(np.real), cross.fast(np.abs)), signed=True),
    "nesc": _two_bands(_correlated(cross.slow_cosine, cross.fast(np.abs)), signed=True),
    "pac": _two_bands(_locking(cross.slow_phasor, cross.envelope_phasor)),
    "glm_pac": _two_bands(
        Summed(cross.phase_moments, cross.glm_pac, cross.slow_phasor, cross.fast(np.abs)),
        scale="share",
    ),
    "biplv": _two_bands(_locking(cross.summed_phasors, cross.phasor_at_sum)),
    "mutual_information": Estimator(
        pairwise(information.mutual_information), information.Mutual.at_rate, units="nats"
    ),
    "granger": _causal(pairwise(time_domain.granger), time_domain.Granger.at_rate, units="1"),
    "transfer_entropy": _causal(
        pairwise(information.transfer_entropy),
        information.Transfer.at_rate,
        has_lag=True,
        scans_lags=True,
    ),
    "symbolic_transfer_entropy": _causal(
        pairwise(information.symbolic_transfer_entropy, information.symbols),
        information.Symbolic.at_rate,
        has_lag=True,
        scans_lags=True,
    ),
    "ordinal_similarity": Estimator(
        pairwise(information.ordinal_similarity, information.symbols),
        information.Ordinal.at_rate,
        testable=False,
    ),
    "order_recurrence": Estimator(
        pairwise(order_recurrence, information.symbols), information.Ordinal.at_rate
    ),
}
_BUILT_IN = frozenset(ESTIMATORS)


def register_estimator(
    name: str,
    function: Callable[..., float],
    *,
    directed: bool = False,
    signed: bool = False,
    takes: Literal["features", "signals"] = "features",
) -> None:
    """Make a function of two series a method of `estimate_coupling`.

    Args:
        name: What to call it. A built-in method cannot be replaced.
        function: Called as `function(source, target)` on each stretch of 20 or more samples that
            has no gap and lies in one stage. The results are averaged, weighted by length. Its
            keyword arguments become the method's options, and one named `rate` is given the rate.
        directed: Whether it must be called both ways round.
        signed: Whether a negative value is as much a link as a positive one.
        takes: With `signals` the method has the option `band`, and is given filtered series.
    """
    if name in _BUILT_IN:
        raise InputError("register_estimator", f"'{name}' is built in", "Choose another name")
    own = list(inspect.signature(function).parameters.values())[2:]
    fields: dict[str, Any] = {
        p.name: (Any, ... if p.default is p.empty else p.default)
        for p in own
        if p.name not in ("rate", "band") and p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
    }
    base = phase.Banded if takes == "signals" else Options
    model = cast(type[Options], create_model(name, __base__=base, **fields))

    def prepare(series: Array, layout: Layout, options: Options) -> Array:
        band = getattr(options, "band", None)
        return series if band is None else analytic(series, layout.rate, band).real

    def add(sources: Array, targets: Array, options: Options, rate: float) -> Array:
        known = dict(options) | {"rate": rate}
        arguments = {p.name: known[p.name] for p in own if p.name in known}
        sums = np.zeros((2, len(sources), len(targets)))
        links = itertools.permutations if directed else itertools.combinations
        for i, j in links(range(len(sources)), 2):
            for a, b in runs(np.isfinite(sources[i] + targets[j])):
                x, y = sources[i, a:b].copy(), targets[j, a:b].copy()
                if varies(x, y):
                    sums[:, i, j] += b - a, (b - a) * function(x, y, **arguments)
        return sums

    run = Summed(add, lambda sums: (sums[1] / sums[0], sums[0]), prepare, in_batches=False)
    ESTIMATORS[name] = Estimator(run, model.at_rate, directed, signed, takes)
