"""Snakemake puts Python's path into shell commands unquoted, which fails if it has a space."""

import shlex
import sys
from pathlib import Path

from tdsflow.files import whole_or_nothing

_LAUNCHER = Path(".snakemake/python")


def make_shell_safe() -> None:
    """If need be, point `sys.executable` at a launcher whose path needs no quotes."""
    quoted = shlex.quote(sys.executable)
    if quoted != sys.executable:
        with whole_or_nothing(_LAUNCHER) as partial:
            partial.write_text(f'#!/bin/sh\nexec {quoted} "$@"\n', "utf-8")
            partial.chmod(0o755)
        sys.executable = str(_LAUNCHER)
