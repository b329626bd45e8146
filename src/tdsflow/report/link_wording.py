"""Links and nights as a page names them."""

from urllib.parse import quote

import numpy as np
import pandas as pd

from tdsflow.figures.parts.words import stage_words
from tdsflow.report.html import Html, element

_HEADINGS = {
    "stage": "Stage",
    "source": "Source",
    "target": "Target",
    "scope": "Kind",
    "strength": "Strength (%)",
    "strength_low": "95 % from",
    "strength_high": "to",
    "strength_without_lag_zero": "Without lag zero (%)",
    "lag_zero_share": "Share at lag zero (%)",
    "n_subjects": "Subjects",
    "typical_delay": "Delay (s)",
    "delay": "Delay (s)",
    "sign": "Sign",
    "leader": "Leads",
}


def page_of(night: str) -> str:
    """The address of a night's page, from its cohort's."""
    return f"recordings/{quote(night)}/report.html"


def link_to(night: str) -> Html:
    """A night's id, which leads to its page."""
    return element("a", night, href=page_of(night))


def worded_links(links: pd.DataFrame) -> pd.DataFrame:
    """The columns that a reader needs, of those that the table has."""
    if "scope" in links:
        links = links.assign(scope=np.where(links["same_sensor"], "one sensor", links["scope"]))
    links = links.assign(stage=links["stage"].map(stage_words))
    return links[[name for name in _HEADINGS if name in links]].rename(columns=_HEADINGS)
