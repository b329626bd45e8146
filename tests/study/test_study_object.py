"""`tdsflow.Study` gives what the workflow writes, and what it would write with other settings."""

import json
import re
import shutil
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import NIGHT_STEPS, QUIET, ROOT, configure, coupled, feature_study, run_steps

import tdsflow
from tdsflow import InputError, Study, TdsflowWarning
from tdsflow.core.artefacts import write_artefact
from tdsflow.core.files import read_csv
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.scoring.staging import scored_stages
from tdsflow.scoring.stored import stored_hypnogram, with_hypnogram
from tdsflow.study.recomputation import recomputed

pytestmark = pytest.mark.filterwarnings(QUIET)
STEPS = (*NIGHT_STEPS, "significance", "summary")
SETTINGS = {
    "seed": 3,
    "significance": {"surrogates": 19},
    "cohort": {"min_windows": 12},
    "exclude": {"nights": {"n6": "<b>fever</b>"}, "nodes_by_night": {"n1": ["c"]}},
    "contrasts": {"severity": {"model": "ahi + age", "term": "ahi", "permutations": 200}},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Seven simulated tables with apnoeas, scored from 0.1 s on. No figure is drawn."""
    folder, rng = tmp_path_factory.mktemp("studies") / "my-study", np.random.default_rng(0)
    more = {"events": "events.csv", "offset": 0.1}
    rows = {f"n{i}": more | {"ahi": 5 * i, "age": [50, 30, 55][i % 3] + i} for i in range(7)}
    rows["n5"]["age"] = 70
    feature_study(folder, rows, rng)
    (folder / "events.csv").write_text("onset,duration,event\n400,20,apnoea\n2000,15,apnoea\n")
    for i, key in enumerate(rows):
        pd.DataFrame(coupled(rng, noise=1 + i / 4)).to_csv(folder / f"{key}.csv", index=False)
        (folder / f"{key}.txt").write_text("W\n" * 35 + "N1\n" * 15 + "N2\n" * 45 + "W\n" * 5)
    configure(folder, **SETTINGS)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tdsflow.study.steps.cohort.pool_groups.save_group_figures", lambda *_: None)
        patch.setattr("tdsflow.study.steps.cohort.contrast_links.KINDS", ())
        run_steps(folder, *STEPS, "group", "contrasts")
    return folder


@pytest.fixture
def copied(folder, tmp_path):
    return shutil.copytree(folder, tmp_path / "copy")


def assert_same(table, other):
    pd.testing.assert_frame_equal(table, other, check_dtype=False)


def files_of(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


def test_its_answers_are_the_files_of_the_workflow(folder):
    study, results = Study(folder), folder / "results/study"
    with warnings.catch_warnings(action="error", category=TdsflowWarning):
        assert_same(study.links(), read_csv(results / "links.csv"))
    xr.testing.assert_equal(study.group_means(), tdsflow.read_artefact(results / "group.nc"))
    assert_same(study.compare_stages(), read_csv(results / "stage_tests.csv"))
    found, stored = study.contrast("ahi + age", "ahi", permutations=200), results / "contrasts.csv"
    assert ["contrast", *found] == list(read_csv(stored))
    numbers = ["estimate", "p", "q", "p_family", "n_subjects"]
    assert_same(found[numbers], read_csv(stored)[numbers])


def test_it_holds_its_recordings_and_says_why_one_is_left_out(folder):
    study = Study(folder)
    assert list(study) == [f"n{i}" for i in range(6)]
    assert (len(study), "n5" in study, "n6" in study) == (6, True, False)
    assert repr(study) == "<Study my-study: 6 recordings of 6 subjects, 1 left out>"
    assert "&lt;b&gt;fever" in study._repr_html_()
    table = study.recordings.set_index("id")
    assert table.loc["n1", ["ahi", "n_nodes", "excluded_nodes"]].tolist() == [5, 2, "c"]
    assert study["n1"]["source"].values.tolist() == ["a", "b"]
    assert study["n1"]["delay"].sizes["link"] == 1
    alone = tdsflow.tds(folder / "n0.csv")
    np.testing.assert_array_equal(study["n0"]["delay"], alone["delay"])
    assert {*alone, "p", "typical_delay"} <= set(study["n0"])
    with pytest.raises(InputError, match=r"left out.*fever"):
        study["n6"]
    with pytest.raises(KeyError, match="Did you mean 'n3'"):
        study["N3"]


@pytest.mark.parametrize(
    "options",
    [
        {"window": 40, "step": 20, "stages": "unmerged", "drop_last_epoch": True},
        {"preset": "bashan", "leave_out_events": ["apnoea"], "drop_transitions": True},
    ],
)
def test_recompute_equals_a_fresh_run_and_needs_no_raw_file(folder, copied, tmp_path, options):
    bare = shutil.copytree(folder, tmp_path / "bare", ignore=shutil.ignore_patterns("n?.*"))
    before = files_of(bare)
    again = Study(bare).recompute(**options).select(["n1", "n0"])
    parameters = {name: value for name, value in options.items() if name != "preset"}
    sheet = copied / "config/recordings.tsv"
    sheet.write_text("".join(sheet.read_text().splitlines(keepends=True)[:3]))
    settings = SETTINGS | {"exclude": {"nodes_by_night": {"n1": ["c"]}}}
    configure(copied, **settings, preset=options.get("preset", "robust"), parameters=parameters)
    run_steps(copied, *STEPS)
    assert_same(again.links(), read_csv(copied / "results/study/links.csv"))
    assert_same(again.compare_stages(), Study(copied).compare_stages())
    xr.testing.assert_equal(again["n1"], Study(copied)["n1"])
    assert not again.links()["strength"].equals(Study(bare).select(again).links()["strength"])
    assert files_of(bare) == before


def test_the_other_taper_is_recomputed_and_other_features_are_refused(night, tmp_path):
    configure(tmp_path)
    (tmp_path / "config/recordings.tsv").write_text(f"id\trecording\nsim\t{night[0]}\n")
    montage = "montage.yaml"
    (tmp_path / montage).write_text(f"{tdsflow.read_recording(night[0]).labels[0]}: eeg")
    settings = {"montage": montage, "significance": {"surrogates": 0}}
    configure(tmp_path, **settings, parameters={"duration": 1200})
    run_steps(tmp_path, *NIGHT_STEPS, "summary")
    study = Study(tmp_path)
    assert "simulated" in study._repr_html_()
    with pytest.raises(InputError, match=r"feature_step would change the features.*run the study"):
        study.recompute(feature_step=2)
    with pytest.raises(InputError, match="ours is 'window'"):
        study.recompute(wl_xcc=40)
    with pytest.raises(InputError, match="the preset tdspy, by its mask"):
        study.recompute(preset="tdspy")
    hann, plain = study.links(), study.recompute(taper="none").recompute(window=40).links()
    configure(tmp_path, **settings, parameters={"duration": 1200, "taper": "none", "window": 40})
    run_steps(tmp_path, *NIGHT_STEPS, "summary")
    assert_same(plain, study.links())
    assert not plain["strength"].equals(hann["strength"])


@pytest.mark.parametrize("lengths", [[30] * 20, [45, 45, 40, 470]])
def test_the_stored_hypnogram_has_the_same_last_epochs(lengths):
    ends = 0.1 + np.cumsum(lengths)
    labels = np.array(["wake"] * (len(ends) - 1) + ["rem"])
    whole = Hypnogram(np.append(0.1, ends[:-1]), ends, labels)
    features = tdsflow.load_features({"a": np.arange(660.0)})
    last_dropped = tdsflow.parameters.Parameters(drop_last_epoch=True)
    first, second = (
        scored_stages(own, features, np.arange(600.0), 1, last_dropped).labels
        for own in (whole, stored_hypnogram(with_hypnogram(xr.Dataset(), whole)))
    )
    np.testing.assert_array_equal(first, second)
    assert (first == "wake").sum() == sum(lengths[:-1]) - (lengths[-2] % 30 or 30)


def test_results_of_the_first_release_are_recomputed_without_their_hypnogram(folder, copied):
    path = copied / "results/study/recordings/n0/stability.nc"
    stability = tdsflow.read_artefact(path).drop_vars("at_lag_zero").drop_dims("scored_event")
    del stability.attrs["hypnogram"]
    write_artefact(stability, path)
    old, new = Study(copied).select("n0"), Study(folder).select("n0")
    assert_same(old.recompute(step=20).links(), new.recompute(step=20).links())
    (copied / "n0.txt").unlink()
    assert_same(old.recompute(window=120).links(), new.recompute(window=120).links())
    with pytest.warns(TdsflowWarning, match="known to 30 s"):
        old.recompute(step=20).group_means()
    with pytest.raises(InputError, match="stages needs its hypnogram"):
        old.recompute(stages="unmerged").links()


def test_a_night_is_computed_once_unless_memory_is_short(folder, monkeypatch):
    calls, compute = [], recomputed.compute_delays
    monkeypatch.setattr(recomputed, "compute_delays", lambda *a: calls.append(1) or compute(*a))
    for room, expected in ((10**6, 2), (0, 4)):
        monkeypatch.setattr(recomputed, "_KEPT_BYTES", room)
        calls.clear()
        study = Study(folder).recompute(window=40).select(["n0", "n2"])
        xr.testing.assert_equal(study.group_means(), study.group_means())
        assert len(calls) == expected


def _edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        (
            "config/recordings.tsv",
            "\t70",
            "\t71",
            "the column 'age' of the sheet has changed for n5",
        ),
        ("config/recordings.tsv", "\nn5", "\n#n5", "n5 has been removed"),
        ("config/recordings.tsv", "n5.csv", "n4.csv", "n5 was analysed without n4.csv"),
        ("config/config.yaml", "seed: 3", "seed: 4", "seed has changed from 3 to 4"),
        ("config/config.yaml", "seed: 3", "parameters: {window: 40}", "window has changed"),
        ("config/config.yaml", "- c", "- b", "`exclude` has changed for n1"),
        ("config/config.yaml", "seed: 3", "sed: 3", "cannot be told.*unknown key 'sed'"),
        ("n2.txt", "N1", "N2", "n2.txt has changed. Run it again"),
    ],
)
def test_a_change_gives_one_warning_also_after_opening(copied, file, old, new, cause):
    study = Study(copied)
    with warnings.catch_warnings(action="error", category=TdsflowWarning):
        assert len(study.recordings) == 7
    _edit(copied / file, old, new)
    with pytest.warns(TdsflowWarning, match=cause) as caught:
        assert len(study.recordings) == len(study.select("n0").recordings) + 6
    assert len(caught) == 1
    assert "Warning" in study._repr_html_()


def test_the_results_of_another_run_replace_all_that_was_kept(copied, monkeypatch):
    study = Study(copied).select("n0").recompute(window=40)
    before = study.links()
    shutil.copy(copied / "results/study/recordings/n5/features.nc", copied / "new.nc")
    (copied / "new.nc").replace(copied / "results/study/recordings/n0/features.nc")
    after = Study(copied).select("n5").recompute(window=40).links()["strength"]
    assert study.links()["strength"].equals(after)
    assert not before["strength"].equals(after)

    summary = copied / "results/study/recordings.json"

    def meanwhile(*_):
        summary.write_text(json.dumps(json.loads(summary.read_text())))

    monkeypatch.setattr("tdsflow.study.pooled.group_results.with_measures_of_groups", meanwhile)
    with pytest.raises(InputError, match="changed while they were being read"):
        study.group_means()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda study: study.select(["n0", "n0"]), "given twice"),
        (lambda study: study.select([]), "no id is given"),
        (lambda study: study.select("n0").select("n1"), "no recording 'n1'"),
        (lambda study: study.select("n6").links(), "none of its recordings has links"),
        (lambda study: study.select("n0").run(), "only in memory"),
        (lambda study: study.recompute(window=40).run(), "only in memory"),
        (lambda study: study.run(cores=0), "cores: it is 0"),
        (lambda study: study.recompute(windw=40), "Did you mean 'window'"),
        (lambda study: study.recompute(taper="none"), "came finished"),
        (lambda study: study.recompute(window=2950).links(), "n0: it is too short"),
        (lambda study: study.contrast("agee", "agee"), "Did you mean 'age'"),
        (lambda study: study.contrast("age", "age", measure="x"), "unknown measure"),
        (lambda study: study.plot_contrast("age", "age", "point"), "Did you mean 'points'"),
    ],
)
def test_a_bad_request_gets_one_clear_error(folder, call, message):
    with pytest.raises(InputError, match=message):
        call(Study(folder))


def test_the_example_of_the_manual_goes_from_a_folder_to_a_figure(folder, monkeypatch):
    monkeypatch.chdir(folder.parent)
    (code,) = re.findall(r"(?ms)^```py\n(.*?)^```", (ROOT / "docs/study.md").read_text())
    names = {}
    exec(code, names)
    assert "window=40" in names["figure"].get_suptitle()
    assert len(names["younger"]) == 5
    strong = names["table"].query("stage == 'all' and source == 'a' and target == 'b'")
    assert strong["estimate"].item() < 0  # the noise was planted to rise with the AHI
