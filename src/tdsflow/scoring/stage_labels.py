"""From the labels and codes in a file to stage names."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from tdsflow.errors import InputError, lookup
from tdsflow.scoring.entries import UnsaidError

UNSCORED = "unscored"
ARTEFACT = "artefact"
EVENT = "event"  # in a coding: the label is no stage
NREM = "nrem"
SLEEP_STAGES = ("wake", "N1", "N2", "N3", "N4", "light", "deep", NREM, "rem")

Coding = str | Mapping[str, str] | Mapping[int, str] | Mapping[str | int, str] | None

CODINGS: dict[str, dict[int, str]] = {
    "ucddb": dict(enumerate(("wake", "rem", "N1", "N2", "N3", "N4", ARTEFACT, UNSCORED, UNSCORED))),
    "nsrr": dict(enumerate(("wake", "N1", "N2", "N3", "N4", "rem", ARTEFACT)))
    | {9: UNSCORED, 10: ARTEFACT},
    "yasa": dict(enumerate((UNSCORED, ARTEFACT, "wake", "N1", "N2", "N3", "rem"), -2)),
    "dreams": dict(enumerate((UNSCORED, UNSCORED, "N4", "N3", "N2", "N1", "rem", "wake"), -2)),
}

# In English, German, French, Italian and Spanish, without accents.
_SPELLINGS = {
    "wake": r"w|wk|wake|awake|wakefulness|wakeful|s0|wach|wachzustand|eveil(le)?|veille|veglia"
    r"|sveglio|vigilia|despierto",
    "rem": r"r|rem|rem ?(sleep|schlaf)|paradoxal|traumschlaf"
    r"|(sommeil|sonno|sueno) (rem|paradoxal|paradosso|paradojico|mor)",
    "light": r"light|light sleep|leichtschlaf|leichter schlaf|(sommeil (lent )?)?leger"
    r"|(sonno )?leggero|(sueno )?(ligero|superficial)",
    "deep": r"deep|deep sleep|sws|slow wave sleep|tiefschlaf|(sommeil (lent )?)?profond"
    r"|(sonno )?profondo|(sueno )?profundo",
    NREM: r"n|nr|(nrem|non ?rem|no rem)( sleep)?",
    ARTEFACT: r"a|art|arte?i?fact|artefakt|artefatto|artefacto|m|mt|mvt|move|movement"
    r"|movement time|bewegung|mouvement|movimento|movimiento",
    UNSCORED: r"\?+|-+|u|uns|unscored|not ?scored|unknown|undefined|unstaged|no stage|n/?a|nan|none"
    r"|indeterminate|unscorable|unbekannt|nicht (bewertet|gescort)|inconnu|non (score|cote)"
    r"|sconosciuto|desconocido",
} | {f"N{depth}": rf"(n|s|nrem|non ?rem) ?{depth}( sleep)?" for depth in "1234"}
_PREFIX = re.compile(
    r"^(?:(?P<stage>(sleep ?)?stage|(schlaf)?stadium|stade|stadio|fase|etapa|estadio)|sleep(?= ))"
    r"\W*?(?=[\w?])"
)
_CODE = re.compile(r"[-+]?\d{1,9}([.,]0*)?|[-+]?\d\.0+e\+00")


def is_code(label: str) -> bool:
    """Whether a label is a whole number, which means nothing without a coding."""
    return bool(_CODE.fullmatch(label))


def plain_words(label: str) -> str:
    """In lower case, without accents, MNE's `@@channel`, or marks between the words."""
    text = re.sub(r"(?<=\w)[-_](?=[\w?])", " ", label.partition("@@")[0]).casefold()
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join("".join(letters).split())


@lru_cache(4096)
def sleep_stage(label: str) -> str | None:
    """The stage that a text label such as W, N2 or 'Sleep stage R' names, if it names one."""
    bare = plain_words(label)
    if prefix := _PREFIX.match(bare):
        bare = bare[prefix.end() :]
        if prefix["stage"] and re.fullmatch(r"[1-4]( sleep)?", bare):
            bare = "n" + bare
    return next((s for s, pattern in _SPELLINGS.items() if re.fullmatch(pattern, bare)), None)


def stage_or_label(label: str, table: Mapping[str, str]) -> str:
    """What a label stands for under a coding: a stage of ours, or else its own name."""
    name = table.get(_key(label), label)
    return sleep_stage(name) or name or UNSCORED


def _key(label: object) -> str:
    text = str(label).strip()
    return str(int(float(text.replace(",", ".")))) if is_code(text) else text.casefold()


def coding_table(coding: Coding, source: object) -> dict[str, str]:
    """A named coding, a mapping, or a mapping written as `0=wake,1=N1`, keyed by folded label."""
    table: Coding
    if isinstance(coding, str) and "=" in coding:
        pairs = [pair.split("=") for pair in re.split(r"[,;]", coding) if pair.strip()]
        if any(len(pair) != 2 or not pair[1].strip() for pair in pairs):
            raise InputError(source, f"the coding '{coding}' is malformed", "Write 0=wake,1=N1,...")
        table = {code: stage for code, stage in pairs}
    elif isinstance(coding, str):
        table = lookup(CODINGS, coding.strip().casefold(), "coding", source)
    else:
        table = coding or {}
    return {_key(code): str(stage).strip() for code, stage in table.items()}


def is_known(label: str, table: Mapping[str, str], any_code: bool = True) -> bool:
    """Whether a label is a code, is in the coding, or names a sleep stage."""
    return (any_code and is_code(label)) or _key(label) in table or sleep_stage(label) is not None


def name_stages(
    labels: list[str], places: list[str], table: Mapping[str, str], source: object
) -> list[str]:
    """The stage of each label. `places` says where each stands, for messages."""
    names: dict[str, str] = {}
    for label, place in zip(labels, places, strict=True):
        if label in names:
            continue
        if _key(label) not in table and re.fullmatch(r"[-+\d.,eE]*\d", label):
            if table:
                cause = f"{place} has the stage code {label}, which is not in the coding"
                raise InputError(source, cause, f"Check the coding; it has {', '.join(table)}")
            remedy = f"Give the coding: one of {', '.join(CODINGS)}, or a mapping like 0=wake,1=N1"
            cause = "its stages are numbers, which laboratories assign in conflicting ways"
            like_codes = len(set(labels)) <= 12 and all(map(is_code, set(labels)))
            raise (UnsaidError if like_codes else InputError)(source, cause, remedy)
        names[label] = table.get(_key(label), label) or UNSCORED

    asleep = {label: sleep_stage(name) for label, name in names.items()}
    kinds = {stage for stage in asleep.values() if stage in SLEEP_STAGES} - {NREM}
    if not kinds:  # a bare N may as well be "normal", unless it stands among stages
        asleep |= {label: None for label, name in names.items() if name.upper() == "N"}
    free = [label for label in names if asleep[label] is None]
    if not free:
        return [str(asleep[label]) for label in labels]
    stray = [label for label in free if _key(label) not in table]
    n_sleep = sum(asleep[label] in SLEEP_STAGES for label in labels)
    if stray and (n_sleep > 0.9 * len(labels) or len(kinds) > 1):
        cause = f"{places[labels.index(stray[0])]} has '{stray[0]:.40}', which is no sleep stage"
        remedy = (
            f"Correct it, or say what it is with a coding like '{stray[0]:.40}=wake' (or =event)"
        )
        raise UnsaidError(source, cause, remedy)
    spelling: dict[str, str] = {}  # "Rest" and "rest" are one stage
    for label, name in names.items():
        absent = asleep[label] in (UNSCORED, ARTEFACT) and not (len(name) == 1 and name.isalpha())
        if absent or len(kinds) > 1:
            name = asleep[label] or name
        if name.casefold() == "all":
            raise InputError(
                source, "'all' is the name of the whole recording", "Rename that stage"
            )
        names[label] = spelling.setdefault(name.casefold(), name)
    return [names[label] for label in labels]
