"""The estimators that take signals, in blocks, against the same on whole channels."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import tdsflow
from tdsflow.core.artefacts import write_artefact
from tdsflow.coupling import blockwise
from tdsflow.coupling.registry import ESTIMATORS
from tdsflow.errors import InputError, TdsflowWarning
from tdsflow.parameters import resolve
from tdsflow.recordings.recording import Channel, Recording, channel_of
from tdsflow.records.record import Record
from tdsflow.scoring.events.event_lists import Events
from tdsflow.study.analysed import Analysed
from tdsflow.study.steps.compare.signal_nights import SignalNights
from tdsflow.validation.signal_methods import measures_of, on_signals, signal_table
from tdsflow.validation.signal_options import Signals

RATE, SECONDS = 100, 300
BANDS = {"theta": (4, 8), "fast": (20, 30)}
MONTAGE = {"a": "eeg", "b": "eeg", "c": "eeg"}


def recording_of(rates=(RATE,) * 3, **series):
    channels = [channel_of(k, v, rate) for (k, v), rate in zip(series.items(), rates, strict=False)]
    return Recording("night", tuple(channels))


def found(recording, hypnogram=None, montage=MONTAGE, events=(), **signals):
    features = tdsflow.extract_features(recording, montage)
    parameters = resolve("robust", {"leave_out_events": events})
    options = Signals(**{"bands": {"theta": BANDS["theta"]}} | signals)
    return on_signals(recording, features, hypnogram, options, {}, parameters, 2, 0)


@pytest.fixture
def series(rng):
    """b follows a by 30 ms in the first half, and c is flat for a while."""
    a, b, c = rng.standard_normal((3, RATE * SECONDS))
    b[: len(a) // 2] += np.roll(a, 3)[: len(a) // 2]
    c[4000:4700] = 0
    return {"a": a, "b": b, "c": c}


@pytest.fixture
def hypnogram():
    return tdsflow.read_hypnogram(["N2"] * 5 + ["W", "?", *"WWW"])


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(blockwise, "_LONGEST", 4000)


def test_every_method_gives_in_blocks_what_it_gives_on_whole_channels(
    series, hypnogram, small_blocks
):
    apnoea = Events(
        np.array([100.013]), np.array([11.3]), np.array(["OA"]), np.array(["apnoea"]), "events"
    )
    hypnogram, recording = replace(hypnogram, events=(apnoea,)), recording_of(**series)
    result = found(recording, hypnogram, events=["apnoea"], bands=BANDS, pairs=[list(BANDS)])
    methods = {name for name, own in ESTIMATORS.items() if own.takes == "signals"}
    assert set(result["estimator"].values) == methods
    between = ~np.eye(3, dtype=bool)
    for number in np.flatnonzero(result["band"] != "fast"):
        own = result.isel(measure=number)
        names = own["band"].item().split(" to ")
        bands = dict(zip(["band", "high_band"], map(BANDS.get, names), strict=False))
        whole = tdsflow.estimate_coupling(
            recording, own["estimator"].item(), hypnogram, leave_out_events=["apnoea"], **bands
        )
        ours, theirs = own["value"].values[:, between], whole["value"].values[:, between]
        np.testing.assert_allclose(ours, theirs, atol=2e-4, err_msg=str(own["estimator"]))
        np.testing.assert_allclose(
            own["seconds"].values[:, between] * RATE, whole["n_samples"].values[:, between]
        )


def test_excess_is_the_planted_coherence_in_its_stage_and_nothing_elsewhere(series, hypnogram):
    excess = found(recording_of(**series), hypnogram, methods="coherence")["excess"][0]
    assert excess.sel(stage="light", source="a", target="b") == pytest.approx(0.5, abs=0.05)
    assert abs(excess.sel(stage="wake")).max() < 0.02


def test_a_fast_rhythm_on_a_slow_one_is_found_within_its_own_channel(series):
    times = np.arange(RATE * SECONDS) / RATE
    slow = np.cos(2 * np.pi * 5 * times + np.cumsum(series["b"]) / 20)
    series["a"] = slow + (1 + slow) * np.cos(2 * np.pi * 30 * times) + 0.1 * series["a"]
    bands = {"theta": (4, 8), "fast": (20, 40)}
    result = found(recording_of(**series), bands=bands, pairs=[list(bands)], methods="pac")
    table = signal_table(result, list("abc")).set_index(["source", "target"])["excess"]
    assert table["a", "a"] > 0.9
    assert table.drop(("a", "a")).abs().max() < 0.02


def test_a_reference_is_subtracted_and_a_faster_channel_is_resampled(series, rng, small_blocks):
    a, b, c = series.values()
    montage = {name: {"kind": "eeg", "reference": "c"} for name in "ab"}
    referenced = found(recording_of(a=a + a[::-1], b=b + a[::-1], c=a[::-1]), None, montage)
    plain = found(recording_of(a=a, b=b), None, {"a": "eeg", "b": "eeg"})
    np.testing.assert_allclose(referenced["value"], plain["value"], atol=1e-6)

    faster = np.interp(np.arange(250 * SECONDS) / 2.5, np.arange(len(b)), b)
    recording = recording_of((RATE, 250, RATE), a=a, b=faster, c=c)
    whole = tdsflow.estimate_coupling(recording, "plv", channels=list("abc"), band=BANDS["theta"])
    np.testing.assert_allclose(
        found(recording, methods="plv")["value"][0], whole["value"], atol=1e-4
    )


def test_memory_does_not_grow_with_the_hours(small_blocks):
    def peak(count):
        def load(start, stop):
            return np.random.default_rng(start).standard_normal(stop - start)

        channels = [Channel(name, RATE, count, load) for name in "ab"]
        named = measures_of(Signals(bands={"theta": (4, 8)}, methods=["plv", "coherence"]), {})
        tracemalloc.start()
        measures = [own.measure for own in named]
        blockwise.in_blocks(channels, [[(0, count)]], np.ones((1, 1), bool), measures, [0.5])
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(4000)  # imports
    assert peak(200_000) < 1.3 * peak(20_000)


def test_what_a_night_lacks_is_noted(series):
    recording = recording_of(**series)
    with pytest.warns(TdsflowWarning, match="under two EEG channels"):
        assert not found(recording, montage={"a": "eeg"}).data_vars
    with pytest.warns(TdsflowWarning, match="no usable channel 'd'"):
        assert found(recording, channels=["b", "d", "a"], methods="plv").sizes["source"] == 2
    with pytest.warns(TdsflowWarning, match="too low for plv in high"):
        result = found(recording, bands={"high": (40, 70), "theta": (4, 8)}, methods="plv")
    assert set(signal_table(result, list("abc"))["band"]) == {"theta"}


def test_a_cohort_loses_the_channels_of_excluded_nodes_and_has_each_link_once(series, tmp_path):
    recording, keys = recording_of(**series), ["whole", "turned", "fewer", "one"]
    for key in keys:
        montage = dict(reversed(MONTAGE.items())) if key == "turned" else MONTAGE
        write_artefact(
            tdsflow.extract_features(recording, montage),
            tmp_path / "recordings" / key / "features.nc",
        )
        write_artefact(
            found(recording, None, montage, methods="plv"),
            tmp_path / "recordings" / key / "signals.nc",
        )
    excluded = {"fewer": ["alpha c"], "one": ["delta b", "beta c"]}
    records = [Record(id=k, excluded_nodes=dict.fromkeys(excluded.get(k, ()), "")) for k in keys]
    nights = SignalNights(Analysed(tmp_path, records))
    assert [note["id"] for note in nights.notes] == ["one"]
    tables = [nights.table(sample) for sample in nights.kept.records]
    links = [(table["source"] + table["target"]).tolist() for table in tables]
    assert links == [["ab", "ac", "bc"], ["ab", "ac", "bc"], ["ab"]]
    mean = nights.mean(least=1)["value"][0, 0].values
    np.testing.assert_allclose(mean[np.triu_indices(3, 1)], tables[0]["value"])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"methods": "pac"}, "pac needs a pair of bands"),
        ({"methods": "granger"}, "unknown method for signals"),
        ({"pairs": [["theta", "gamma"]]}, "unknown band 'gamma'"),
        ({"options": {"plv": {"band": [1, 2]}}}, "Put it under bands"),
        ({"options": {"wpli": {"segmnt": 2}}}, "Did you mean 'segment'"),
    ],
)
def test_a_wrong_section_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        measures_of(Signals.parse({"bands": BANDS} | given, "config"), {})
