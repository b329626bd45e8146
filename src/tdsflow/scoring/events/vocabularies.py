"""What each vendor's and cohort's own labels mean, beyond the field's words.

Patterns match a whole label, as `words_of` gives it. `other` marks a label that is known to be of
none of our kinds.
"""

import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import PurePath

from tdsflow.scoring.events.event_words import kind_by_words, words_of

Vocabulary = Mapping[str, str]  # a pattern for each kind

_TYPE = r"(obstru[ck]tiv[aeo]?|ostruttiva|[cz]entrale?|mixed|mixt[ae]|mista|gemischte?)"
# These labels mean nothing else, so they also hold once exported to EDF+, Luna or a plain table.
_VENDORS: dict[str, Vocabulary] = {
    "Noxturnal": {
        "apnoea": rf"a {_TYPE}",
        "hypopnoea": rf"[hi] {_TYPE}",
        "movement": r"mp?js?|mpm",  # mouvement (périodique) de jambe
        "snore": r"snore breath",
        "artefact": r"invalid data|donnees (invalides|non valides)|ungultige daten",
        "other": r"normal( breath)?|paradox(ical)?( breathing)?|respiration paradoxale|pwa drop"
        r"|analysis (start|stop|end)|(flow )?limitation( de debit)?",
    },
    "RemLogic": {
        "movement": r"activity move|eeg moving",
        "artefact": r"signal quality low",
        # AS- is what a flow generator detects, beside the scored events.
        "other": r"(resp (breath|movement)|biocal|ekg|position|m?cap|impedance|flowgenerator) .*"
        r"|autonomic( .*)?|as (apnea|hypopnea|breath|settings)|resp (fli|rmi)|uars"
        r"|sleep (spindle|kcomplex).*",
    },
    "Compumedics and NSRR": {
        "other": r"respiratory paradox|(periodic|cheyne ?stokes) (breathing|respiration)"
        r"|body position change to \w+|technician notes|(narrow complex )?(brady|tachy)cardia",
    },
    "Domino": {
        "movement": r"[pi] marker|lm body position",
        "other": r"body event|korperereignis|flusslimitation(en)?|atemgerausche",
    },
    "Alice": {
        "artefact": r"channel fail",
        "other": r"gain|long rr|ptt drop|heart rate (rise|drop)",
    },
    "Luna": {"other": r"arrhythmia .*|notes|lights( on| off)?"},
    "ucddb": {"other": r"(pb|cs) event"},
    "body positions": {"other": r"supine|prone|left|right|upright"},
}
# These hold only in their source, since elsewhere they could mean anything.
_UNSURE: Vocabulary = {"hypopnoea": "unsure( unsure)*"}
_SLPDB: Vocabulary = {
    "apnoea": r"oa|x|ca|caa",
    "hypopnoea": r"ha?",
    "arousal": r"a",
    "movement": r"l+a?|mt",
}
# An event with such a label may only bracket single ones, which are listed too.
_SERIES = re.compile(
    r"(plms?|mpjs?|mpm)( (series?|sequence|episode|period|train))?|periodic (leg|limb) movements?"
    r"|snore|snoring|(snore|snoring) (train|episode|period)|(train|serie|episode) de ronflements?"
)


def own_vocabulary(format_name: str, file: str) -> Vocabulary:
    """The labels that only this source can be trusted with.

    MESA, MrOS and ABC document `Unsure` as a hypopnoea with over 50 % less airflow. NSRR's XML
    does not name its cohort, so the tag counts there unless the file is named as one of SHHS, whose
    introduction to its files gives it no such meaning.
    """
    cohort = re.split(r"[^a-z]", PurePath(file).name.casefold())[0]
    if cohort in ("mesa", "mros", "abc") or (format_name == "NSRR XML" and cohort != "shhs"):
        return _UNSURE
    return _SLPDB if format_name in ("WFDB annotations", "rdann text") else {}


def _looked_up(words: str, vocabulary: Vocabulary) -> str | None:
    return next((kind for kind, own in vocabulary.items() if re.fullmatch(own, words)), None)


@lru_cache(4096)
def _in_any_source(label: str) -> str | None:
    words = words_of(label)
    by_vendor = (_looked_up(words, vocabulary) for vocabulary in _VENDORS.values())
    return kind_by_words(label) or next(filter(None, by_vendor), None)


def kind_of(label: str, own: Vocabulary | None = None) -> str:
    """`apnoea`, `hypopnoea`, `arousal`, `movement` and so on, or `other`."""
    return (own and _looked_up(words_of(label), own)) or _in_any_source(label) or "other"


def is_understood(label: str) -> bool:
    """Whether a vocabulary has the label, if only as one of none of our kinds."""
    return _in_any_source(label) is not None


def may_be_series(label: str) -> bool:
    """Whether a label such as `PLM` is also used for a whole run of movements or snores."""
    return bool(_SERIES.fullmatch(words_of(label)))
