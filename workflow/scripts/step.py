"""Every rule's script: it calls the module of `tdsflow.workflow.steps` that the rule names."""

import importlib.util
import sys
from pathlib import Path

# Load the library that this workflow came with, so that a conda environment need not hold it.
root = Path(snakemake.scriptdir).resolve().parents[1]
package = root / "src" / "tdsflow" if (root / "src" / "tdsflow").is_dir() else root.parent
spec = importlib.util.spec_from_file_location("tdsflow", package / "__init__.py")
sys.modules["tdsflow"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["tdsflow"])

importlib.import_module("tdsflow.workflow.job").run_step(snakemake)
