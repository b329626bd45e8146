"""Absurd files are refused in a process that may take 2 GB."""

import os
import resource
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from helpers import edf_bytes

ONE = {"C3": np.zeros((4, 100))}
ENTITIES = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(10))
ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40))
GAP = [b"+0\x14\x14\0", b"+1\x14\x14\0", b"+2\x14\x14\0", b"+999999999\x14\x14\0"]
CASES = {
    "samples.edf": ([], edf_bytes(ONE, samples=99_999_999)),
    "channels.edf": ([], edf_bytes(ONE, count=9999)),
    "long.edf": ([], edf_bytes(ONE, record=99_999_999)),
    "gap.edf": ([], edf_bytes(ONE, reserved="EDF+D", annotations=GAP)),
    "times.csv": ([], "time,C3\n0,1\n0.01,2\n0.02,3\n0.03,1\n1e9,4\n"),
    "signals.hea": ([], "signals 999999999 500 999999999999\n"),
    "bomb.xml": (
        ["--hypnogram"],
        f'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY e0 "ha">{ENTITIES}]><a>&e10;</a>',
    ),
    "bomb.yaml": (["--montage"], ALIASES),
}


def refused(*arguments):
    done = subprocess.run(
        [sys.executable, "-c", "from tdsflow.cli.main import main; main()", "run", *arguments],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31)),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 2, done.stderr
    return done.stderr.splitlines()[-1]


@pytest.mark.parametrize("name", CASES)
def test_absurd_sizes_are_refused(name, write, night, tmp_path):
    option, content = CASES[name]
    files = [night[0], *option] if option else []
    assert name in refused(*files, write(content, name), "--out", tmp_path / "out")


def test_a_workbook_that_unpacks_to_too_much_is_refused(tmp_path):
    with (
        zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("xl/worksheets/sheet1.xml", "w") as sheet,
    ):
        for _ in range(520):
            sheet.write(bytes(2**20))
    assert "the limit is" in refused(tmp_path / "a.xlsx", "--features", "--out", tmp_path / "out")
