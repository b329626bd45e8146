"""Which files belong to an input, found without a reader.

Snakemake asks this of every night on every run, so it imports only the standard library and reads
only small parts of files. A file that is missing or damaged is left for its reader to refuse.
"""

import os
import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from tdsflow.core.limits import MAX_DOCUMENT_BYTES
from tdsflow.text.decoding import decode_label

SEGMENTS = "*_EEG.hea"  # in the folder of an I-CARE patient
DOUBT = "DOUBT.txt"  # beside the segments, if they may not be the hours that were asked for

_MNE_FORMATS = {".vhdr": "BrainVision", ".fif": "FIF", ".fif.gz": "FIF", ".set": "EEGLAB"}
_MAIN_SUFFIX = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}

_ANNOTATORS = {".st", ".atr", ".qrs", ".wqrs", ".gqrs", ".sqrs", ".xqrs", ".apn", ".ari"}
_NO_ANNOTATORS = {".edf", ".bdf", ".rec", ".mat", ".hea", ".gz", ".xlsx", ".xls", ".nc", ""}
_NO_ANNOTATORS |= {".txt", ".csv", ".tsv", ".xml", ".json", *_MNE_FORMATS, *_MAIN_SUFFIX}
_OTHER_STARTS = (b"0       ", b"\xffBIOSEMI", b"PK\3\4", b"MATLAB", b"\xff\xfe\0\0")
_BIDS_DEPTH = 3  # a subject, a session and a type of data

# A FIF tag is its kind, type, size and the place of the next tag, and then its data.
_FIF_DIRECTORY_POINTER = 52  # the data of the second tag
_FIF_NEXT_PART = struct.pack(">5i", 115, 3, 4, 0, 2)  # FIFF_REF_ROLE is FIFFV_ROLE_NEXT_FILE
_FIF_PART_NAME = struct.pack(">2i", 118, 10)  # FIFF_REF_FILE_NAME, a string
_FIF_TAIL = 4096

_MAT_PREAMBLE = 128
_MAT_COMPRESSED = 15
_MAT_SEARCHED = 2**18  # bytes of each variable
_MAT_TEXT = re.compile(rb"([\x02\x04\x10\x11])\0\0\0([\x05-\xff])\0\0\0")  # its type and size


def files_read(path: Path) -> list[Path]:
    """`path`, and every other file that the readers open or look for when they are given it.

    It may be a recording, by any of its names, or a hypnogram, events, beats or a montage. Some
    of the files may not exist. A folder stands for the files in it, and is not listed itself.
    """
    found = []
    with suppress(OSError, ValueError):  # the second is for a name that no file can have
        for file in _files_of(path):
            found.append(file)
    return list(dict.fromkeys(found or [path]))


def header_of(path: Path) -> Path | None:
    """The .hea file of a WFDB record that is named by any of its files, or by its bare name."""
    header = next((file for file in _possible_headers(path) if file == path or _there(file)), None)
    if header and path.suffix.lower() == ".mat":  # it may only share the record's name
        with suppress(OSError):
            named = [file.name.lower() for file in _signal_files(header)]
            if named and path.name.lower() not in named and path.is_file():
                return None
    return header


def is_wfdb_annotations(path: Path) -> bool:
    """An annotator may have any name, so an unknown suffix is judged by the mark at the end."""
    suffix = path.suffix.lower()
    if suffix in _ANNOTATORS:
        return True
    if suffix in _NO_ANNOTATORS or not path.is_file() or path.stat().st_size < 4:
        return False
    with path.open("rb") as file:
        start = file.read(8)
        file.seek(-2, os.SEEK_END)
        return file.read() == b"\0\0" and not start.startswith(_OTHER_STARTS)


def is_matlab(path: Path) -> bool:
    """Whether this is a MATLAB file, and not the signal file of a WFDB record."""
    return path.suffix.lower() == ".mat" and header_of(path) is None


def is_physio(path: Path) -> bool:
    """Whether this is a BIDS physiological recording. An unpacked one needs its JSON file."""
    name = path.name.lower()
    return name.endswith("_physio.tsv.gz") or (
        name.endswith("_physio.tsv") and bool(sidecars_of(path))
    )


def own_sidecar(physio: Path) -> Path:
    """The JSON file of the same name."""
    return physio.with_name(re.sub(r"(?i)\.tsv(\.gz)?$", ".json", physio.name))


def sidecars_of(physio: Path) -> list[Path]:
    """The JSON files that apply by BIDS's inheritance, each overruling those before it."""
    entities = set(own_sidecar(physio).stem.split("_"))
    folders = [Path(os.path.normpath(physio.absolute().parent))]
    for _ in range(_BIDS_DEPTH):
        in_subject = any(part.startswith("sub-") for part in folders[0].parts[-_BIDS_DEPTH:])
        if not in_subject or (folders[0] / "dataset_description.json").exists():
            break
        folders.insert(0, folders[0].parent)
    folders[-1] = physio.parent
    return [
        file
        for folder in folders
        for file in sorted(folder.glob("*physio.json"), key=lambda file: (len(file.name), file))
        if set(file.stem.split("_")) <= entities
    ]


def mne_format(path: Path) -> str | None:
    """The format, if this is the main file of a set that MNE reads for us."""
    name = path.name.lower()
    return next((format_ for end, format_ in _MNE_FORMATS.items() if name.endswith(end)), None)


def main_file_of(path: Path) -> Path | None:
    """The main file of such a set, which is named by any of its files."""
    return next((file for file in _possible_mains(path) if file == path or _there(file)), None)


def _there(path: Path) -> bool:
    """A dangling link counts, so that the reader says what is wrong with it."""
    return os.path.lexists(path)


def _possible_headers(path: Path) -> list[Path]:
    if path.suffix.lower() == ".hea":
        return [path]
    headers = [path.with_suffix(".hea")] if path.suffix.lower() in (".dat", ".mat") else []
    if not _there(path):
        headers.append(Path(f"{path}.hea"))
    return headers


def _possible_mains(path: Path) -> list[Path]:
    if mne_format(path):
        return [path]
    suffix = _MAIN_SUFFIX.get(path.suffix.lower())
    return [path.with_suffix(suffix)] if suffix else []


def _files_of(path: Path) -> Iterator[Path]:
    """In the order in which `read_recording` tries the formats."""
    if path.is_dir():
        for segment in sorted(path.glob(SEGMENTS)):
            yield from files_read(segment)
        yield path / DOUBT
        return
    yield path
    if is_wfdb_annotations(path):
        yield path.with_suffix(".hea")  # for the sampling rate
    if is_physio(path):
        yield own_sidecar(path)
        yield from sidecars_of(path)
    yield from _possible_headers(path)
    if header := header_of(path):
        yield header.with_suffix(".hea")  # the wfdb package asks for lower case
        yield from _signal_files(header)
        return
    yield from _possible_mains(path)
    if main := main_file_of(path):
        parts = {"BrainVision": _brainvision_files, "FIF": _fif_parts, "EEGLAB": _eeglab_files}
        yield from parts[str(mne_format(main))](main)


def _lines(header: Path) -> list[bytes]:
    if not header.is_file() or header.stat().st_size > MAX_DOCUMENT_BYTES:
        return []
    return header.read_bytes().splitlines()


def _signal_files(header: Path) -> Iterator[Path]:
    """Each line after the record line starts with a file's name, which is ~ for a null signal."""
    lines = [line.split() for line in map(decode_label, _lines(header))]
    names = [words[0] for words in lines if words and not words[0].startswith("#")]
    for name in dict.fromkeys(names[1:]):
        if name not in ("~", "..") and Path(name).name == name:
            yield header.with_name(name)


def _brainvision_files(header: Path) -> Iterator[Path]:
    for line in _lines(header):
        if entry := re.fullmatch(rb"(?i)\s*(data|marker)file\s*[=:]\s*(\S.*?)\s*", line):
            try:
                named = header.parent / entry[2].decode("utf-8")
            except UnicodeDecodeError:
                named = header.parent / entry[2].decode("cp1252", "replace")
            if "\0" in str(named):
                continue
            yield named
            if not named.exists():  # after a renaming, MNE may try the header's own name
                yield header.with_suffix(".eeg" if entry[1].lower() == b"data" else ".vmrk")


def _fif_parts(first: Path) -> Iterator[Path]:
    seen = {first}
    part = _next_fif_part(first)
    while part and part not in seen:
        yield part
        seen.add(part)
        part = _next_fif_part(part)


def _next_fif_part(part: Path) -> Path | None:
    """A part names the next one in its last block, which only a directory of tags may follow."""
    if not part.is_file():
        return None
    if part.suffix.lower() == ".gz":  # its end cannot be reached without unpacking all of it
        return _numbered_after(part)
    with part.open("rb") as file:
        file.seek(_FIF_DIRECTORY_POINTER)
        directory = int.from_bytes(file.read(4), "big", signed=True)
        end = directory if directory > 0 else part.stat().st_size
        file.seek(max(0, end - _FIF_TAIL))
        _, is_split, reference = file.read(_FIF_TAIL).partition(_FIF_NEXT_PART)
    if not is_split:
        return None
    _, is_named, tag = reference.partition(_FIF_PART_NAME)
    if not is_named:
        return _numbered_after(part)
    name = tag[8 : 8 + int.from_bytes(tag[:4], "big")]
    return part.parent / decode_label(name)


def _numbered_after(part: Path) -> Path:
    """The name that MNE or the MEG system gives to the next part."""
    if numbered := re.fullmatch(r"(.*_split-)(\d+)(_.*)|(.*-)(\d+)(\.[a-zA-Z.]+)", part.name):
        start, number, end = (group for group in numbered.groups() if group is not None)
        return part.with_name(f"{start}{int(number) + 1:0{len(number)}}{end}")
    return part.with_name(f"{part.stem}-1{part.suffix}")


def _eeglab_files(header: Path) -> Iterator[Path]:
    """MNE takes the .fdt file that the header names, or else the one of the header's own name."""
    own = header.with_suffix(".fdt")
    yield own
    names = [text for text in _mat_texts(header) if text.lower().endswith(".fdt")]
    yield from (header.parent / name for name in names)
    if not names and not own.exists():  # the name may lie too deep in the header to be found
        others = sorted(header.parent.glob("*.fdt"))
        yield from (file for file in others if not file.with_suffix(".set").exists())


def _mat_texts(path: Path) -> Iterator[str]:
    """The short strings near the start of each variable of a MATLAB 5 file."""
    if not path.is_file():
        return
    with path.open("rb") as file, suppress(zlib.error):
        if not file.read(_MAT_PREAMBLE).endswith(b"\0\1IM"):
            return
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack("<2I", tag)
            if not size:
                return
            content = file.read(min(size, _MAT_SEARCHED))
            file.seek(size - len(content), os.SEEK_CUR)
            if kind == _MAT_COMPRESSED:
                content = zlib.decompressobj().decompress(content, _MAT_SEARCHED)
            for text in _MAT_TEXT.finditer(content):
                encoding = "utf-16-le" if text[1] in b"\x04\x11" else "utf-8"
                decoded = content[text.end() : text.end() + text[2][0]].decode(encoding, "replace")
                if decoded.isprintable():
                    yield decoded
