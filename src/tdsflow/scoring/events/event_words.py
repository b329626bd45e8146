"""The field's own words for events, in English, German, French, Italian and Spanish.

A label has a kind only if each of its words is known, so `Eye movement` and `Apnea alarm` have
none. The patterns match whole words, in lower case and without accents.
"""

import re

from tdsflow.scoring.stage_labels import plain_words

# Of two nouns in a label the first in this table holds: an `Apnea arousal` is an arousal.
NOUNS = {
    "artefact": r"art[ei]fa[ck]t[eos]{0,2}|artefatt[oi]|art",
    "arousal": r"arousals?|aro|weckreaktion(en)?|microrisvegli?o?|microdespertar(es)?"
    r"|micror?eveils?",
    "rera": r"reras?|merer|erams?",
    "hypopnoea": r"h?[yi]popn(oe|e)(a|e|n|as|es|s)?|hypopn?|hypo?|[ocm]h",
    "apnoea": r"apn(oe|e)(a|e|n|as|es|s)?|[ocm]s?a",
    "desaturation": r"desats?|desatura(tions?|tionen|zion[ei]|cion|ciones)|(ent|de)satt?igung(en)?",
    "movement": r"p?lm[slrbw]?|rrlm|moves?|movements?|motion|bewegung(en)?|mouvements?"
    r"|movimi?ent[oi]s?",
    "snore": r"snor(es?|ing)|schnarch(en|er)|ronflements?|russament[oi]|russare|ronquidos?",
}
# What may stand beside a noun, or before it in one word: the type, the place, and small words.
_QUALIFIERS = (
    r"obstru[ck]?ti[vf][aeo]?s?|obstr?|obs|ostruttiv[aeo]|[cz]entral(e|es|i)?|cent?|mix(ed)?"
    r"|mixt[aeo]s?|mist[aeo]|gemischte?|unclassified|unspecified|undefined|undifferentiated"
    r"|unklassifizierte?|possible|probable|sleep|schlaf|sommeil|sonno|sueno|n?rem|events?|episodes?"
    r"|resp|respirator(y|io|ia|isches?)|respiratoires?|related|flow|airflow|nasal|oral|effort"
    r"|spont|spon|spontan(eous|es?|eo|ea)?|eeg|emg|cortical|kortikales?|mi[ck]ro|asda|aasm|standard"
    r"|external|chin|cheshire|noise|bruxism|oxygen|oxygene|ossigeno|oxigeno|sauerstoff|o"
    r"|relativ[ae]?|absolute?|periodic(o|i|os)?|periodische?|periodiques?|isolated|isolierte?"
    r"|isoles?|isolato|aislado|single|einzel|simple|singolo|train|series?|sequence|period|limbs?"
    r"|legs?|arms?|body|major|gross|bein|korper|jambes?|membres?|corps|gamb[ae]|arti|arto|corpo"
    r"|piernas?|extremidad(es)?|corporal|left|right|both|bilateral|links|rechts|gauche|droite?"
    r"|sinistr[ao]|destr[ao]|izquierd[ao]|derech[ao]|sx|dx|[achlmr]|pb|cs|auto|manual|des?|du|d|la|las|en"
    r"|di|del|dell[ae]|degli|of|scored|partial|loud|soft|continu(ous|s)?|rule|drop|pressure|signal"
)
_PREFIX = rf"(({_QUALIFIERS})(?=\w{{5}}))?"  # not before an abbreviation
_NOUNS = {kind: re.compile(f"{_PREFIX}({own})") for kind, own in NOUNS.items()}
_QUALIFIER = re.compile(_QUALIFIERS)
# What follows these is a cause or a consequence: an `Apnea with arousal` is an apnoea.
_CLAUSE = re.compile(
    r" (with|without|w|resulting|due|after|from|followed|associated|mit|ohne|nach|avec|sans|apres"
    r"|con|senza|dopo|sin|tras) .*"
)
_NOT_IN_THE_EEG = re.compile(r"autonom\w*|pleth|pulse?|ptt|cardiac|kardial\w*")
_WITH_ANY_CAUSE = re.compile(r"arousal .*|(?!(no|not|non|kein|pre|post)\b).* arousal")
_PHRASES = {
    r"micro (r?eveils?|risvegli?o?|despertar(es)?)": "arousal",
    r"respiratory (effort|event) related arousals?": "rera",
    r"^((left|right|both) )?(limb|leg)s?( left| right| l| r| jerk| kick)?$": "movement",
    r"^apno?eic (event|episode)": "apnoea",
    r"^resp\w* movements?|mouvements? respiratoires?|movimi?ent[oi]s? respiratori\w*": "breathing",
}


def words_of(label: str) -> str:
    """Its words alone: `SpO2RelativeDesaturation 4%` gives `o relative desaturation`."""
    text = re.sub(r"(?i)s[pa]o2", " O ", label.partition("@@")[0])
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    return " ".join(re.findall(r"[^\W\d_]+", plain_words(text)))


def kinds_mentioned(words: str) -> list[str]:
    """The kinds whose nouns are among some words, in the order of `NOUNS`."""
    return [kind for kind, noun in _NOUNS.items() if any(map(noun.fullmatch, words.split()))]


def kind_by_words(label: str) -> str | None:
    """None unless the label says in the field's words what it is. Brackets hold a subtype."""
    every = words_of(label).split()
    if not every:
        return None
    if every[0] == "bad" or "artefact" in kinds_mentioned(f"{every[0]} {every[-1]}"):
        return "artefact"  # of whichever signal; MNE starts such labels with BAD
    words = words_of(re.sub(r"[(\[].+[)\]]", " ", label)) or " ".join(every)
    for phrase, noun in _PHRASES.items():
        words = re.sub(phrase, noun, words)
    words = _CLAUSE.sub("", words)
    kinds = kinds_mentioned(words)
    if "arousal" in kinds and any(map(_NOT_IN_THE_EEG.fullmatch, every)):
        return "other"
    if _WITH_ANY_CAUSE.fullmatch(words):
        return "arousal"
    known = all(_QUALIFIER.fullmatch(word) or kinds_mentioned(word) for word in words.split())
    return kinds[0] if kinds and known else None
