"""Each contrast of a cohort's links, with its figures."""

from functools import partial
from pathlib import Path

from tdsflow.core.artefacts import read_artefact
from tdsflow.core.files import read_csv
from tdsflow.figures.parts.style import save
from tdsflow.study.analysed import analysed
from tdsflow.study.answers import answers, night_table
from tdsflow.study.config.questions import Contrast
from tdsflow.study.pooled.contrast_figures import KINDS, contrast_figure
from tdsflow.study.pooled.link_contrasts import COLUMNS, ModelData
from tdsflow.study.steps.answer_files import write_answers


def run(
    folder: Path,
    contrasts: dict[str, Contrast],
    min_windows: int,
    alpha: float,
    formats: list[str],
    seed: int,
) -> None:
    """Write contrasts.csv and contrasts.json, and figures into contrasts/."""
    group, nights = read_artefact(folder / "group.nc"), night_table(analysed(folder).records)
    data = ModelData(read_csv(folder / "links.csv", COLUMNS), nights, min_windows)
    found = answers(contrasts, folder.name, partial(data.test, seed=seed))
    write_answers(found, group, folder)
    (folder / "contrasts").mkdir(exist_ok=True)
    for number, answer in enumerate(found):
        if answer.table is None:
            continue
        # A factor of three levels or more has an effect for each level but the first.
        for part, (effect, rows) in enumerate(answer.table.groupby("effect", sort=False)):
            name = f"{answer.name} ({effect})"
            for kind in KINDS:
                figure = contrast_figure(kind, rows, answer.contrast, data, group, name, alpha)
                save(figure, folder / f"contrasts/{kind}_{number}_{part}", formats)
