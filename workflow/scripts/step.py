"""Every rule's script: it calls the module of `tdsflow.workflow.steps` that the rule names."""

import importlib.util
import json
import subprocess
import sys
from pathlib import Path

# Snakemake appends its own packages to the path. They would hide a gap in the rule's environment,
# and may be built for another Python, so go back to the path that this interpreter has by itself.
own_path = [sys.executable, "-P", "-c", "import json, sys; print(json.dumps(sys.path))"]
sys.path[:] = json.loads(subprocess.check_output(own_path).splitlines()[-1])

# Load the library that this workflow came with, so that a conda environment need not hold it.
root = Path(snakemake.scriptdir).resolve().parents[1]
package = root / "src" / "tdsflow" if (root / "src" / "tdsflow").is_dir() else root.parent
spec = importlib.util.spec_from_file_location("tdsflow", package / "__init__.py")
sys.modules["tdsflow"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["tdsflow"])

importlib.import_module("tdsflow.workflow.job").run_step(snakemake)
