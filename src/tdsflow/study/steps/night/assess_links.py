"""The fifth stage, if surrogates are asked for: the test of each link."""

from tdsflow.core.files import write_csv
from tdsflow.significance.link_tests import compute_significance
from tdsflow.significance.pvalues import Draws
from tdsflow.significance.significance_rows import significance_table
from tdsflow.study.steps.night.night_folder import Night


def run(night: Night) -> None:
    """From the earlier artefacts to significance.nc and significance.csv."""
    choices = night.choices
    tested = compute_significance(
        night["features"],
        night["delays"],
        night["stability"],
        choices.parameters,
        Draws(n_surrogates=choices.surrogates, seed=choices.seed),
        choices.null,
        night.threads,
        choices.given,
    )
    night.store("significance", tested)
    write_csv(significance_table(tested, choices.alpha), night.folder / "significance.csv")
