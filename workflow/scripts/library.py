"""Load the tdsflow that this workflow came with, so that a conda environment need not hold it."""

import importlib.util
import sys
from pathlib import Path

if "tdsflow" not in sys.modules:
    root = Path(__file__).resolve().parents[2]
    package = root / "src/tdsflow" if (root / "src/tdsflow").is_dir() else root.parent
    spec = importlib.util.spec_from_file_location("tdsflow", package / "__init__.py")
    assert spec and spec.loader
    sys.modules["tdsflow"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["tdsflow"])
