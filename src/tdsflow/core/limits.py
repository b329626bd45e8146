"""Bounds on input, far above real use, so that a corrupt file cannot exhaust the machine."""

from tdsflow.errors import InputError

MAX_DAYS = 31
MAX_RATE = 100_000  # Hz
MAX_CHANNELS = 2048
MAX_NODES = 1024
MAX_STAGES = 64
MAX_NESTING = 100  # levels of XML
MAX_LINK_WINDOWS = 500_000_000
MAX_FEATURE_VALUES = 500_000_000
MAX_SIGNAL_SAMPLES = 100_000_000  # of raw channels that an estimator holds at once
MAX_TABLE_CELLS = 100_000_000
MAX_MATLAB_VALUES = 500_000_000
MAX_LINE_CHARACTERS = 100_000
MAX_DOCUMENT_BYTES = 20 * 2**20  # YAML, XML, hypnograms and sample sheets
MAX_WORKBOOK_BYTES = 500 * 2**20  # once unpacked


def check_limit(source: object, what: str, amount: float, limit: float, remedy: str) -> None:
    """Refuse an amount above its limit, or one that is not a number."""
    if not amount <= limit:
        cause = f"it has {amount:,.0f} {what}, and the limit is {limit:,.0f}"
        raise InputError(source, cause, remedy)


def check_span(source: object, span: float, recorded: float) -> None:
    """Refuse a time axis that is absurdly long, or that consists almost wholly of gaps."""
    remedy = "Check the times and rates that the file states, or split the recording"
    check_limit(source, "days of signal", span / 86_400, MAX_DAYS, remedy)
    if span > max(3600, 100 * recorded):
        raise InputError(source, f"only {recorded:g} s of its {span:g} s hold samples", remedy)
