"""Scoring in XML: Compumedics, NSRR, Embla and Alice's RML."""

import io
import math
import re
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from tdsflow.core.limits import MAX_NESTING, check_limit
from tdsflow.errors import InputError, suggest
from tdsflow.scoring.clock import Clock
from tdsflow.scoring.entries import Choice, Entry, Scoring
from tdsflow.scoring.times import clock_durations, moment_of, read_clock
from tdsflow.text.cells import to_number
from tdsflow.text.decoding import encoding_of

_REMEDY = "Export the scoring again, as NSRR, Compumedics or Embla XML, or as Alice RML"


def is_xml(path: Path) -> bool:
    """Whether a file starts with an XML declaration or an element."""
    with path.open("rb") as file:
        head = file.read(200).translate(None, b"\0\xef\xbb\xbf\xff\xfe").lstrip()
    starts = re.match(rb"<(\?xml|!|CMPStudy|PSGAnn|PatientStudy|EventExport)", head)
    return path.suffix.lower() in (".xml", ".rml") or bool(starts)


def xml_scoring(path: Path, choice: Choice) -> Scoring:
    """Each format is known by its elements."""
    root = _parse(path)
    if root.find(".//stagingdata") is not None or root.tag == "patientstudy":
        return _alice(root, choice, path)
    if root.find(".//event/starttime") is not None:
        return _embla(root, path)
    if root.find(".//sleepstage") is not None or root.find(".//scoredevent") is not None:
        return _compumedics(root, path)
    raise InputError(path, "no stages were found in it, and this kind of XML is unknown", _REMEDY)


def _compumedics(root: Element, path: Path) -> Scoring:
    """Its own list of epochs, or NSRR's form, in which stages are scored events."""
    epoch = _number(root.findtext("epochlength"), path) if root.findtext("epochlength") else None
    codes = [(element.text or "").strip() for element in root.iter("sleepstage")]
    stages = [Entry(code, f"epoch {i}") for i, code in enumerate(codes, 1)]
    events = []
    for event in root.iter("scoredevent"):
        onset = _number(event.findtext("start"), path)
        entry = Entry(
            "", f"the event at {onset:g} s", onset, _number(event.findtext("duration", "0"), path)
        )
        concept = event.findtext("eventconcept") or event.findtext("name", "")
        if "stages" not in event.findtext("eventtype", "").lower():
            if concept != "Recording Start Time":
                events.append(entry._replace(label=concept.partition("|")[0].strip()))
        elif not codes:
            stages.append(entry._replace(label=concept.rpartition("|")[2].strip()))
    name = "Compumedics XML" if codes else "NSRR XML"
    return Scoring(name, stages, events=events, epoch=epoch, coding="nsrr")


def _embla(root: Element, path: Path) -> Scoring:
    events = [event for event in root.iter("event") if event.find("starttime") is not None]
    starts, stops = (
        [e.findtext(tag, "").strip() for e in events] for tag in ("starttime", "stoptime")
    )
    places = [f"event {i}" for i in range(1, len(events) + 1)]
    onsets, clock = read_clock(starts, places, str(path))
    durations = clock_durations(starts, stops, places, str(path))
    entries = [
        Entry(
            event.findtext("type", "").strip(), place, onset, None if math.isnan(length) else length
        )
        for event, place, onset, length in zip(events, places, onsets, durations, strict=True)
    ]
    clock = clock and replace(clock, kind="wall", ends_by_clock=True)
    return Scoring("Embla XML", entries, mixed=True, sleep_only=True, clock=clock)


def _alice(root: Element, choice: Choice, path: Path) -> Scoring:
    """Changes of stage by a person, and by the machine. Only the first are taken unasked."""
    scorers = {}
    for who in ("user", "machine"):
        lists = [
            own for own in root.iterfind(f".//{who}staging/*") if own.find("stage") is not None
        ]
        if lists:  # by the rules of the AASM, where there is a choice
            scorers[who] = min(lists, key=lambda own: "aasm" not in own.tag)
    who = (choice.column or "user").casefold().removesuffix("staging")
    if who not in scorers and (scorers or choice.column):
        remedy = f"Name the scorer as the stages' column. {suggest(who, scorers)}"
        raise InputError(path, f"it has no staging by the {who}", remedy)

    def entry(element: Element) -> Entry:
        onset, length = _number(element.get("Start"), path), element.get("Duration")
        place = f"the {element.tag} at {onset:g} s"
        return Entry(
            element.get("Type", ""), place, onset, _number(length, path) if length else None
        )

    lengths = [_number(own.text, path) for own in root.iterfind(".//session/duration")]
    start = moment_of(root.findtext(".//recordingstart", ""))
    return Scoring(
        "Alice RML",
        [entry(stage) for stage in scorers[who].iterfind("stage")] if scorers else [],
        columns=f"staging by the {who}",
        events=[entry(event) for event in root.iterfind(".//scoringdata/events/event")],
        end=sum(lengths) or None,
        clock=Clock.of_start(start) if start else None,
    )


def _parse(path: Path) -> Element:
    """With tags in lower case and without their namespace."""
    try:
        text = path.read_text(encoding_of(path)).lstrip("\ufeff \t\r\n")
        depth = 0
        for happening, element in ElementTree.iterparse(io.StringIO(text), ("start", "end")):
            depth += 1 if happening == "start" else -1
            check_limit(path, "levels of elements", depth, MAX_NESTING, _REMEDY)
            if happening == "end":
                element.tag = element.tag.rpartition("}")[2].casefold()
    except DefusedXmlException as error:
        cause = "it declares XML entities, which are not accepted"
        raise InputError(path, cause, _REMEDY) from error
    except (ParseError, UnicodeError) as error:
        raise InputError(path, f"it is not well-formed XML ({error})", _REMEDY) from error
    root: Element = element  # the last to end
    return root


def _number(text: str | None, path: Path) -> float:
    text = (text or "").strip()
    try:
        if math.isfinite(number := to_number(text, "," if "," in text else ".")):
            return number
    except ValueError:
        pass
    raise InputError(path, f"a start or a length in it is '{text:.40}'", "Correct it to seconds")
