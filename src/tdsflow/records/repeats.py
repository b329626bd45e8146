"""One recording in several rows of a sheet."""

from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path

from tdsflow.text.typed_labels import some


def file_identity(path: str) -> Hashable:
    """The same for each spelling of a path and each link to its file, which is not opened."""
    try:
        status = Path(path).stat()
        # Some network file systems number every file 0.
        return (status.st_dev, status.st_ino) if status.st_ino else Path(path).resolve()
    except (OSError, ValueError):  # that night is refused when it is read
        return Path(path)


def shared_recordings(marks: Mapping[str, Iterable[Hashable]], who: Mapping[str, str]) -> list[str]:
    """A sentence for each recording that several subjects have. Both mappings are by id.

    Rows that share one of their `marks` hold the same recording. One subject may have it twice,
    as with two scorers' hypnograms.
    """
    holders: dict[Hashable, dict[str, None]] = {}
    for key, own in marks.items():
        for mark in own:
            holders.setdefault(mark, {})[key] = None
    return [
        f"the rows {some(ids)} hold the same recording, which counts as {count} subjects. "
        "Correct the path, remove a row, or give them one subject"
        for ids in dict.fromkeys(map(tuple, holders.values()))
        if (count := len({who[key] for key in ids})) > 1
    ]
