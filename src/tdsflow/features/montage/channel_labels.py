"""What a channel's label says, taken alone."""

import re
import unicodedata
from dataclasses import dataclass

from tdsflow.features.montage.assignment import System

UNRECOGNISED = "label not recognised"

_SITE = r"(?:fp|af|fc|ft|cp|tp|po|f|c|t|p|o|i)(?:z2?|10|[1-9])"
_REFERENCE = r"(?:[am][12] ?)?[am][12]|ref\d?|avg?|average|ar|le|cle|lm|g\d|" + _SITE
_DERIVATION = re.compile(rf"({_SITE}) ?({_REFERENCE})?( .*)?")
_PREFIX = re.compile(r"^(?:(?:psg|pol|exg|bip|raw|ch(?:an|annel)? ?\d*) )+")
_EAR = re.compile(r"(eeg )?[am][12]( ?(ref|c?le|avg?|ar|[am][12]|[cf]p?z))?")
_DERIVED = re.compile(
    r"imp(ed\w*|e)?\b|\b(rate|d?hr|h r|rr|rri|bpm|pulse$|x?sum|c?ripsum|phase|cal|calibrated|"
    r"quality|qual|stat|status|limit\w*|flattening|leak|snor\w*|ptt|baseline|env\w*|rms|integral|"
    r"vol\w*|tidal|[cx]?pap|off|offset|marker|events?|trig\w*|pos\w*|temp\w*|s[ap]o2|ox|amp\w*|"
    r"power|bis|(resp|heart|pulse)rate|plethstat|c ?(flow|press?)|[cx]?papflow|pcpap|vtot|"
    r"\w*frequen[zc]\w*|frecuencia|schnarch\w*|ronfl\w*|russ\w*|ronquido\w*|summe|somm[ae]|suma|"
    r"(body ?)?move?ments?|mouvements?|movi?mi?ento|bewegung|activity|(et|tc)?co2|"
    r"light|licht|sou?nd|audio|mic|phono|battery|saturation|elevation|axis)\b"
)
_EYE = (
    r"eog|eye|^(eeg )?[lr]oc|^(eeg )?e ?[12] ?([am][12]|fpz|cz|ref|e[12])?$|"
    r"\b(augen?|oeil|yeux|occhio?|ojos?)\b"
)
_LEG = (
    r"leg|tib|plm|^(emg )?([lr] ?at|at ?[lr])(\b|\d)|\bbein|\bjamb|\bgamb[ae]|\bpierna|"
    r"^(emg )?[ds]x ?[12]( [ds]x ?[12])?$"
)
_CHIN = r"chin|(\b|sub|sous|emg)[lrc]?ment(o|on|ale?|alis)?(\b|\d)|subment|kinn|milo|mylo|barbilla"
_MUSCLE = r"emg.*(arm|fds|masset|delt|flex|ext|bic|tric|diaph|intercost)|^[lr]? ?arm|^intercos"
# The sensors of breathing. The first match wins, so "nasal therm" is no cannula.
BREATHING = {
    "thorax": r"thor|\btho\b|chest|rib|\bvth\b|\bthx\b|\btora[cx]|\bbrust",
    "abdomen": r"abd|\bvab\b|\baddom|\bbauch",
    "thermistor": r"therm|\bther\b|\btermist|\btermo[cp]",
    "pressure": r"cann?ul|kanule|ptaf|n ?pres|nas\w* ?(p\b|pres|druck)|pres\w* nas|staudruck|"
    r"lunette|\bnaf2p",
    "flow": r"flow|nasal|\bnas\b|\b(new)?air\b|\boro|\bnaf ?\d?\b|fluss|\bflux|\bflujo|\bdebit",
    "effort": r"resp|^rsp|effort|breath|\brip\b|\batmung|\batem|sforzo|esfuerzo",
}
# The first match wins: "EOG horizontal" is an eye, and "EMG leg" a leg, before either is generic.
_PATTERNS: tuple[tuple[str, System, str], ...] = (
    ("ecg", "heart", r"e[ck]g|^(lead )?(ml ?)?i{1,3}$|^v ?[1-6]?$|^av[rlf]$|^mcl ?\d$"),
    ("eog", "eye", _EYE),
    ("emg", "leg", _LEG),
    ("emg", "chin", _CHIN),
    ("emg", "muscle", _MUSCLE),
    ("emg", "chin", r"emg"),
    ("resp", "respiration", "|".join(BREATHING.values())),
    ("ppg", "heart", r"plet[hi]|ppg|bvp|pulse? ?w(ave|elle)|onde de pouls|onda de pulso"),
    ("eeg", "brain", r"eeg"),
)
_SIDES = {
    "left": r"left|\b(l|li|links|g|gauche|sx\d?|sin|sinistr[ao]|izq\w*|loc|lat\d?|e ?1)\b|"
    r"\bl(eog|leg|chin|arm)|(eog|leg|plm|ecg|chin)l\b|^(loc|e1)[am][12]",
    "right": r"right|\b(r|re|rechts|d|droite?|dx\d?|destr[ao]|der\w*|roc|rat\d?|e ?2)\b|"
    r"\br(eog|leg|chin|arm)|(eog|leg|plm|ecg|chin)r\b|^(roc|e2)[am][12]",
}


@dataclass(frozen=True)
class Guess:
    """A channel's kind and system, and why it is left out, if it is."""

    kind: str | None = None
    system: System = "other"
    skipped: str | None = None
    reference: str | None = None  # the channel of the sensor's other electrode


def words_of(label: str) -> str:
    """A label in lower case, without accents, punctuation or an exporter's prefix."""
    letters = unicodedata.normalize("NFKD", label.casefold().replace("œ", "oe"))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return _PREFIX.sub("", " ".join(re.findall(r"[^\W_]+", plain)))


def derivation(label: str) -> tuple[str, str | None] | None:
    """The 10-20 site in an EEG label, and its reference electrode if the label names one."""
    match = _DERIVATION.fullmatch(re.sub(r"^eeg ?", "", words_of(label)))
    if not match:
        return None
    return match[1], None if (match[2] or "ref").startswith(("ref", "g")) else match[2]


def ear_of(label: str) -> str | None:
    """`m1` or `m2`, for an ear or mastoid electrode against the amplifier's own reference."""
    match = re.fullmatch(r"(?:eeg )?[am]([12])(?: ref)?", words_of(label))
    return f"m{match[1]}" if match else None


def side_of(label: str) -> str | None:
    """`left` or `right`, if the label names one of them alone."""
    words = words_of(label)
    sides = [side for side, pattern in _SIDES.items() if re.search(pattern, words)]
    return sides[0] if len(sides) == 1 else None


def breathing_sensor(label: str) -> str | None:
    """The key of `BREATHING` that a label names."""
    words = words_of(label)
    return next((name for name, pattern in BREATHING.items() if re.search(pattern, words)), None)


def classify(label: str) -> Guess:
    """The kind and system of a label."""
    words = words_of(label)
    if _DERIVED.search(re.sub(r"eye move?ments?", "eye", words)):
        return Guess(skipped="derived or auxiliary")
    if _EAR.fullmatch(words):
        return Guess(skipped="reference electrode")
    for kind, system, pattern in _PATTERNS:
        if re.search(pattern, words):
            return Guess(kind, system)
    return Guess("eeg", "brain") if derivation(label) else Guess(skipped=UNRECOGNISED)
