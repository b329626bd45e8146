"""`tdsflow run`: one recording from its files to its results, without Snakemake."""

import textwrap
from pathlib import Path

import click
import xarray as xr
import yaml
from tabulate import tabulate

from tdsflow.cli.output import check_inputs_stay, replacing_run
from tdsflow.core.files import write_csv, write_text
from tdsflow.core.provenance import is_simulated
from tdsflow.errors import InputError, already_warned, lookup, warn
from tdsflow.parameters import BASHAN_CAVEAT, resolve
from tdsflow.recordings.companions import files_read
from tdsflow.significance.pvalues import Draws
from tdsflow.significance.surrogates import NULLS
from tdsflow.study.source import Source
from tdsflow.study.steps.night import all_stages
from tdsflow.study.steps.night.night_folder import Choices, Night
from tdsflow.study.steps.night.scoring_of_source import hypnogram_of
from tdsflow.timedelay.link_rows import link_table
from tdsflow.timedelay.link_summary import lag_zero_note, stage_summary
from tdsflow.workflow.scaffold import workflow_root

_SHOWN_OF_BEATS = ("mean_nn", "sdnn", "rmssd")


def run_recording(
    out: Path,
    preset: str,
    settings: tuple[str, ...],
    threshold: float,
    surrogates: int,
    null: str,
    given: tuple[str, ...],
    seed: int,
    threads: int | None,
    **files: object,
) -> None:
    """Work in a hidden folder, so that an error leaves the output folder as it was."""
    source = Source.parse(files, files["recording"] or files["beats"] or "tdsflow run")
    parameters = resolve(preset, dict(map(_setting, settings)))
    Draws.parse({"n_surrogates": surrogates or 1, "seed": seed}, "parameters")
    lookup(NULLS, null, "null")
    if given and not surrogates:
        raise InputError("--given", "it needs surrogates", "Add, for example, --surrogates 1000")
    if preset.lower() == "bashan":
        warn("parameters", BASHAN_CAVEAT.rstrip("."))
    named = (source.recording, source.hypnogram, source.events, source.beats, source.montage)
    inputs = [file for path in named if path for file in files_read(Path(path))]
    certain = ("features.nc", "links.csv" if source.recording else "descriptors.csv")
    check_inputs_stay((out / name for name in certain), inputs)  # and the others at the end
    with already_warned():
        hypnogram_of(source)  # if that is unreadable, say so before the long work

    choices = Choices(
        source=source,
        parameters=parameters,
        surrogates=surrogates,
        null=null,
        given="all" if given == ("all",) else list(given),
        seed=seed,
        threshold=threshold,
    )
    if source.recording is None:
        _run_beats(choices, out, inputs, threads)
        return
    with replacing_run(out, inputs) as folder:
        night = Night(folder, choices, threads)
        all_stages.run(night, workflow_root() / "notebooks/page.html")
        result = night["significance" if surrogates else "strength"]
        write_csv(link_table(result), night.folder / "links.csv")  # now with p and q
        if source.montage is None and "montage" in night["features"].attrs:
            write_text(night["features"].attrs["montage"], night.folder / "montage.yaml")
    click.echo(_summary(result, choices))
    click.echo(f"\nOpen {out / 'report.html'}. Beside it are links.csv, figures and artefacts.")


def _run_beats(choices: Choices, out: Path, inputs: list[Path], threads: int | None) -> None:
    if (out / "strength.nc").exists():
        cause = "it holds the links of another run, which would no longer fit its features"
        raise InputError(out, cause, "Give another --out")
    with replacing_run(out, inputs) as folder:
        table = all_stages.run_beats(Night(folder, choices, threads))
    shown = table[table["descriptor"].isin(_SHOWN_OF_BEATS)]
    if not shown.empty:
        by_stage = shown.pivot_table("value", "stage", "descriptor", sort=False)
        click.echo(tabulate(by_stage.add_suffix(" (ms)"), "keys", floatfmt=".1f") + "\n")
    click.echo("Beats alone give one node, HR, and so no links.")
    click.echo(f"Results are in {out}: descriptors.csv, with each stage's HRV, and features.nc.")


def _setting(text: str) -> tuple[str, object]:
    key, equals, value = text.partition("=")
    try:
        if equals:
            return key.strip(), yaml.safe_load(value)
    except yaml.YAMLError:
        pass
    raise InputError("--set", f"'{text}' is not KEY=VALUE", "Write, for example, window=120")


def _summary(result: xr.Dataset, choices: Choices) -> str:
    summary = stage_summary(result, choices.threshold, choices.alpha)
    cells = summary.astype(object).where(summary.notna(), None)
    text = tabulate(cells.to_dict("records"), "keys", floatfmt=".1f")
    if note := lag_zero_note(result, choices.threshold):
        text += f"\n\n{textwrap.fill(note, 90)}"
    return ("SIMULATED DATA\n" if is_simulated(result) else "") + text
