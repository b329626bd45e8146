"""Random nights in random layouts, clocks and encodings are read exactly, or refused."""

import random
import warnings
from datetime import datetime, timedelta

import numpy as np

from tdsflow import InputError, read_hypnogram

STAGES = ["wake", "N1", "N2", "N3", "rem"]
WORDS = [
    ["W", "N1", "N2", "N3", "R"],
    ["wake", "s1", "s2", "s3", "rem"],
    ["Sleep stage W", "Sleep stage 1", "Sleep stage 2", "Sleep stage 3", "Sleep stage R"],
    ["sleep_wake", "sleep_N1", "sleep_N2", "sleep_N3", "sleep_REM"],
    ["Éveil", "Stade 1", "Stade 2", "Stade 3", "Paradoxal"],
    ["0", "1", "2", "3", "5"],
]
CLOCKS = ["%T", "%H.%M.%S", "%I:%M:%S %p", "%FT%T", "%d.%m.%Y %T", "%m/%d/%Y %T", "%d/%m/%y %T"]
NAMES = {
    "stage": ["stage", "Sleep Stage", "Annotation", "trial_type", "Stadium"],
    "epoch": ["epoch", "Epoch Number"],
    "onset": ["onset", "Start", "StartTime", "time"],
    "duration": ["duration", "Duration [s]", "Dauer"],
    "end": ["end", "Stop", "End Time"],
}
LAYOUTS = [
    "stage", "epoch stage", "onset stage", "epoch onset stage", "onset duration stage",
    "onset end stage", "stage onset duration", "stage onset end", "duration stage",
    "epoch onset duration stage",
]  # fmt: skip


def written_night(chance):
    """The bytes of a file, the recording's start, and the stage of each of its epochs."""
    night = []
    while len(night) < 12 or len(set(night)) < 2 or chance.random() < 0.8:
        night += [chance.randrange(5)] * chance.randint(1, 8)
    start = datetime(
        2020, 1, 1, chance.choice([0, 1, 11, 12, 21, 22, 23, 23]), chance.randrange(60)
    )
    start += timedelta(chance.randrange(366), chance.randrange(60))
    layout, named = chance.choice(LAYOUTS).split(), chance.random() < 0.6
    if named:
        chance.shuffle(layout)
    late = chance.choice([0, 0, 2, 9]) if "onset" in layout else 0
    rows = [[late + i, 1, stage] for i, stage in enumerate(night)]
    if "epoch" not in layout and {"duration", "end"} & set(layout) and chance.random() < 0.5:
        for i in range(len(rows) - 1, 0, -1):  # a row for each bout
            if rows[i][2] == rows[i - 1][2]:
                rows[i - 1][1] += rows.pop(i)[1]
    words, clock = chance.choice(WORDS), chance.choice([None] * 7 + CLOCKS)
    separator = chance.choice(",;\t")
    number = chance.choice(["{}", "{}.0", "{},00" if separator != "," else "{}.000"])

    def time(epochs):
        moment = start + timedelta(seconds=30 * epochs)
        return moment.strftime(clock) if clock else number.format(30 * epochs)

    lines = [[chance.choice(NAMES[role]) for role in layout]] if named else []
    for i, (first, length, stage) in enumerate(rows):
        cells = {"stage": words[stage], "epoch": str(i + 1), "onset": time(first)}
        cells |= {"duration": number.format(30 * length), "end": time(first + length)}
        lines.append([cells[role] for role in layout])
    title = chance.choice(["", "", "# exported\n", "Sleep laboratory, second night\n\n"])
    text = title + "".join(separator.join(cells) + "\n" for cells in lines)
    text = text.replace("\n", chance.choice(["\n", "\r\n"]))
    encoding = chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    return text.encode(encoding), start, ["unscored"] * late + [STAGES[i] for i in night]


def test_no_night_is_misread(write):
    refused = 0
    for seed in range(1000):
        content, start, expected = written_night(random.Random(seed))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                hypnogram = read_hypnogram(write(content), "nsrr").aligned(
                    start, 30 * len(expected)
                )
            except InputError:
                refused += 1
                continue
        # Both edges of each epoch, and the time after the last.
        times = np.add.outer(30 * np.arange(len(expected) + 1), [0.5, 29.5]).ravel()
        assert hypnogram.at(times).tolist() == np.repeat([*expected, "unscored"], 2).tolist(), seed
    assert refused < 30
