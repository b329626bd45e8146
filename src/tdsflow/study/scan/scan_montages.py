"""Writing the montages of a scan, around those that the user has edited."""

from pathlib import Path

from tdsflow.core.files import write_text
from tdsflow.features.kinds import KINDS
from tdsflow.features.montage.assignment import load_montage
from tdsflow.features.montage.guessing import missing_systems
from tdsflow.features.montage.proposal import Proposal, layouts_of, propose
from tdsflow.recordings.recording import Recording
from tdsflow.study.scan.finding import Notes
from tdsflow.study.scan.scan_record import ScanRecord

_FOLDER = Path("config/montages")


def montage_path(number: int) -> Path:
    """Where the first proposal goes, and each further one."""
    return _FOLDER / ("scanned.yaml" if number == 0 else f"scanned-{number + 1}.yaml")


def propose_for(nights: list[tuple[Recording, bool]], notes: Notes) -> Proposal:
    """The montages for recordings, each with whether it has beats."""
    layouts = layouts_of(nights)
    proposal = propose(layouts)
    for layout in layouts:
        names = [nights[index][0].name for index in layout.nights]
        for text in missing_systems(layout.guesses, layout.have_beats):
            notes[text] += names
        if layout.nights[0] not in proposal.chosen:
            notes["No montage, since they have none of the shared nodes"] += names
    if proposal.remarks:
        notes["Nodes that differ between nights"] += proposal.remarks
    return proposal


def write_montages(proposal: Proposal, record: ScanRecord, notes: Notes) -> None:
    """A file that is not as the last scan left it stays, and a new proposal goes beside it."""
    for number, text in enumerate(proposal.texts):
        path = montage_path(number)
        before = record.montages.get(str(path))
        current = path.read_text("utf-8", "replace") if path.exists() else None
        if current in (None, before, text):
            if current != text:
                write_text(text, path)
            if current not in (None, text):
                notes["Rewritten for the nights as they are now"].append(str(path))
        elif text != before:
            beside = path.with_suffix(".proposed.yaml")
            while beside.exists() and beside.read_text("utf-8", "replace") not in (before, text):
                beside = beside.with_suffix(".new.yaml")
            write_text(text, beside)
            notes["Your edited montage stays; the new proposal is beside it"].append(str(beside))
        record.montages[str(path)] = text


def check_montages(nights: list[tuple[Recording, str]], notes: Notes) -> None:
    """Note each recording that lacks a channel of the montage named with it."""
    montages = {
        path: load_montage(path, KINDS)
        for path in {path for _, path in nights}
        if Path(path).is_file()
    }
    for recording, path in nights:
        for entry in montages.get(path, ()):
            if recording.find(entry.channel, *entry.aliases):
                lacking = entry.reference if not recording.find(*entry.reference) else ()
            else:
                lacking = () if entry.optional else (entry.channel,)
            if lacking:
                notes[f"The montage {path} needs '{lacking[0]}', which these lack"].append(
                    recording.name
                )
