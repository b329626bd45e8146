"""`tdsflow scan`: what was paired, what was not, and what the user must still say."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from tdsflow.errors import InputError
from tdsflow.scoring.events.assignments import assigned_kinds
from tdsflow.scoring.stage_labels import coding_table
from tdsflow.study.scan.finding import Notes
from tdsflow.study.scan.scanner import SHEET, Choices, Outcome, scan
from tdsflow.text.yaml_file import read_yaml

_CONFIG = Path("config/config.yaml")
_EXAMPLES = 3  # files under each heading
_HEADINGS = 12


def scan_folders(folders: Sequence[Path], choices: Choices) -> str:
    """Scan, and give a short account however many nights there are."""
    if not (_CONFIG.is_file() or Path("Snakefile").is_file()):
        remedy = "Make one with `tdsflow init FOLDER`, and run scan in it"
        raise InputError(Path.cwd(), "it is not a study folder", remedy)
    if choices.coding:
        coding_table(choices.coding, "--coding")
    assigned_kinds(choices.event_kinds, "--event-kinds")
    content = read_yaml(_CONFIG) if _CONFIG.is_file() and _CONFIG.stat().st_size else None
    config = content if isinstance(content, dict) else {}
    if montage := config.get("montage"):
        choices = replace(choices, montage=str(montage))
    outcome = scan(folders, choices)
    if (sheet := config.get("recordings")) and Path(str(sheet)) != SHEET:
        outcome.questions[f"The config names another sheet than {SHEET}"].append(str(sheet))
    lines = [*_paired(outcome), *_listed(outcome.notes)]
    if outcome.questions:
        lines += ["", "Still to say, in the sheet or for all rows by an option of a second scan"]
        lines += ["(--coding, --stage-column, --hypnograms):", *_listed(outcome.questions)]
    else:
        lines += ["", "Look over the sheet and the montage, then run `snakemake --cores 2 study`."]
    return "\n".join(lines)


def _paired(outcome: Outcome) -> list[str]:
    rows = outcome.rows
    subjects = {row.get("subject") or row.get("id") for row in rows}
    done = f"{outcome.n_added} added, {outcome.n_changed} updated"
    if outcome.n_deleted:
        done += f", {outcome.n_deleted} that you removed left out"
    lines = [f"{SHEET}: {len(rows)} nights of {len(subjects)} subjects ({done})."]
    for column in ("hypnogram", "events", "beats"):
        if having := [row for row in rows if row.get(column)]:
            example = f"{having[0].get('id')}: {having[0][column]}"
            lines.append(f"  {column:<10} {len(having)} of {len(rows)}, as {example}")
    if outcome.tables:
        lines.append(f"  covariates from {', '.join(map(str, outcome.tables[:_EXAMPLES]))}")
    montages = Counter(row["montage"] for row in rows if row.get("montage"))
    for path, count in montages.most_common(_EXAMPLES):
        lines.append(f"  montage    {count} of {len(rows)}: {path}")
    if len(montages) > _EXAMPLES:
        lines.append(f"             and {len(montages) - _EXAMPLES} more")
    if outcome.nodes:
        more = ", ..." if len(outcome.nodes) > 30 else ""
        lines.append(f"  nodes      {', '.join(outcome.nodes[:30])}{more}")
    return lines


def _listed(notes: Notes) -> list[str]:
    lines = []
    for heading, items in sorted(notes.items(), key=lambda note: -len(note[1]))[:_HEADINGS]:
        lines += ["", f"{heading[0].upper()}{heading[1:].rstrip('.')} ({len(items)}):"]
        lines += [f"  {item}" for item in items[:_EXAMPLES]]
        if len(items) > _EXAMPLES:
            lines.append(f"  and {len(items) - _EXAMPLES} more")
    if len(notes) > _HEADINGS:
        lines += ["", f"And {len(notes) - _HEADINGS} more such remarks."]
    return lines
