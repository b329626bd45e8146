"""Lines of plain numbers through the C parser of pandas, wherever that reads them as we do."""

import io

import numpy as np
import pandas as pd

from tdsflow.core.arrays import Array
from tdsflow.text.cells import MISSING
from tdsflow.text.rows import Block

_CASES = (str.lower, str.upper, str.title)
_SPELLINGS = {"NaN", *(case(cell) for cell in MISSING for case in _CASES)}
# From 3.1 on, pandas always rounds correctly, and warns of the option that asks for it.
_PANDAS = tuple(int(part) for part in pd.__version__.split(".")[:2])
_EXACT = {} if _PANDAS >= (3, 1) else {"float_precision": "round_trip"}


def read_plain(block: Block, width: int, mark: str, words: set[int]) -> Array | None:
    """A row of values for each line, or None if reading cell by cell might give anything else.

    The columns `words` hold text, and come out as NaN.
    """
    if _would_mislead(block, mark):
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(block.text.encode()),
            sep=r"\s+" if block.separator == " " else block.separator,
            decimal="." if block.separator == "," else mark,
            header=None,
            dtype={column: object if column in words else float for column in range(width)},
            na_values=_SPELLINGS,
            keep_default_na=False,
            skipinitialspace=True,
            low_memory=False,
            **_EXACT,
        )
    except ValueError:
        return None  # reading cell by cell understands more, and names the cell that it does not
    if frame.shape != (block.count, width):
        return None
    for column in words:
        frame[column] = np.nan
    values = frame.to_numpy()
    missing = np.isnan(values)
    if missing[:, -1].any() or words:  # pandas pads a short row
        if not _all_have_width(block, width):
            return None
        void = np.flatnonzero(missing.all(axis=1)).tolist()
        if not all(block.row(index).filled for index in void):
            return None  # a row with nothing written in it may be layout, and not a sample
    return np.asarray(values)


def _would_mislead(block: Block, mark: str) -> bool:
    """Whether there are quotes, grouped digits, comments, or words that pandas takes for 1 and 0.

    Single characters are found fastest, so they decide whether to look for anything longer.
    """
    text = block.text
    if '"' in text or "\0" in text or (mark == "," and "." in text):
        return True
    if any(sign in text for sign in "#%/=") and block.has_comment():
        return True
    if "e" in text or "E" in text:
        lower = text.lower()
        return "true" in lower or "false" in lower
    return False


def _all_have_width(block: Block, width: int) -> bool:
    """Whether no line is short, given that pandas found none too long."""
    if block.separator == " ":
        return all(len(line.split()) == width for line in block.lines)
    return block.text.count(block.separator) == block.count * (width - 1)
