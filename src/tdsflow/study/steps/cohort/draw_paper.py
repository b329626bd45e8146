"""The paper's figures, under the paper's numbers."""

from pathlib import Path

from matplotlib.figure import Figure

from tdsflow.core.artefacts import read_artefact
from tdsflow.core.files import write_csv
from tdsflow.core.provenance import marked
from tdsflow.figures.networks.graph import plot_graph
from tdsflow.figures.networks.matrix import plot_matrix
from tdsflow.figures.paper_comparisons import plot_symmetry
from tdsflow.figures.parts.style import save
from tdsflow.figures.series import plot_delays
from tdsflow.physionet.ucddb import PAPER_RECORD
from tdsflow.study.analysed import analysed
from tdsflow.timedelay.result import read_result
from tdsflow.validation.symmetry import mirrored_links


def run(folder: Path, formats: list[str]) -> None:
    """Write into figures/. Figs. 6 and 7 are drawn by the step `compare_reference`."""
    nights, figures = analysed(folder), dict[str, Figure]()
    for record in nights.records:
        path = nights.path(record.id, "strength.nc")
        if record.id == PAPER_RECORD:
            night = read_result(path)
            stand_in = night.assign_attrs(recording=f"{record.id}, not the paper's SIESTA subject")
            figures |= {
                "fig2_delays": plot_delays(stand_in),
                "fig3_matrix": plot_matrix(stand_in, "light"),
                "fig4_graph": plot_graph(stand_in, "light"),
                "fig5_graphs": plot_graph(night),
                "fig5_matrices": plot_matrix(night),
            }
        else:
            coma = read_artefact(path)
            figures |= {"fig8_matrix": plot_matrix(coma), "fig8_symmetry": plot_symmetry(coma)}
            write_csv(
                marked(mirrored_links(coma), coma), folder / "figures/fig8_mirrored_links.csv"
            )
    for name, figure in figures.items():
        save(figure, folder / "figures" / name, formats)
