"""The commands, their options, and how errors reach the terminal."""

import atexit
import gc
import sys
from pathlib import Path
from typing import Any

import click

from tdsflow.core.interrupts import prompt_exit, uninterrupted
from tdsflow.core.terminal import reporting
from tdsflow.parameters import BASHAN_CAVEAT, PRESETS, THRESHOLD
from tdsflow.version import __version__

_FILE = click.Path()
_CODING = click.option("--coding", help="ucddb, nsrr, yasa, dreams, or a mapping like 0=wake,1=N1.")
_STAGE_COLUMN = click.option(
    "--stage-column", help="Name or number of the stages' column, as of one scorer."
)
_EVENT_KINDS = click.option(
    "--event-kinds", metavar="LABEL=KIND,...", help="What events' labels mean: Unsure=hypopnoea."
)
_TIMEZONE = click.option(
    "--timezone", help="Of the recording's clock, such as Europe/Berlin or UTC."
)
_ONSET_UNIT = click.option(
    "--onset-unit", help="Of the hypnogram's times, if not seconds: ms, or as 256Hz."
)
_RATE = click.option("--rate", type=float, help="Hz, for a table with no time column.")
_TIME_UNIT = click.option("--time-unit", help="Of a time column: s, ms, us, min, h or samples.")
_VARIABLES = click.option("--variables", metavar="A,B", help="Those to take of a MATLAB file.")
_LABELS = click.option(
    "--channel-labels", metavar="A,B", help="For the columns of a table or a MATLAB file."
)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="tdsflow")
@click.pass_context
def main(context: click.Context) -> None:
    """Time Delay Stability networks of physiological recordings."""
    context.with_resource(prompt_exit())
    context.with_resource(reporting())
    atexit.register(gc.freeze)  # nothing is worth collecting on the way out


@main.command()
@click.argument("recording", type=_FILE, required=False)
@click.option("--out", required=True, type=Path, metavar="DIR", help="Folder for the results.")
@click.option("--hypnogram", type=_FILE, help="Sleep stages, or the conditions of an experiment.")
@_CODING
@_STAGE_COLUMN
@click.option("--events", type=_FILE, help="Scored events, if they have a file of their own.")
@_EVENT_KINDS
@click.option("--epoch", type=float, help="Seconds for each stage label.  [default: 30]")
@click.option("--offset", type=float, help="Seconds from the recording's start to the hypnogram's.")
@_TIMEZONE
@_ONSET_UNIT
@click.option("--beats", type=_FILE, help="Beat times in seconds, for the heart rate; may be all.")
@click.option("--montage", type=_FILE, help="YAML that maps channels to nodes; else inferred.")
@click.option(
    "--features", is_flag=True, help="RECORDING holds finished features, at 1 Hz by default."
)
@_RATE
@_TIME_UNIT
@_VARIABLES
@_LABELS
@click.option(
    "--preset", default="robust", help=f"{', '.join(PRESETS)}. {BASHAN_CAVEAT}", show_default=True
)
@click.option("--set", "settings", multiple=True, metavar="KEY=VALUE", help="Change a parameter.")
@click.option("--threshold", default=THRESHOLD, show_default=True, help="Percent, for the graph.")
@click.option(
    "--surrogates", default=0, type=click.IntRange(0), help="Test each link against N surrogates."
)
@click.option(
    "--null", default="shift", show_default=True, help="Surrogates: shift, phase or aaft."
)
@click.option(
    "--given",
    multiple=True,
    metavar="NODE",
    help="Also test each link without this node's influence. Repeat it, or write 'all'.",
)
@click.option("--seed", default=0, show_default=True, help="For the surrogates.")
@click.option("--threads", type=click.IntRange(1), help="By default all cores.")
def run(**options: Any) -> None:
    """Analyse one recording: a page to explore, links.csv, figures and artefacts."""
    from tdsflow.cli.run_command import run_recording

    run_recording(**options)


@main.command()
@click.argument("file", type=_FILE)
@_RATE
@_TIME_UNIT
@_VARIABLES
@_LABELS
def inspect(file: str, rate: float | None, **options: str | None) -> None:
    """Show a file's channels, rates, inferred kinds, repairs and quality."""
    from tdsflow.cli.inspection import describe

    click.echo(describe(file, rate, **options))


@main.command()
@click.argument("folder", type=Path)
def init(folder: Path) -> None:
    """Make a study folder that runs the installed workflow."""
    from tdsflow.workflow.scaffold import make_study

    with uninterrupted():
        make_study(folder)
    click.echo(f"Made {folder}. In it, run `snakemake --cores 2 demo`, or for your own recordings")
    click.echo("`tdsflow scan FOLDER` and then `snakemake --cores 2 study`.")


@main.command()
@click.argument("folders", type=Path, nargs=-1, required=True, metavar="FOLDER...")
@_CODING
@_STAGE_COLUMN
@click.option(
    "--epoch",
    type=click.FloatRange(0, 86_400, min_open=True),
    help="Seconds for each stage label.  [default: 30]",
)
@_EVENT_KINDS
@_TIMEZONE
@_ONSET_UNIT
@click.option("--hypnograms", metavar="PATTERN", help="Which to take of several, as '*_AB.txt'.")
@click.option("--participants", type=Path, metavar="FILE", help="A table with a column of ids.")
@click.option("--features", is_flag=True, help="The MATLAB files hold finished features.")
@click.option("--rate", type=float, help="Hz, for MATLAB files that state none.")
@_TIME_UNIT
@_VARIABLES
@_LABELS
def scan(
    folders: tuple[Path, ...],
    coding: str | None,
    stage_column: str | None,
    epoch: float | None,
    hypnograms: str | None,
    participants: Path | None,
    event_kinds: str | None,
    timezone: str | None,
    onset_unit: str | None,
    **of_matlab: object,
) -> None:
    """In a study folder: list the recordings of FOLDER in the sheet, and propose a montage."""
    from tdsflow.cli.scan_command import scan_folders
    from tdsflow.study.scan.scanner import Choices

    cells = {key: "true" if told is True else str(told) for key, told in of_matlab.items() if told}
    choices = Choices(
        coding,
        stage_column,
        epoch,
        hypnograms,
        participants,
        event_kinds=event_kinds,
        timezone=timezone,
        onset_unit=onset_unit,
        of_matlab=cells,
    )
    click.echo(scan_folders(folders, choices))


@main.command()
@click.argument("first", type=Path)
@click.argument("second", type=Path)
def diff(first: Path, second: Path) -> None:
    """Compare the values in two result folders. Exits with 1 if they differ."""
    from tdsflow.core.manifest import differences

    count, found = differences(first, second)
    click.echo("\n".join([*found, f"{count} artefacts compared, {len(found)} differences."]))
    sys.exit(1 if found else 0)
