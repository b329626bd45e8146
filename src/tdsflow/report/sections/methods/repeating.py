"""What is needed to repeat a result: parameters, versions, checksums and credits."""

import json
import platform

import pandas as pd

from tdsflow.parameters import Parameters
from tdsflow.physionet import icare, ucddb
from tdsflow.report.html import Html, bullets, element, folded, table
from tdsflow.report.results import Results
from tdsflow.report.sections.methods.methods_paragraph import methods_paragraph
from tdsflow.version import __version__

_MOST_CHECKSUMS = 100


def paragraph(results: Results) -> Html:
    """The methods as a paper would give them, with references."""
    return methods_paragraph(results.records, results.folder, results.settings.get("threshold"))


def parameters(results: Results) -> Html:
    """A column for each distinct set of parameters, as the artefacts record them."""
    sets: dict[str, list[str]] = {}
    for record in results.linked:
        sets.setdefault(json.dumps(record.parameters), []).append(record.id)
    columns = {}
    for text, ids in sets.items():
        users = ids[0] if len(ids) == 1 else f"{ids[0]} and others"
        columns["Value" if len(sets) == 1 else users] = json.loads(text)
    meanings = Parameters.meanings() | {
        "n_surrogates": "Surrogates behind each p-value.",
        "null": "The kind of surrogate.",
        "given": "The nodes whose influence was removed for p_direct.",
        "given_lag": "The largest lag at which it was removed, in s. It is a quarter of `window`.",
        "seed": "The seed of the surrogates.",
    }
    rows = [
        {"Parameter": key}
        | {name: _worded(used.get(key)) for name, used in columns.items()}
        | {"Meaning": (meaning or "").replace("`", "")}
        for key, meaning in meanings.items()
        if any(key in used for used in columns.values())
    ]
    caption = "Parameters as the results record them, under the keys that the config takes."
    return folded(f"All {len(rows)} parameters", table(pd.DataFrame(rows), caption))


def _worded(value: object) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name} {low:g}–{high:g}" for name, (low, high) in value.items())
    if isinstance(value, list):
        return ", ".join(map(str, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:g}"
    return "–" if value is None else str(value)


def versions(results: Results) -> Html:
    """The software behind the artefacts, as they record it."""
    found = {"tdsflow": {__version__}, "Python": {platform.python_version()}}
    for record in results.linked:
        for name, number in record.software.items():
            found.setdefault(name, set()).add(number)
    return bullets([", ".join(f"{name} {' and '.join(sorted(v))}" for name, v in found.items())])


def checksums(results: Results) -> Html:
    """The SHA-256 of every input file."""
    rows = [
        {"Recording": record.id, "File": name, "SHA-256": element("code", digest)}
        for record in results.linked
        for name, digest in record.sources.items()
    ]
    caption = "The files that were read."
    if len(rows) > _MOST_CHECKSUMS:
        caption = f"The first {_MOST_CHECKSUMS} files. All are under sources in recordings.json."
    shown = results.table(pd.DataFrame(rows[:_MOST_CHECKSUMS], dtype=object), caption)
    return folded(f"Checksums of {len(rows)} input files", shown)


def credits(results: Results) -> Html:
    """Licences and citations of the data."""
    if results.folder.name in ("paper", "cohort"):
        goldberger = (
            "PhysioNet asks to be cited too: Goldberger et al., Circulation 101(23), 2000, "
            "doi:10.1161/01.CIR.101.23.e215."
        )
        cited = [ucddb.CREDIT]
        if any(record.id.startswith("icare") for record in results.records):
            cited.append(icare.CREDIT)
        return bullets([*cited, goldberger])
    if results.folder.name == "demo":
        return bullets(["The recordings were simulated by tdsflow. No person was recorded."])
    return bullets(["The recordings are the study's own; their licence and credit go with them."])
