"""Sleep statistics against those that the sleep laboratory gave for the 25 nights of ucddb."""

from datetime import datetime

import pandas as pd
import pytest

from tdsflow import read_hypnogram
from tdsflow.scoring.statistics import sleep_statistics


def test_efficiency_time_in_bed_and_ahi_are_the_laboratorys(data):
    folder = data / "ucddb"
    if not (folder / "SubjectDetails.csv").exists():
        pytest.skip("no SubjectDetails.csv")
    theirs = pd.read_csv(folder / "SubjectDetails.csv").dropna(subset="Study Number")
    nights = []
    for record, clock in theirs[["Study Number", "PSG Start Time"]].values:
        stem = folder / record.lower()
        hypnogram = read_hypnogram(f"{stem}_stage.txt", "ucddb", events=f"{stem}_respevt.txt")
        start = datetime.strptime(f"2000 {clock.strip()}", "%Y %H:%M:%S")
        nights.append(sleep_statistics(hypnogram.aligned(start, float(hypnogram.ends[-1]))))
    ours = pd.DataFrame(nights, theirs.index)
    ahi = ours[["apnoea_per_hour", "hypopnoea_per_hour"]].sum(axis=1)
    assert len(ours) == 25
    for found, column, median, largest in (
        (ours["sleep_efficiency_pct"], "Sleep Efficiency (%)", 0.32, 0.55),
        (ours["time_in_bed_min"] / 60, "Study Duration (hr)", 0.03, 0.051),
        (ahi, "PSG AHI", 0.35, 1.71),
    ):
        differences = (found - theirs[column]).abs()
        assert differences.median() <= median and (differences <= largest).all(), column
