"""Which of a cohort's links and descriptors tell the stages apart."""

from pathlib import Path

from tdsflow.core.files import read_csv, write_csv
from tdsflow.core.provenance import marked
from tdsflow.inference.stages.forest_tables import forest_tables, of_descriptors, of_links
from tdsflow.study.analysed import analysed, has_links, with_descriptors
from tdsflow.study.steps.network.night_networks import night_networks
from tdsflow.study.steps.network.recipe import Recipe

COLUMNS = ("id", "subject", "stage", "node", "descriptor", "value", "n_samples")


def run(folder: Path, recipe: Recipe) -> None:
    """Write forest_accuracy.csv and forest_importance.csv into network/."""
    questions = []
    if has_links(folder):
        nights = analysed(folder).sleepers
        with night_networks(nights, recipe) as load:
            questions += list(of_links(nights.records, load, recipe.seed))
    questions += list(of_descriptors(read_csv(folder / "network/descriptors.csv", COLUMNS)))
    accuracy, importance = forest_tables(questions, recipe.seed)
    origin = with_descriptors(folder).sleepers.origin("features")
    write_csv(marked(accuracy, origin), folder / "network/forest_accuracy.csv")
    write_csv(marked(importance, origin), folder / "network/forest_importance.csv")
