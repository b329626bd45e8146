"""Events counted in words, with the labels that fell to `other` named."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from tdsflow.scoring.events.event_lists import Events, distinct
from tdsflow.scoring.events.vocabularies import is_understood

HOW_TO_ASSIGN = "Give a label its kind with event_kinds (--event-kinds), as in LABEL=hypopnoea"
_MOST_NAMED = 5


def other_labels(files: Sequence[Events]) -> dict[str, int]:
    """How often each label of the kind `other` occurs."""
    return dict(Counter(row.label for row in distinct(files) if row.kind == "other"))


def commonest(counts: Mapping[str, int]) -> str:
    """Labels that no vocabulary has come first, so that body positions cannot hide them."""
    labels = sorted(counts, key=lambda label: (is_understood(label), -counts[label], label))
    named = ", ".join(f"'{label}' {counts[label]}" for label in labels[:_MOST_NAMED])
    rest = len(labels) - _MOST_NAMED
    return f"{named} and {rest} more" if rest > 0 else named


def counted(files: Sequence[Events]) -> str:
    """As `apnoea 60, other 20 ('Unsure' 20)`; empty if there are no events."""
    kinds = Counter(row.kind for row in distinct(files))
    others = kinds.pop("other", 0)
    parts = [f"{kind} {count}" for kind, count in kinds.most_common()]
    if others:
        parts.append(f"other {others} ({commonest(other_labels(files))})")
    return ", ".join(parts)


def outside_doubt(events: Events, end: float | None) -> str:
    """What to say of aligned events that lie outside a recording; empty if none does."""
    total = len(events.onsets)
    outside = total - len(events.inside(np.inf if end is None else end).onsets)
    if not outside:
        return ""
    return (
        f"{outside} of its {total} events lie outside the recording; check that the two belong "
        "together, that their clocks agree, and that its times are in seconds"
    )
