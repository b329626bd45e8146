"""What kind an event is, who may say so, and what is said of the rest."""

import json

import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from helpers import configure, coupled, edf_bytes, feature_study, run_steps

import tdsflow
from tdsflow import InputError, TdsflowWarning, read_hypnogram
from tdsflow.cli.main import main
from tdsflow.report.results import Results
from tdsflow.report.sections.scored_events import other_events
from tdsflow.scoring.events.tally import commonest
from tdsflow.scoring.events.vocabularies import kind_of
from tdsflow.scoring.statistics import sleep_statistics
from tdsflow.scoring.stored import stored_hypnogram, with_hypnogram
from tdsflow.study.sheet import read_sheet
from tdsflow.timedelay.around_events import has_events

HOUR = ["N2"] * 120
LABELS = {
    "apnoea": "Apnea; Obstructive apnea; apnoea; OA; A. Obstructive; A. Centrale; A.Mixed; A. Mixta"
    "; A. Zentral; APNEA-O; APNEA-CENTRAL; MixedApnea; apnea:obstructive; resp_centralapnea"
    "; Gemischte Apnoe; Apnée obstructive; Apnea ostruttiva; Obstructive apnea with arousal",
    "hypopnoea": "hypopnoea; H. Obstructive; H.Mixed; HYP-C; Hypopnée; Ipopnea; Hipopnea; Hypopnoe"
    "; hypopnea50; HYPOPNEA-MIXED; Hypopnea with desaturation; Hypopnea (3%)@@Flow",
    "arousal": "Arousal (ARO RES); AROUSAL-RERA; AROUSAL-APNEA; ASDA arousal; lml_arousal"
    "; Arousal resulting from respiratory effort; Micro-éveil; PLM Arousal; EEGArousal; Arousal ()"
    "; Flow Limitation Arousal",
    "rera": "RERA; RESP-RERA; Respiratory effort related arousal",
    "desaturation": "SpO2 desaturation; DESAT; RelativeDesaturation; Désaturation; Entsättigung",
    "movement": "MJ; LM:left; PLM-LM; PLM (Right); LegMovement; P-Marker; LM Resp; Beinbewegung"
    "; Periodic leg movement - left; Mouvement de jambe; ACTIVITY-MOVE; Left Leg",
    "snore": "SNORE-SINGLE; Snore Train; snoring; Loud snoring; Ronflement; Schnarchen",
    "artefact": "SpO2 artifact; SIGNAL-ARTIFACT; artifact:SpO2; BAD_blink; Movement artefact",
    "other": "RESP-MOVEMENT-PARADOXICAL; RESP-MOVEMENT-STOP; RESP-BREATH-APNEIC; AS-APNEA; Unsure"
    "; AUTONOMIC-DESAT; BIOCAL-SNORE-LOUD; Autonomic arousal; Rapid eye movement; Mask removed"
    "; No apnea; No arousal; Respiratory movement; X; H; Flow Limitation",
}


def table(*events):
    return pd.DataFrame(events, columns=["onset", "duration", "event"])


def rates(hypnogram):
    found = sleep_statistics(hypnogram)
    return {name.removesuffix("_per_hour"): found[name] for name in found if "_per_" in name}


def nsrr(*concepts):
    event = (
        "<ScoredEvent><EventType>{}</EventType><EventConcept>{}</EventConcept>"
        "<Start>{}</Start><Duration>{}</Duration></ScoredEvent>"
    )
    events = [event.format("Stages|Stages", "Stage 2 sleep|2", 0, 3600)]
    events += [event.format("Respiratory", f"{c}|{c}", 90 * i, 14) for i, c in enumerate(concepts)]
    return f"<PSGAnnotation><ScoredEvents>{''.join(events)}</ScoredEvents></PSGAnnotation>"


@pytest.mark.parametrize("kind", LABELS)
def test_labels_have_their_kinds(kind):
    labels = LABELS[kind].split("; ")
    assert {label: kind_of(label) for label in labels} == dict.fromkeys(labels, kind)


def test_a_french_noxturnal_export_keeps_its_apnoeas(write):
    times = pd.date_range("2023-03-14 23:40", periods=121, freq="30s").strftime("%d/%m/%Y %X")
    rows = [f"{times[i]},{times[i + 1]},N2,30," for i in range(120)]
    labels = ["A. Obstructive", "A. Centrale", "A. Mixte"] * 20 + ["H. Obstructive"] * 20 + ["MJ"]
    rows += [f"{times[i]},{times[i + 1]},{label},30," for i, label in enumerate(labels)]
    head = ["Heure de début,Heure de fin,Événement,Durée,", "[],[],[],[s],"]
    hypnogram = read_hypnogram(write("\n".join(head + sorted(rows)), "nox.csv"))
    assert rates(hypnogram) == {"apnoea": 60, "hypopnoea": 20, "movement": 1}


def test_unsure_is_a_hypopnoea_only_where_the_source_says_so(write):
    text = nsrr(*["Unsure"] * 20, "Hypopnea", "Hypopnea")
    assert rates(read_hypnogram(write(text, "night-nsrr.xml"))) == {"hypopnoea": 22}
    assert rates(read_hypnogram(write(text, "shhs1-1-nsrr.xml"))) == {"hypopnoea": 2, "other": 20}
    rows = "onset,duration,event\n100,15,Unsure\n"
    assert rates(read_hypnogram(HOUR, events=write(rows, "mesa-sleep-1.csv"))) == {"hypopnoea": 1}
    assert "other 1 ('Unsure' 1)" in read_hypnogram(HOUR, events=write(rows, "a.csv")).account()


def test_remlogic_counts_nothing_twice(write):
    lines = [f"23:{i // 2:02}:{i % 2 * 30:02}\tSLEEP-S2\t30" for i in range(120)]
    for minute in range(0, 50, 5):
        lines += [f"23:{minute:02}:03\tRESP-RERA\t12", f"23:{minute:02}:15\tAROUSAL-RERA\t5"]
        lines.append(f"23:{minute:02}:41\tRESP-MOVEMENT-PARADOXICAL\t11")
    head = ["RemLogic Event Export", "", "Time [hh:mm:ss]\tEvent\tDuration[s]"]
    hypnogram = read_hypnogram(write("\n".join(head + sorted(lines))))
    assert rates(hypnogram) == {"arousal": 10, "rera": 10, "other": 10}


@pytest.mark.parametrize(
    ("series", "singles"), [("PLM", ["PLM-LM"]), ("PLMS", ["PLM"]), ("PLMS", ["LM", "PLM"])]
)
def test_a_series_does_not_count_on_top_of_its_movements(series, singles):
    movements = [(100 + 20 * i, 2, label) for i in range(4) for label in singles]
    events = table((100, 62, series), *movements)
    assert rates(read_hypnogram(HOUR, events=events))["movement"] == 4
    assert rates(read_hypnogram(HOUR, events=events[:1])) == {"movement": 1}


def test_events_with_named_cells_are_read_from_every_channel(write):
    line = "Inizio: {}; Durata [ms]: 12500; Evento: {}; (auto)\n"
    text = "[Data]\n14.03.2023\n[Ora di inizio]\n23:40:00\n"
    for second, label in enumerate(["Ipopnea", "Apnea centrale"]):
        text += f"[Eventi Canale_0{second} Flusso]\n3\n"
        text += "".join(line.format(f"{t}:0{second}", label) for t in ("23:50", "00:05", "00:20"))
    hypnogram = read_hypnogram(HOUR, events=write(text))
    hypnogram = hypnogram.aligned(pd.Timestamp("2023-03-14 23:40").to_pydatetime(), 3600)
    assert rates(hypnogram) == {"apnoea": 3, "hypopnoea": 3}
    assert hypnogram.events[1].onsets.tolist() == [600, 601, 1500, 1501, 2400, 2401]
    assert set(hypnogram.events[1].durations) == {12.5}
    with pytest.raises(InputError, match="line 7 does not have a start, a duration"):
        read_hypnogram(HOUR, events=write(text.replace("Durata [ms]: 12500;", "", 1)))


def test_the_codes_of_slpdb_are_events_of_their_epoch(tmp_path):
    import wfdb

    notes = ["W", "2 X", "2 H H", "2 LA", "R"]
    samples = pd.Series([1, 300, 600, 900, 1200]).values
    wfdb.wrann("slp", "st", samples, ['"'] * 5, aux_note=notes, fs=10, write_dir=str(tmp_path))
    (events,) = read_hypnogram(tmp_path / "slp.st").events
    assert sorted(zip(events.onsets, events.durations, events.kinds, strict=True)) == [
        (30, 30, "apnoea"),
        (30, 30, "arousal"),
        (60, 15, "hypopnoea"),
        (75, 15, "hypopnoea"),
        (90, 30, "arousal"),
        (90, 30, "movement"),
    ]


@pytest.mark.parametrize(
    "given", ["dip, deep = Hypopnea; apnea=other", {"DIP, deep": "hypopnoea", "Apnea": "other"}]
)
def test_assigned_kinds_overrule_and_survive_storage(given, rng):
    events = table((100, 0, "Dip, deep"), (400, 10, "Apnea"))
    hypnogram = read_hypnogram(HOUR, events=events, event_kinds=given)
    result = tdsflow.tds(coupled(rng, 3600), hypnogram)
    stored = stored_hypnogram(with_hypnogram(result, hypnogram))
    assert stored.events[0].kinds.tolist() == ["hypopnoea", "other"]


def test_an_assigned_label_is_no_stage_but_a_stage_stays_one():
    rows = table((0, 30, "W"), (30, 30, "Dip"), (60, 30, "N2"))
    hypnogram = read_hypnogram(rows, event_kinds="Dip=apnoea,W=arousal")
    assert hypnogram.labels.tolist() == ["wake", "N2"]
    assert hypnogram.events[0].kinds.tolist() == ["apnoea"]


@pytest.mark.parametrize(
    ("given", "message"), [("Unsure", "LABEL=KIND"), ("a=hypopnoa", "hypopnoea"), (3, "malformed")]
)
def test_a_bad_assignment_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        read_hypnogram(HOUR, event_kinds=given)


def test_an_unusable_file_of_events_is_spoken_of_as_one(write):
    with pytest.raises(InputError, match="no single column of it names the events"):
        read_hypnogram(HOUR, events=write("onset,duration\n10,4\n50,9\n"))
    coded = write("onset,duration,type\n10,4,1\n50,9,2\n")
    with pytest.warns(TdsflowWarning, match=r"no events were found in it.*1=apnoea"):
        read_hypnogram(HOUR, events=coded)
    assigned = read_hypnogram(HOUR, events=coded, event_kinds={1: "apnoea", 2: "arousal"})
    assert rates(assigned) == {"apnoea": 1, "arousal": 1}


def test_leaving_out_names_the_labels_that_it_does_not_know(rng):
    events = table((100, 10, "Apnea"), (900, 10, "Dip"), (0, 500, "Supine"))
    with pytest.warns(TdsflowWarning, match=r"other: 'Dip' 1\. Give a label its kind"):
        tdsflow.tds(
            coupled(rng, 3600), read_hypnogram(HOUR, events=events), leave_out_events=["apnoea"]
        )
    assert commonest({"Supine": 90, "Dip": 2}) == "'Dip' 2, 'Supine' 90"


@pytest.mark.parametrize(("onsets", "n_outside"), [([100, 3700, -50], 2), ([4000, 5000], 2)])
def test_events_outside_are_warned_of_and_not_counted(onsets, n_outside, rng):
    hypnogram = read_hypnogram([*HOUR, "R"], events=table(*[(t, 10, "Apnea") for t in onsets]))
    with pytest.warns(TdsflowWarning, match=f"{n_outside} of its {len(onsets)} events lie outside"):
        result = tdsflow.tds(coupled(rng, 3600), hypnogram)
    (line,) = json.loads(result.attrs["scoring"])
    any_inside = len(onsets) > n_outside
    assert line.endswith("minutes: N2 60; events: apnoea 1" if any_inside else "minutes: N2 60")
    assert bool(rates(hypnogram)) == any_inside


def test_a_study_takes_kinds_from_config_and_sheet(tmp_path, rng):
    events = table((100, 10, "Dip"), (500, 10, "Blip"), (900, 10, "<Odd>"))
    events.to_csv(tmp_path / "events.csv", index=False)
    rows = {"a": {"event_kinds": "Dip=snore"}, "b": {"event_kinds": ""}}
    feature_study(tmp_path, {k: v | {"events": "events.csv"} for k, v in rows.items()}, rng, 1200)
    kinds = {"Dip": "apnoea", "Blip": "arousal"}
    configure(tmp_path, event_kinds=kinds, significance={"surrogates": 0})
    run_steps(tmp_path, "features", "delays", "stability", "strength", "summary")
    folder = tmp_path / "results/study"
    stored = [xr.load_dataset(folder / f"recordings/{key}/stability.nc") for key in rows]
    assert [own["event_kind"].values.tolist() for own in stored] == [
        ["snore", "arousal", "other"],
        ["apnoea", "arousal", "other"],
    ]
    assert has_events(stored[1], ["apnoea"])
    assert not has_events(stored[1].assign(event_onset=stored[1]["event_onset"] + 9e3), ["apnoea"])
    assert pd.read_csv(folder / "sleep.csv")["other_events"].str.endswith("<Odd>' 1").all()
    assert "&lt;Odd&gt;" in other_events(Results(folder, {}))[0]


def test_the_command_line_takes_kinds(write, tmp_path, rng):
    pd.DataFrame(coupled(rng, 600)).to_csv(tmp_path / "a.csv", index=False)
    options = ["--features", "--hypnogram", write("N2\n" * 20), "--out", tmp_path / "out"]
    options += ["--events", write("onset,duration,event\n50,9,Dip\n90,9,Odd\n", "events.csv")]
    options += ["--event-kinds", "Dip=apnoea"]
    done = CliRunner().invoke(main, list(map(str, ["run", tmp_path / "a.csv", *options])))
    assert "events: apnoea 1, other 1 ('Odd' 1)" in done.output


def test_a_scan_finds_events_by_their_assigned_kinds(write, tmp_path, rng, monkeypatch):
    configure(tmp_path)
    signals = {label: rng.integers(-99, 99, (600, 50)) for label in ("EMG a", "EMG b")}
    write("N2\n" * 10 + "W\n" * 10, "data/night1_stages.txt")
    write("onset,duration,event\n50,9,Dip\n90,9,Dip\n", "data/night1_events.csv")
    (tmp_path / "data/night1.edf").write_bytes(edf_bytes(signals))
    monkeypatch.chdir(tmp_path)
    CliRunner().invoke(main, ["scan", "data", "--event-kinds", "Dip=apnoea"])
    (row,) = read_sheet("config/recordings.tsv")
    assert row.events.endswith("night1_events.csv")
    assert row.event_kinds == "dip=apnoea"


def test_the_config_reaches_a_row_of_beats_alone(write, tmp_path):
    write("\n".join(f"{0.9 * i + 0.02 * (i % 3):.2f}" for i in range(1, 4000)), "beats.txt")
    write("N2\n" * 120, "stages.txt")
    write("onset,duration,event\n50,9,Dip\n", "events.csv")
    rows = "id\tbeats\thypnogram\tevents\na\tbeats.txt\tstages.txt\tevents.csv\n"
    write(rows, "config/recordings.tsv")
    configure(tmp_path, event_kinds="Dip=apnoea")
    run_steps(tmp_path, "features", "delays", "stability", "strength", "significance", "summary")
    assert pd.read_csv(tmp_path / "results/study/sleep.csv")["apnoea_per_hour"].tolist() == [1]
