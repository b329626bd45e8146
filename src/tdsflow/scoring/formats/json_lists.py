"""Scoring in JSON: a list of labels as Dreem writes it, a list of rows, or named columns."""

import json
from dataclasses import replace
from pathlib import Path

from tdsflow.errors import InputError
from tdsflow.scoring.entries import Choice, Scoring
from tdsflow.scoring.scoring_in_memory import memory_scoring
from tdsflow.text.decoding import read_lines

_REMEDY = "Give a list with one label for each epoch, or of objects with onset, duration and stage"


def json_scoring(path: Path, choice: Choice) -> Scoring | None:
    """None if the file is not JSON, and its name does not say that it is."""
    repairs: list[str] = []
    try:
        content = json.loads("\n".join(read_lines(path, repairs)))
    except (json.JSONDecodeError, RecursionError) as error:
        if path.suffix.lower() != ".json":
            return None
        raise InputError(path, f"it is not valid JSON ({error})", _REMEDY) from error
    if isinstance(content, dict):
        content = _lists_of(content, path)
    elif not isinstance(content, list):
        return None
    if isinstance(content, list) and content and all(isinstance(row, dict) for row in content):
        names = dict.fromkeys(name for row in content for name in row)
        content = {name: [row.get(name) for row in content] for name in names}
    scoring = memory_scoring(content, choice, str(path))
    return replace(scoring, format="JSON", repairs=repairs + scoring.repairs)


def _lists_of(content: dict[str, object], path: Path) -> list[object] | dict[str, object]:
    """The one list of an object, or its lists as columns. Other fields could move the stages."""
    for name, value in content.items():
        if not isinstance(value, list):
            raise InputError(path, f"the meaning of its field '{name:.40}' is unknown", _REMEDY)
    first = next(iter(content.values()), [])
    return first if len(content) < 2 and isinstance(first, list) else content
