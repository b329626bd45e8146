"""What was done to one recording, in sentences by topic, from what its artefacts record."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from tdsflow.core.artefacts import opened, read_attributes
from tdsflow.features.cardiac import ecg_shape, ppg_shape
from tdsflow.features.centring import RATES, centres_rates
from tdsflow.features.dataset import BEAT_TIMES
from tdsflow.features.kinds import TREND_SECONDS
from tdsflow.features.montage.assignment import MEASURES
from tdsflow.features.rates import beat_intervals, breath_intervals
from tdsflow.features.rhythm_kinds import EDR, TRANSIT_TO_FOOT
from tdsflow.parameters import MAX_BREATHING_RATE, MAX_HEART_RATE, least_verdicts
from tdsflow.records.record import Record
from tdsflow.report.prose import listed
from tdsflow.timedelay import preparation

Used = Mapping[str, Any]  # the parameters that a recording's artefacts record
_NEUROKIT = "NeuroKit2 (Makowski et al., 2021)"
_MEANS = {"envelope": "Hilbert envelope", "as recorded": "signal itself"}
_AMPLITUDES = {"rms": "root mean square", "rectified": "mean", "peak": "maximum"}
_OF_WAVES = {EDR, TRANSIT_TO_FOOT, "ECG shape", "PPG shape"}


class Made(NamedTuple):
    """How a recording's nodes were made: the channels of each quantity, and the montage."""

    channels: dict[str, list[str]]
    entries: list[dict[str, Any]]
    rate: float | None = None
    versions: tuple[str, ...] = ()


def made_of(record: Record, folder: Path | None) -> Made:
    """From features.nc in a cohort's or a night's folder. Without it, only the record is known."""
    places = [folder / "recordings" / record.id, folder] if folder else []
    path = next((p / "features.nc" for p in places if (p / "features.nc").is_file()), None)
    if path is None:
        return Made({}, [])
    with opened(path) as features:
        channels: dict[str, list[str]] = {}
        columns = [features[name].values.tolist() for name in ("node", "quantity", "channel")]
        for node, quantity, channel in zip(*columns, strict=True):
            if node not in record.excluded_nodes:
                kind = quantity.replace("band amplitude", "band power")
                kind = BEAT_TIMES if channel == BEAT_TIMES else kind
                channels.setdefault(kind, []).append(channel)
        attrs = features.attrs
    entries = [
        entry | {"channel": channel}
        for channel, own in (yaml.safe_load(attrs.get("montage", "")) or {}).items()
        for entry in (own if isinstance(own, list) else [own])
    ]
    versions = [attrs["tdsflow_version"]]
    if (strength := path.with_name("strength.nc")).is_file():
        versions.append(read_attributes(strength).attrs["tdsflow_version"])
    return Made(channels, entries, float(attrs["rate"]), tuple(versions))


def of_features(record: Record, made: Made) -> dict[str, str]:
    """From signals to nodes."""
    used = record.parameters
    said = {}
    if used.get("duration"):
        said["duration"] = f"No more than the first {used['duration']:g} s were analysed."
    if "feature_window" not in used:
        rate = f" at {made.rate:g} Hz" if made.rate else ""
        return said | {"finished": f"The series were supplied as finished features{rate}."}
    said["rate"] = f"Each node was a series with one value every {used['feature_step']:g} s."
    references = [e["reference"][0] for e in made.entries if e.get("reference")]
    if references:
        channels = listed(e["channel"] for e in made.entries if e.get("reference"))
        said["reference"] = f"A reference ({listed(references)}) was subtracted from {channels}."
    if "band power" in made.channels or record.taper in ("hann", "none"):
        said["bands"] = _bands(used, made)
    for quantity in made.channels:
        if quantity != "band power":
            said[quantity] = _derivation(quantity, used, made)
    if set(made.channels) & {*RATES, BEAT_TIMES}:
        place = "middle" if centres_rates(used) else "end"
        said["placement"] = f"Each rate was placed at the {place} of its interval."
    return said | {"mask": _masking(used, made)}


def _bands(used: Used, made: Made) -> str:
    own = [entry.get("bands") or used["bands"] for entry in made.entries if entry["kind"] == "eeg"]
    bands = listed(
        (
            f"{name} ({low:g}–{high:g} Hz)"
            for bands in own or [used["bands"]]
            for name, (low, high) in bands.items()
        ),
        most=30,
    )
    taper = "under a Hann taper" if used.get("taper") == "hann" else "without a taper"
    what = "square root of the power" if used["band_scale"] == "amplitude" else "power"
    return (
        f"Each EEG channel gave the {what} in the bands {bands}, both edges included, from the "
        f"Fourier transform of {used['feature_window']:g} s windows {taper}."
    )


def _is_revised(used: Used) -> bool:
    """0.1.0, which stored no taper, did not judge beats by their waveform."""
    return "taper" in used and used["rate_method"] == "exact"


def _derivation(quantity: str, used: Used, made: Made) -> str:
    listing = used["rate_method"] == "listing1"
    revised = " and revised by their waveform" if _is_revised(used) else ""
    rate = "as in Listing 1 of the TDSpy paper" if listing else "by linear interpolation"
    inverse = f"from the inverse intervals, {rate}"
    if quantity == "variance":
        kinds = [entry["kind"].upper() for entry in made.entries if entry["kind"] in ("emg", "eog")]
        signals = listed(sorted(kinds)) or "EMG or EOG"
        return f"Each {signals} channel gave its variance in {used['feature_window']:g} s windows."
    if quantity == "heart rate":
        corrected = used["ecg_polarity"] == "detected"
        turned = ", after correcting the ECG's polarity" if corrected else ""
        revised = " and its Kubios correction" if listing else revised
        return (
            f"R peaks were detected with {_NEUROKIT}{revised}{turned}, and heart rate was "
            f"obtained {inverse}."
        )
    if quantity == BEAT_TIMES:
        return "Heart rate was interpolated linearly from the inverse intervals of supplied beats."
    if quantity == "breathing rate":
        signal = "unfiltered" if listing else "filtered"
        return (
            f"Breaths were detected in the {signal} respiratory signal, and breathing rate was "
            f"obtained {inverse}."
        )
    if quantity == "pulse rate":
        return (
            f"Pulses were detected in the photoplethysmogram with {_NEUROKIT}{revised}, and pulse "
            f"rate was obtained {inverse}."
        )
    if quantity == "pulse transit time":
        return "Pulse transit time ran from each R peak to the next pulse peak."
    if quantity in _OF_WAVES:
        return _of_waves(quantity, made)
    if quantity == "amplitude":
        measures = listed(_AMPLITUDES[name] for name in _measures("amplitude", made))
        return (
            f"The amplitude of {listed(made.channels[quantity])} was the {measures} of the "
            f"absolute deviations from the mean in {used['feature_window']:g} s windows."
        )
    if quantity == "trend":
        spans = [e.get("seconds", TREND_SECONDS) for e in made.entries if e["kind"] == "trend"]
        return (
            f"The trend of {listed(made.channels[quantity])} was its least-squares slope over "
            f"{listed(f'{seconds:g} s' for seconds in spans)}."
        )
    what = _MEANS.get(quantity, quantity)
    if quantity == "envelope":
        bands = ["{:g}–{:g} Hz".format(*e["band"]) for e in made.entries if e.get("band")]
        what += f" (after filtering to {listed(bands)}, where a band was set)" if bands else ""
    return f"The {what} was taken of {listed(made.channels[quantity])}."


def _measures(kind: str, made: Made) -> list[str]:
    entries = [entry for entry in made.entries if entry["kind"] == kind]
    return [name for entry in entries for name in entry.get("measures", MEASURES[kind][:1])]


def _of_waves(quantity: str, made: Made) -> str:
    if quantity == EDR:
        return (
            "Breathing rate was derived from the ECG, as the inverse intervals between troughs of "
            f"the beat-to-beat height of the QRS complexes that {_NEUROKIT} detected."
        )
    if quantity == TRANSIT_TO_FOOT:
        return (
            "Pulse transit time to the foot ran from each R peak to the foot of its pulse, found "
            "by intersecting tangents."
        )
    if quantity == "ECG shape":
        words = [ecg_shape.MEASURES[name][0] for name in _measures("ecg_shape", made)]
        waves = "typical beat of the ECG (0.5–40 Hz)"
    else:
        words = [ppg_shape.MEASURES[name][0] for name in _measures("ppg_shape", made)]
        waves = "pulse of the photoplethysmogram (below 10 Hz)"
    return (
        f"In each {waves}, as detected with {_NEUROKIT}, we measured the {listed(words)}, and "
        "interpolated linearly between beats."
    )


def _masking(used: Used, made: Made) -> str:
    if not used["mask"]:
        return "No artefacts were masked."
    found, masked = set(made.channels), []
    if not found or found - {BEAT_TIMES, "as recorded", "trend"}:
        masked.append("flat signal")
    if found & {"band power", "variance", "envelope", "amplitude", *_OF_WAVES}:
        masked.append("clipped signal (except where only timing was used)")
    if found & {"heart rate", "pulse rate", *_OF_WAVES} and _is_revised(used):
        masked.append("stretches of unreliable beats")
    if found & {"heart rate", "pulse rate", BEAT_TIMES}:
        plausible = beat_intervals(used.get("max_heart_rate", MAX_HEART_RATE))
        masked.append("beat intervals outside {:.3g}–{:g} s".format(*plausible))
    if EDR in found:
        masked.append("derived breathing where the QRS heights showed no rhythm")
    if found & {"breathing rate", EDR}:
        plausible = breath_intervals(used.get("max_breathing_rate", MAX_BREATHING_RATE))
        masked.append("breath intervals outside {:.3g}–{:g} s".format(*plausible))
    if not found:
        return "Artefacts, such as flat signal, were masked."
    return f"We masked {listed(masked)}." if masked else "No artefacts were masked."


def of_links(record: Record) -> dict[str, str]:
    """From nodes to the strength of each link, and its test."""
    used, size = record.parameters, record.parameters["stability_window"]
    padding = "circularly" if used["correlation"] == "circular" else "with zero padding"
    lags = f"within ±{used['max_lag']:g} s" if used["max_lag"] else "over all lags"
    needed = math.ceil(round(used["min_fraction"] * size, 9))
    rule = f"at least {needed} of {size} consecutive delays spanned at most {used['tolerance']:g} s"
    marked = "each of those that agreed" if used["marking"] == "agreeing" else "the central window"
    said = _preparation(used) | {
        "delays": f"Each pair of nodes was z-scored and cross-correlated {padding} in windows of "
        f"{used['window']:g} s, {used['step']:g} s apart, and a window's delay was the lag of "
        f"the largest absolute correlation {lags}.",
        "stability": f"Where {rule}, {marked} counted as stable.",
        "invalid": "Windows that rested on flat or missing data were left out."
        if used["invalid"] == "missing"
        else "Windows with flat or missing data were kept in the count, as in TDSpy.",
    }
    if used["stability_step"] > 1:
        said["step"] = f"This rule was applied in steps of {used['stability_step']} windows."
    said |= _stages(record)
    if kinds := used.get("leave_out_events"):
        said["events"] = (
            f"Windows whose stability rested on a scored event ({listed(kinds)}) were left out."
        )
    if "lag_zero" in used:  # 0.1.0 had neither this nor the least number of windows
        said["enough"] = (
            f"A link needed {least_verdicts(size)} windows in a stage to be drawn or counted. "
            "Since common artefacts and volume conduction also hold a delay still, strength was "
            f"computed again with stable delays within ±{used['lag_zero']:g} s of zero counted as "
            "unstable."
        )
    if used.get("n_surrogates"):
        said["test"] = _test(used)
    if used.get("given"):
        said["direct"] = _direct_test(used)
    return said


def _preparation(used: Used) -> dict[str, str]:
    said = {}
    if used.get("bridge_bursts"):
        said["bursts"] = (
            f"Where one node left its running median by {preparation.BURST:g} robust standard "
            f"deviations, and another by {preparation.ANSWER:g} within "
            f"{preparation.BURST_REACH:g} s, both bursts were bridged by linear interpolation."
        )
    if used.get("prewhiten"):
        said["prewhiten"] = (
            "Each node was prewhitened by a zero-phase filter, from its own autoregressive models "
            f"of order {preparation.ORDER} (Burg's method) in half-overlapping blocks."
        )
    return said


def _stages(record: Record) -> dict[str, str]:
    used, stages = record.parameters, set(record.windows) - {"all"}
    if not stages:
        text = "A link's strength was the percentage of stable windows in the whole recording."
        return {"strength": text}
    said = {
        "strength": "A link's strength in a stage was the percentage of stable windows among "
        "those that began in that stage."
    }
    if stages & {"light", "deep"}:
        light = "N2 alone" if used["stages"] == "s2_only" else "N1 and N2"
        said["stages"] = f"Light sleep was {light}, and deep sleep N3 (with S4, where scored)."
    if used["drop_transitions"]:
        said["transitions"] = "Windows that spanned a change of stage were given no stage."
    if used["drop_last_epoch"]:
        said["last epoch"] = "The last epoch of each stage was given no stage."
    return said


def _test(used: Used) -> str:
    kinds = {
        "shift": "time-shifted",
        "phase": "phase-randomised",
        "aaft": "amplitude-adjusted phase-randomised",
    }
    null, how = used["null"], ""
    if "lag_zero" in used:  # the surrogates of 0.1.0 were made otherwise
        how = ", taking the larger of that p and the p from time-shifted surrogates"
        if null == "shift":
            how = ", in which one node was taken from other stretches with the same stages"
    return (
        f"In each recording and stage, links were tested against {used['n_surrogates']:,} "
        f"{kinds.get(null, null)} surrogates (seed {used['seed']}){how}, and p was adjusted over "
        "that stage's links for the false discovery rate (Benjamini and Hochberg, 1995)."
    )


def _direct_test(used: Used) -> str:
    given = used["given"]
    nodes = "the nodes of all other sensors" if given == "all" else listed(given, len(given))
    return (
        "To tell direct links from indirect ones, both nodes of each link were regressed within "
        f"each stage on {nodes}, at lags of up to ±{used['given_lag']:g} s (by weighted least "
        "squares, with forward selection in short stages); the residuals were tested in the same "
        "way, and the larger of the two p-values was adjusted likewise."
    )
