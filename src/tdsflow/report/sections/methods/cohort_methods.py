"""What was done with a cohort's links, in sentences, from the files that those steps left."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from tdsflow.core.artefacts import opened
from tdsflow.core.files import read_csv
from tdsflow.core.provenance import recall
from tdsflow.records.record import Record
from tdsflow.report.prose import counted, listed
from tdsflow.report.sections import check_results
from tdsflow.report.sections.contrast_results import design_words
from tdsflow.timedelay.around_events import ANY
from tdsflow.timedelay.link_measures import LINK_MEASURES

_LIMITS = {
    "min_hours": "a length under {} h",
    "min_sleep_hours": "under {} h of sleep",
    "min_sleep_efficiency": "a sleep efficiency under {} %",
}
_LIMIT = re.compile(r"under the (\S+) of exclude\.(\w+)")


def exclusions(records: Sequence[Record]) -> list[str]:
    """The nights and nodes that were left out, counted by reason."""
    said = []
    if gone := [record for record in records if record.refused]:
        reasons = Counter(reason for record in gone for reason in _reasons(record))
        why = listed((f"{reason} ({count})" for reason, count in reasons.items()), most=8)
        said.append(f"Of {counted(len(records), 'recording')}, we left out {len(gone)}, for {why}.")
    nodes: dict[str, Counter[str]] = {}
    for record in records:
        if record.refused:
            continue
        for node, reason in record.excluded_nodes.items():
            limit = _LIMIT.search(reason)
            why = f"for under {100 * float(limit[1]):g} % of valid values" if limit else "by choice"
            nodes.setdefault(why, Counter())[node] += 1
    for why, nights in nodes.items():
        names = listed(f"{node} (in {counted(n, 'recording')})" for node, n in nights.items())
        said.append(f"We left out {names} {why}.")
    return said


def _reasons(record: Record) -> list[str]:
    text = record.refused or ""
    if record.beats_alone:
        return ["having only beat times"]
    if not record.excluded:
        return ["data that could not be analysed"]
    found = [_LIMITS.get(key, key + " under {}").format(n) for n, key in _LIMIT.findall(text)]
    if "exclude.nights" in text:
        given, named, _ = text.partition(" (exclude.nights)")
        found.append(f"“{given}”" if named else "a reason not recorded")
    if "no scoring of sleep" in text:
        found.append("lacking a scoring of sleep")
    if "too few nodes" in text:
        found.append("too few remaining nodes")
    return found or [text]


def statistics(folder: Path, records: Sequence[Record], threshold: float | None) -> list[str]:
    """Pooling, tests between stages, contrasts, checks and events, as far as they ran."""
    tests = [*_over_subjects(folder, records, threshold), *contrasts(folder)]
    return [*tests, *check_results.methods(folder), *_events(folder)]


def _over_subjects(folder: Path, records: Sequence[Record], threshold: float | None) -> list[str]:
    if len(records) < 2 or not (folder / "group.nc").is_file():
        return []
    with opened(folder / "group.nc") as group:
        least = recall(group, "parameters")["min_windows"]
        current = "member_lagged" in group  # 0.1.0 had other intervals, and did not match windows
        has_leaders = "leads" in group and bool(group["leads"].any())
        intervals = bool(group["strength_low"].notnull().any())
    said = []
    if len({record.who for record in records}) < len(records):
        said.append("A subject's nights were pooled window by window.")
    said.append(
        "Each subject counted once in a group's mean of a link, given at least "
        f"{counted(least, 'window')} of it in that stage."
    )
    if intervals and current:
        said.append("The means' 95 % intervals are beta quantiles with Student's variance.")
    if has_leaders:
        said.append(
            "A node was said to lead if the link's excess over its surrogates was above zero "
            "(one-sided) and its delay differed from zero (two-sided), by Wilcoxon signed-rank "
            "tests over subjects with Benjamini and Hochberg's adjustment within the stage, and "
            "if the median delay lay beyond lag zero."
        )
    tests = read_csv(path) if (path := folder / "stage_tests.csv").is_file() else None
    if tests is not None and (tests["p"].notna() & (tests["n_subjects"] > 1)).any():
        above = f" above {threshold:g} %" if threshold is not None else ""
        matched = (
            ", on equally many windows of both stages matched by bout length" if current else ""
        )
        said.append(
            f"Mean strength and the number of links{above} were compared between stages by "
            f"two-sided Wilcoxon signed-rank tests over subjects{matched}, with Holm's correction "
            "over the pairs of stages within each group and measure."
        )
    return said


def contrasts(folder: Path) -> list[str]:
    """Those in a folder's contrasts.json that were tested."""
    if not (folder / "contrasts.json").is_file():
        return []
    table = read_csv(folder / "contrasts.csv")
    tested = []
    for entry in json.loads((folder / "contrasts.json").read_text("utf-8")):
        if len(own := table[table["contrast"] == entry["name"]]):
            how = ", ".join(filter(None, [design_words(own), f"{entry['permutations']:,}"]))
            model = f"the model “{entry['model']}”"
            if "unit" in own and entry["measure"] != "strength":  # only links have a measure
                model += f" of the {LINK_MEASURES[entry['measure']].words}"
            tested.append(f"“{entry['term']}” in {model} ({how} permutations)")
    if not tested:
        return []
    said = [
        f"In each stage we fitted linear models and tested {listed(tested)}, two-sided, by "
        "permuting the residuals of the model without that term (Freedman and Lane, 1983)."
    ]
    family = "all graph measures, and apart from them all node descriptors"
    if "level" in table and (table["level"] == "link").any():
        levels = {
            "link": "single links",
            "systems": "pairs of organ systems",
            "network": "the mean of all links",
            "component": "connected components of links (after Zalesky et al., 2010)",
        }
        present = set(table["level"])
        said.append(f"This was done for {listed(levels[k] for k in levels if k in present)}.")
        family = "all tests and stages of each of these levels"
    said.append(f"Family-wise p came from the largest statistic over {family}.")
    if len(tested) > 1:
        said.append("The contrasts were not corrected for each other.")
    return said


def _events(folder: Path) -> list[str]:
    if not (path := folder / "events/overview.csv").is_file() or (rows := read_csv(path)).empty:
        return []
    kinds = listed(rows["kind"][rows["kind"] != ANY])
    event = f"a scored event ({kinds})" if kinds else "a scored event"
    return [
        f"Within subjects, strength in windows that held {event} was compared with that in "
        "windows whose stability rested on none."
    ]
