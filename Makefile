PYTHON ?= python3
CORES ?= 2
export PATH := $(CURDIR)/.venv/bin:$(PATH)
PIP = .venv/bin/python -m pip install --quiet --constraint requirements.lock

.PHONY: demo test lint bench calibration test-cluster test-install test-lowest test-sequences pins reference

demo: .venv/installed
	.venv/bin/snakemake --cores $(CORES) demo
	@echo "The demo's report is results/demo/report.html"

# Each core has a worker, so threads of the linear algebra would only wait for each other.
test: .venv/installed-dev
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= \
		.venv/bin/pytest --numprocesses $(CORES) --dist loadfile --no-loadscope-reorder

lint: .venv/installed-dev
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports --no-cache
	.venv/bin/snakefmt --check Snakefile workflow
	.venv/bin/snakemake --lint

bench: .venv/installed-dev
	.venv/bin/python -m benchmarks

calibration: .venv/installed-dev
	.venv/bin/python -m benchmarks.calibration

# These four are too slow, or need too much, for every commit. CONTRIBUTING.md says when to run them.
test-cluster: .venv/installed-dev
	.venv/bin/pytest -s -m cluster

test-install: .venv/installed-dev
	.venv/bin/pytest -s -m install

test-lowest: .venv/installed-dev
	.venv/bin/pytest -s -m lowest

test-sequences: .venv/installed-dev
	.venv/bin/pytest --numprocesses $(CORES) -m sequences

pins:
	.venv/bin/python tools/pin.py

reference: .venv/installed
	.venv/bin/python tools/reference.py

.venv/installed: pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "tdsflow needs Python 3.11 or newer: try make PYTHON=python3.12")'
	test -x .venv/bin/python || $(PYTHON) -m venv .venv
	$(PIP) --editable .
	touch $@

# edfrd is TDSpy's EDF reader. It asks for NumPy 1 but works with 2, so it stays out of the lock.
.venv/installed-dev: .venv/installed
	$(PIP) --editable '.[dev]'
	$(PIP) --no-deps edfrd==0.7
	touch $@
