"""Each job is a new process, so what it imports is most of a study's cost."""

import subprocess
import sys

_ANALYSIS = """
import numpy, tdsflow
series = numpy.random.default_rng(0).normal(size=(2, 3000))
tdsflow.link_significance(series, n_surrogates=100)
"""


def imported_by(code):
    listing = "\nimport sys; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", code + listing], text=True).split())


def test_stability_and_strength_need_no_numba_scipy_or_matplotlib():
    code = "from tdsflow.study.steps.night import count_strength, judge_stability"
    assert not imported_by(code) & {"numba", "scipy", "matplotlib"}


def test_cached_kernels_run_without_the_compiler_and_q_without_scipy_stats():
    exec(_ANALYSIS)  # fills numba's cache
    modules = imported_by(_ANALYSIS)
    assert "numba" in modules
    assert not modules & {"numba.np.arraymath", "scipy.stats"}
