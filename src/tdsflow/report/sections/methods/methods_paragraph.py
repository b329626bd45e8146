"""A methods paragraph for a paper, from the settings and versions that the results record."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from tdsflow.records.record import Record
from tdsflow.report.html import Html
from tdsflow.report.prose import counted, listed, span
from tdsflow.report.sections.methods import cohort_methods, night_methods
from tdsflow.report.sections.methods.citations import with_references
from tdsflow.report.sections.methods.night_methods import Made
from tdsflow.version import __version__

_MOST_VARIANTS = 4
_LIBRARIES = {
    "numpy": "NumPy",
    "scipy": "SciPy",
    "numba": "Numba",
    "neurokit2": "NeuroKit2",
    "wfdb": "WFDB",
}
_TDS = (
    "Coupling was measured by Time Delay Stability (Bashan et al., 2012; Steinbrinker et al., "
    "2024)."
)


def methods_paragraph(
    records: Sequence[Record], folder: Path | str | None = None, threshold: float | None = None
) -> Html:
    """The methods behind these recordings, with references.

    `folder` is the cohort's or a single night's. Its features.nc files tell how each node was
    made, and its other files which tests ran. `threshold` is that of the links that are counted.
    """
    folder = Path(folder) if folder else None
    used = [record for record in records if record.analysed]
    if not used:
        return with_references(["No recording gave links."], cohort_methods.exclusions(records))
    made = [night_methods.made_of(record, folder) for record in used]
    features = _merged(used, list(map(night_methods.of_features, used, made)))
    links = _merged(used, [night_methods.of_links(record) for record in used])
    if threshold is not None:
        links.append(f"Where links were counted by strength, the threshold was {threshold:g} %.")
    return with_references(
        [_data(used), *cohort_methods.exclusions(records), _nodes(used), *features],
        [_TDS, *links],
        cohort_methods.statistics(folder, used, threshold) if folder else [],
        [_software(used, made)],
    )


def _merged(records: Sequence[Record], said: Sequence[Mapping[str, str]]) -> list[str]:
    """Each topic's sentence once. One that does not hold for all recordings names its own."""
    topics: dict[str, dict[str, list[str]]] = {}
    for record, own in zip(records, said, strict=True):
        for topic, sentence in own.items():
            topics.setdefault(topic, {}).setdefault(sentence, []).append(record.id)
    sentences = []
    for variants in topics.values():
        ordered = sorted(variants.items(), key=lambda item: -len(item[1]))
        for sentence, ids in ordered[:_MOST_VARIANTS]:
            whose = listed(ids) if len(ids) <= 3 else counted(len(ids), "recording")
            restricted = f"{sentence[:-1]} (in {whose})."
            sentences.append(sentence if len(ids) == len(records) else restricted)
        if others := sum(len(ids) for _, ids in ordered[_MOST_VARIANTS:]):
            sentences.append(f"This step differed again in {counted(others, 'recording')}.")
    return sentences


def _data(records: Sequence[Record]) -> str:
    what = counted(len(records), "recording")
    if len(records) > 1:
        groups: dict[str, set[str]] = {}
        for record in records:
            groups.setdefault(record.group or "no group", set()).add(record.who)
        what += f" of {counted(len(set().union(*groups.values())), 'subject')}"
        if len(groups) > 1:
            what += f" ({listed(f'{name}: {len(own)}' for name, own in groups.items())})"
    text = f"We analysed {what}, lasting {span((record.hours for record in records), '.1f')} h."
    simulated = sum(record.simulated for record in records)
    if simulated == len(records):
        return f"{text} The data were simulated."
    return f"{text} The data of {simulated} of them were simulated." if simulated else text


def _nodes(records: Sequence[Record]) -> str:
    counts = [
        Counter(
            system for node, system in record.system.items() if node not in record.excluded_nodes
        )
        for record in records
    ]
    systems = dict.fromkeys(system for own in counts for system in own)
    if not systems:
        return ""
    each = listed(f"{system} ({span(own[system] for own in counts)})" for system in systems)
    return f"The network had {span(own.total() for own in counts)} nodes: {each}."


def _software(records: Sequence[Record], made: Sequence[Made]) -> str:
    """The versions that the artefacts record. Stored results may be older than this report."""
    found: dict[str, set[str]] = {}
    for record in records:
        for name, number in record.software.items():
            found.setdefault(_LIBRARIES.get(name, name), set()).add(number)
    versions = sorted({version for own in made for version in own.versions}) or [__version__]
    text = f"The analysis used tdsflow {listed(versions)}"
    libraries = listed(f"{name} {'/'.join(sorted(numbers))}" for name, numbers in found.items())
    return f"{text}, with {libraries}." if libraries else f"{text}."
