"""The events of slpdb, which are codes after an epoch's stage: `2 OA L`."""

import re
from collections import Counter

from tdsflow.scoring.entries import Entry
from tdsflow.scoring.stage_labels import sleep_stage

_EPOCH = 30.0
_WITH_AROUSAL = re.compile(r"HA|X|CAA|L+A")


def events_of_epoch(note: str, stage: Entry) -> list[Entry]:
    """A code has no time of its own, so it fills its epoch, or shares it with its repeats."""
    if stage.duration is not None or stage.label == note or not sleep_stage(stage.label):
        return []
    codes = [word for word in note.split()[1:] if word.isupper()]
    arousals = ["A" for code in codes if _WITH_AROUSAL.fullmatch(code)]
    return [
        Entry(code, stage.place, (stage.onset or 0) + i * _EPOCH / count, _EPOCH / count)
        for code, count in Counter(codes + arousals).items()
        for i in range(count)
    ]
