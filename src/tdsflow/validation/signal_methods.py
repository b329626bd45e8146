"""The estimators that take signals, on a night's raw channels in named bands."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.provenance import described, provenance, source_name
from tdsflow.coupling.blockwise import Found, Measure, in_blocks
from tdsflow.coupling.channels import bouts_of, raw_channels
from tdsflow.coupling.estimators.cross_frequency import Envelopes, TwoBands
from tdsflow.coupling.own import Entries, checksums, options_of, register_own
from tdsflow.coupling.registry import ESTIMATORS
from tdsflow.errors import InputError, lookup, warn
from tdsflow.features.montage.guessing import system_of
from tdsflow.parameters import Parameters
from tdsflow.recordings.recording import Recording
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.significance.night_shift import spread_shares
from tdsflow.timedelay.links import MATRIX, matrix_coordinates
from tdsflow.validation.signal_options import Signals

_SOURCE = "compare.signals"
_DIMS = ("measure", *MATRIX)
COLUMNS = ["method", "band", *MATRIX, "value", "excess", "seconds"]


class Named(NamedTuple):
    """A method in one band, or in a pair of them."""

    method: str
    band: str
    measure: Measure
    highest: float  # Hz


def measures_of(signals: Signals, coupling: Entries) -> list[Named]:
    """Each method in each of its bands. Of `coupling`, only users' own estimators count here."""
    register_own(coupling)
    able = {name: own for name, own in ESTIMATORS.items() if own.takes == "signals"}
    for name in signals.methods or ():
        lookup(able, name, "method for signals", _SOURCE)
    for name in signals.options:
        lookup(dict.fromkeys(signals.methods or able), name, "method for signals", _SOURCE)
    single = {name: {"band": band} for name, band in signals.bands.items()}
    double = {
        f"{slow} to {fast}": {"band": signals.bands[slow], "high_band": signals.bands[fast]}
        for slow, fast in signals.pairs
    }
    found = []
    for method in dict.fromkeys(signals.methods or able):
        options = _options(method, signals, coupling)
        plain = able[method].options(options, 1)
        bands = single | double if isinstance(plain, Envelopes) else single
        if isinstance(plain, TwoBands):
            bands = double
        if signals.methods and not bands:
            remedy = "Name a slow and a fast one, like pairs: [[theta, gamma]]"
            raise InputError(_SOURCE, f"{method} needs a pair of bands", remedy)
        for name, own in bands.items():
            tops = [high for _, high in own.values()]
            measure = Measure(able[method], able[method].options(options | own, 1))
            found.append(Named(method, name, measure, (sum if method == "biplv" else max)(tops)))
    return found


def _options(method: str, signals: Signals, coupling: Entries) -> dict[str, object]:
    given = signals.options.get(method, {})
    if {"band", "high_band"} & set(given):
        raise InputError(_SOURCE, f"the options of {method} name a band", "Put it under bands")
    entry = coupling.get(method, {})
    own = options_of(entry) if "function" in entry else {}
    return {key: value for key, value in own.items() if key not in ("band", "transform")} | given


def on_signals(
    recording: Recording | None,
    features: xr.Dataset,
    hypnogram: Hypnogram | None,
    signals: Signals,
    coupling: Entries,
    parameters: Parameters,
    n_surrogates: int,
    seed: int,
) -> xr.Dataset:
    """`value`, `excess` and `seconds` by measure, stage, source and target.

    A night without two such channels has no variables. Its warnings say so.
    """
    name = source_name(features)
    used = {"signals": signals.model_dump(), "n_surrogates": n_surrogates, "seed": seed}
    used |= parameters.model_dump(include={"stages", "leave_out_events"})

    def attributes(notes: list[str]) -> dict[str, object]:
        origin = features.assign_attrs(warnings="[]")  # those are on the night's own page
        sources = checksums(coupling)
        return provenance(
            [origin], recording=name, parameters=used, warnings=notes, sources=sources
        )

    if recording is None:
        return xr.Dataset(attrs=attributes([warn(name, "it has no raw signals")]))
    channels, labels, notes = raw_channels(recording, features, signals.channels, parameters)
    if len(channels) < 2:
        kind = "of the channels under compare.signals" if signals.channels else "EEG channels"
        return xr.Dataset(attrs=attributes([*notes, warn(name, f"it has under two {kind}")]))

    rate, named = channels[0].rate, measures_of(signals, coupling)
    possible = [own for own in named if own.highest < rate / 2]
    if too_high := [f"{own.method} in {own.band}" for own in named if own.highest >= rate / 2]:
        notes.append(warn(name, f"its rate of {rate:g} Hz is too low for {', '.join(too_high)}"))
    longest = max(channels, key=lambda channel: channel.n_samples)
    bouts = bouts_of(hypnogram, features, longest, parameters)
    shares = spread_shares(n_surrogates, seed).tolist()
    results = in_blocks(
        channels, bouts.by_label, bouts.members, [m.measure for m in possible], shares
    )
    by_name = {own[:2]: found for own, found in zip(possible, results, strict=True)}
    missing = np.full((len(bouts.stages), len(channels), len(channels)), np.nan)
    none = Found(missing, np.zeros_like(missing), missing)
    value, samples, excess = np.array([by_name.get(m[:2], none) for m in named]).swapaxes(0, 1)

    known = dict(zip(features["channel"].values, features["system"].values, strict=True))
    systems = [known.get(label) or system_of(label) for label in labels]
    facts = {"system": ("node", systems), "sensor": ("node", labels)}
    nodes = xr.Dataset(coords={"node": [channel.label for channel in channels]} | facts)
    directed = [int(m.measure.estimator.is_directed(m.measure.options)) for m in named]
    return xr.Dataset(
        {
            "value": (_DIMS, value, described("coupling", "the method's")),
            "excess": (_DIMS, excess, described("coupling above chance", "its, or its square")),
            "seconds": (_DIMS, samples / rate, described("signal used", "s")),
        },
        matrix_coordinates(bouts.stages, nodes)
        | {
            "estimator": ("measure", [own.method for own in named], described("method")),
            "band": ("measure", [own.band for own in named], described("band, or pair of bands")),
            "directed": ("measure", directed, described("1 if the two directions differ")),
        },
        attributes(notes) | {"rate": rate},
    )


def signal_table(result: xr.Dataset, nodes: list[str]) -> pd.DataFrame:
    """A row for each value. An undirected link is there once, its ends in the order of `nodes`."""
    own = [node for node in nodes if node in result["source"].values]
    result = result.sel(source=own, target=own)
    once = np.triu(np.ones((len(own), len(own)), bool))
    wanted = (result["directed"].values == 1)[:, None, None, None] | once
    cells = np.nonzero(wanted & result["value"].notnull().values)
    names = {"method": "estimator", "band": "band"}
    table = {column: result[name].values[cells[0]] for column, name in names.items()}
    table |= {dim: result[dim].values[at] for dim, at in zip(MATRIX, cells[1:], strict=True)}
    table |= {name: result[name].values[cells] for name in ("value", "excess", "seconds")}
    return pd.DataFrame(table)
