"""What the names of a file and its folders say about whose night it is."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from tdsflow.study.scan.finding import File

Tokens = tuple[str, ...]

BEAT_WORDS = r"(heart)?beats?|beat ?times|r?peaks?|[gswx]?qrs|rri?"
# Words for what a file holds, which say nothing of whose it is.
_CONTENT = re.compile(
    r"psgs?|eegs?|e[ck]g|edfs?|bdf|rec|raw|data|signals?|recordings?|polysomnography|export|"
    r"physio|features?|"
    r"sleep|task|acq|hyp|(hypno|ipno|hipno)(gram\w*)?|(sleep)?stag(es?|ing)|scor(es?|ed|ings?)|"
    r"annot(s|ations?)?|labels?|(resp)?(events?|evts?)|arousals?|nsrr|profusion|xml|txt|times|"
    r"(schlaf)?(profile?|stadien)|stades|stadi|fases|" + BEAT_WORDS
)
SESSION_WORDS = r"ses|session|night|nacht|nuit|notte|noche|visit|run|day|baseline|followup"
_SLEEP_EDF = re.compile(r"(S[CT]\d{3})(\d)[A-Z]\w(?=-(PSG|Hypnogram))")
_SCORER = re.compile(r"(?i)(scorer|rater|expert|scoring|version)[ _-]?\d+")


def stem_of(path: Path) -> str:
    """The name without its endings, as in `night.edf.st`."""
    return re.sub(r"(?i)(\.(edf|bdf|rec|tsv(?=\.gz)))?\.\w+$", "", path.name)


@cache
def tokens(text: str) -> Tokens:
    """The words and numbers of a name that could tell nights apart."""
    if match := _SLEEP_EDF.match(text):  # its last letter is the scorer's
        text = match[1] + match[2]
    parts = re.findall(r"\d+|[^\W\d_]+", _SCORER.sub(" scorer ", text).casefold())
    return tuple(str(int(p)) if p.isdecimal() else p for p in parts if not _CONTENT.fullmatch(p))


def numbers(parts: Tokens) -> Tokens:
    """The numbers among tokens."""
    return tuple(part for part in parts if part.isdecimal())


def place(file: File) -> Tokens:
    """The tokens of a file's folders."""
    return tuple(part for folder in file.folders for part in tokens(folder))


def is_generic(name: str) -> bool:
    """Whether a name, as `psg` or `night1`, says nothing of the subject."""
    return bool(
        re.fullmatch(rf"(({SESSION_WORDS}) (\d+ )?)*", "".join(f"{p} " for p in tokens(name)))
    )


def identity(file: File) -> Tokens:
    """The tokens of its name, after those of its folders if the name is generic."""
    stem = stem_of(file.path)
    return (*place(file), *tokens(stem)) if is_generic(stem) else tokens(stem)


def subject_of(file: File) -> str | None:
    """The subject, where BIDS, Sleep-EDF, NSRR or a word such as `night2` tells."""
    stem = stem_of(file.path)
    if match := _SLEEP_EDF.match(stem):
        return match[1]
    for name in (stem, *file.folders):
        if match := re.match(r"sub-[^\W_]+(?=_|$)", name):
            return match[0]
    if match := re.fullmatch(r"(shhs|mros|chat|wsc)(?:[12]|-[a-z\d-]+?)-(\w*\d{4})(-nsrr)?", stem):
        return f"{match[1]}-{match[2]}"
    if is_generic(stem):
        return next((_as_id(f) for f in reversed(file.folders) if not is_generic(f)), None)
    if match := re.match(rf"(?i)(.+?)[ _.-]+({SESSION_WORDS})(\b|[\d_])", stem):
        return _as_id(match[1])
    if any(tokens(folder) and is_generic(folder) for folder in file.folders):
        return _short_id(file)
    # The subject's own folder starts the name: s01/s01_a.edf, or s01/s01_2.edf.
    for folder in reversed(file.folders):
        if numbers(tokens(folder)) and re.match(rf"{re.escape(folder)}[ _.-]+\w{{1,2}}$", stem):
            return _as_id(folder)
    return None


def unique_ids(files: list[File], taken: Iterable[str]) -> list[str]:
    """A valid id for each file, with its folders added where the name is not enough."""
    short = [_short_id(file) for file in files]
    used = {name.casefold() for name in taken}
    counts = Counter(name.casefold() for name in short) + Counter(used)
    result = []
    for file, name in zip(files, short, strict=True):
        if counts[name.casefold()] > 1 and not is_generic(stem_of(file.path)):
            name = _as_id("_".join([*filter(tokens, file.folders), name]))
        candidate, number = name, 1
        while candidate.casefold() in used:
            number += 1
            candidate = f"{name}-{number}"
        used.add(candidate.casefold())
        result.append(candidate)
    return result


def _short_id(file: File) -> str:
    stem = stem_of(file.path)
    if is_generic(stem):
        return _as_id("_".join(filter(tokens, [*file.folders, stem])) or stem)
    return _as_id(
        re.sub(r"(?i)(_task-sleep)?(_acq-psg)?[ _.-](psg|eeg|raw|beats|physio)$", "", stem)
    )


def _as_id(text: str) -> str:
    return re.sub(r"[^\w.+-]+", "_", text).strip("_.+-")[-90:].lstrip("_.+-") or "night"
