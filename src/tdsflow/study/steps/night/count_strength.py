"""The fourth stage: each link's strength in each sleep stage."""

from tdsflow.core.files import write_csv
from tdsflow.study.steps.night.night_folder import Night
from tdsflow.timedelay.link_rows import link_table
from tdsflow.timedelay.strength import compute_strength


def run(night: Night) -> None:
    """From the verdicts and delays to strength.nc and links.csv."""
    night.store("strength", compute_strength(night["stability"], night["delays"]))
    write_csv(link_table(night["strength"]), night.folder / "links.csv")
