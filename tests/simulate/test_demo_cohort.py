"""The demo's cohort: who is in it, and what is planted in its nights."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import LISTING_1
from scipy.signal import welch

import tdsflow
from tdsflow.core.files import write_csv
from tdsflow.report.results import Results
from tdsflow.report.sections import group_networks
from tdsflow.simulate.demo_subjects import WEAK_IN_PATIENTS, demo_subject, subject_of_night
from tdsflow.validation.recovery import recovery, weakened


@pytest.fixture(scope="module")
def links(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nights")
    tables = []
    for number in (1, 2):
        subject = demo_subject(number)
        files = folder / f"{number}.edf", folder / f"{number}.txt"
        options = {"patient": subject.is_patient, "steep_eeg": True, "artefacts": True}
        tdsflow.simulate_night(1.7, number, **options).write(*files)
        features = tdsflow.extract_features(files[0], LISTING_1)
        table = recovery(tdsflow.tds(features, tdsflow.read_hypnogram(files[1], "ucddb")))
        tables.append(table.assign(id=subject.group, weakened=weakened(table, subject)))
    return pd.concat(tables, ignore_index=True)


def test_groups_alternate_and_overlap_in_age():
    subjects = pd.DataFrame(map(demo_subject, range(1, 11)))
    assert subjects["group"].tolist() == ["control", "patient"] * 5
    assert abs(subjects["age"].corr(subjects["group"] == "patient")) < 0.3
    assert subject_of_night("sim12-night1") == demo_subject(12)
    with pytest.raises(tdsflow.InputError, match="no subject 0"):
        demo_subject(0)


def test_only_the_named_coupling_is_weak_and_only_in_the_patient(links):
    planted = links.dropna(subset="planted_delay")
    weak, strong = planted[planted["weakened"]], planted[~planted["weakened"]]
    assert weak[["stage", "source", "target", "id"]].values.tolist() == [
        [*WEAK_IN_PATIENTS, "patient"]
    ]
    assert weak["strength"].item() < 45
    assert len(strong) == 19
    assert (strong["strength"] > 60).all()
    assert ((strong["found_delay"] - strong["planted_delay"]).abs() <= 1).all()


def test_steep_spectra_and_artefacts_plant_no_links(links):
    assert links[links["planted_delay"].isna()]["strength"].mean() < 2


def test_the_report_keeps_the_weak_coupling_apart(links, tmp_path):
    folder = tmp_path / "demo"
    write_csv(links, folder / "recovery.csv")
    (folder / "recordings.json").write_text(json.dumps([{"id": "a", "simulated": True}]))
    page = group_networks.recovery(Results(str(folder), {}))
    assert page.count("weak, in patients") == 1
    assert f"{links['strength'][links['weakened']].item():.1f}" in page
    write_csv(links.drop(columns="weakened"), folder / "recovery.csv")
    assert "patients" not in group_networks.recovery(Results(str(folder), {}))


def test_the_steep_spectrum_falls_at_least_as_the_square_of_frequency():
    rate, eeg = tdsflow.simulate_night(0.3, steep_eeg=True).signals["C3A2"]
    frequencies, power = welch(eeg, rate, nperseg=4 * rate)
    band = (frequencies >= 1) & (frequencies <= 30)
    assert np.polyfit(np.log(frequencies[band]), np.log(power[band]), 1)[0] < -2


def test_artefacts_spoil_a_little_of_four_channels():
    clean, spoilt = (tdsflow.simulate_night(1, artefacts=a).signals for a in (False, True))
    shares = {label: np.mean(clean[label][1] != spoilt[label][1]) for label in clean}
    assert {label for label, share in shares.items() if share} == {"EMG", "ECG", "C3A2", "C4A1"}
    assert max(shares.values()) < 0.02
