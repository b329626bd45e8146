"""A group's strengths beside a published table."""

from pathlib import Path

from tdsflow.core.artefacts import read_artefact, write_artefact
from tdsflow.core.files import write_csv
from tdsflow.core.provenance import marked
from tdsflow.errors import lookup
from tdsflow.figures.paper_comparisons import plot_reference
from tdsflow.figures.parts.style import save
from tdsflow.validation.reference import compare_with_reference, comparison_errors


def run(
    folder: Path, name: str, cohort: str, group: str, matrix: Path, names: dict[str, str]
) -> None:
    """Write the three matrices, their figure, and the table of absolute errors into references/."""
    means = read_artefact(folder.parent / cohort / "group.nc")
    positions = {label: i for i, label in enumerate(means["group"].values.tolist())}
    own = means.isel(group=lookup(positions, group, "group", "references"), drop=True)
    compared = compare_with_reference(own, matrix, names)
    write_artefact(compared, folder / f"references/{name}.nc")
    write_csv(marked(comparison_errors(compared), compared), folder / f"references/{name}.csv")
    save(plot_reference(compared, name), folder / "references" / name)
