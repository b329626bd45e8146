"""The two files of a step that tests contrasts."""

import json
from pathlib import Path

import pandas as pd
import xarray as xr

from tdsflow.core.files import write_csv, write_text
from tdsflow.core.provenance import marked
from tdsflow.study.answers import Answer


def write_answers(found: list[Answer], origin: xr.Dataset, folder: Path) -> None:
    """One table, with only a header if nothing was tested, and what a report must know besides."""
    tables = [answer.table for answer in found if answer.table is not None]
    table = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=["contrast"])
    write_csv(marked(table, origin), folder / "contrasts.csv")
    index = [{"name": a.name, "notes": a.notes} | a.contrast.model_dump() for a in found]
    write_text(json.dumps(index, indent=1, ensure_ascii=False), folder / "contrasts.json")
