"""`tdsflow init`: a study folder that runs the installed workflow."""

import shutil
from pathlib import Path

from tdsflow.errors import InputError
from tdsflow.study.currency.code import workflow_root as workflow_root  # for Snakefiles


def make_study(folder: Path) -> None:
    """Write a Snakefile, and copy the default configuration and Snakemake's profiles."""
    for name in ("", "Snakefile", "config", "profiles", "workflow"):
        if (folder / name).is_file() or (name and (folder / name).exists()):
            raise InputError(folder / name, "it already exists", "Give a new or empty folder")
    for name in ("config", "profiles", "workflow/profiles"):
        for file in (workflow_root() / name).rglob("*.*"):
            copy = folder / file.relative_to(workflow_root())
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)  # without the modes of a read-only installation
            if copy.suffix == ".sh":
                copy.chmod(0o755)
    (folder / "results").mkdir(exist_ok=True)
    shutil.copyfile(workflow_root() / "results/README.md", folder / "results/README.md")
    shutil.copyfile(workflow_root() / "workflow/Snakefile", folder / "Snakefile")
