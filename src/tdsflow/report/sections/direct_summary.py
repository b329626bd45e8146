"""Which of the significant links are direct, if nodes were given."""

import pandas as pd
import xarray as xr

from tdsflow.core.files import read_csv
from tdsflow.core.provenance import recall
from tdsflow.figures.parts.words import stage_words
from tdsflow.report.html import Html, element, paragraph, table
from tdsflow.report.prose import counted, listed
from tdsflow.report.results import Results
from tdsflow.scoring.staging import ALL
from tdsflow.timedelay.links import matrix_rows

_MOST_LINKS = 10
_LIMIT = (
    "Direct means only that the given nodes do not explain the link. A common driver that was not "
    "recorded, or whose measurement has much noise, still leaves a link that passes as direct."
)
_NOISE = (
    "In simulations, one such link in ten passed when noise was 10 % of the driver's variance, "
    "four in ten at 30 %, and nearly all at 50 %."
)
_HEADINGS = {
    "source": "Source",
    "target": "Target",
    "strength": "Strength (%)",
    "strength_direct": "Remaining (%)",
    "n_given": "Nodes removed",
}


def of_night(result: xr.Dataset, alpha: float, simulated: bool) -> list[Html]:
    """A section of a night's page, or nothing if no nodes were given."""
    if "q_direct" not in result:
        return []
    links = matrix_rows(result, ["strength", "q", "q_direct", "strength_direct", "n_given"])
    links = links.dropna(subset="q")
    given = recall(result, "parameters")["given"]
    nodes = "the nodes of other sensors" if given == "all" else listed(given)
    opening = (
        f"Each link was tested again after removing what {nodes} explain of both its ends. A link "
        f"is direct if it passes both tests (q_direct < {alpha:g}). {_LIMIT} {_NOISE}"
    )
    parts = [element("h3", "Which links are direct"), paragraph(opening)]
    if links.empty:
        return parts
    caption = (
        "The significant links of each stage. One that is not shown to be direct is indirect, or "
        "too weak for the second test, or also carried by a neighbouring sensor."
    )
    parts.append(table(_counts(links, alpha), caption, simulated))
    direct = links[(links["stage"] == ALL) & (links["q_direct"] < alpha) & (links["n_given"] > 0)]
    if not direct.empty:
        top = direct.nlargest(_MOST_LINKS, "strength_direct")[list(_HEADINGS)]
        caption = "The direct links of which most remains, over the whole recording."
        parts.append(table(top.rename(columns=_HEADINGS), caption, simulated))
    return parts


def _counts(links: pd.DataFrame, alpha: float) -> pd.DataFrame:
    significant = links["q"] < alpha
    checked = significant & (links["n_given"] > 0)
    kinds = {
        "Significant": significant,
        "Direct": checked & (links["q_direct"] < alpha),
        "Not shown to be direct": checked & (links["q_direct"] >= alpha),
        "No node to remove": significant & ~checked,
        "No second test": checked & links["q_direct"].isna(),
    }
    stages = links["stage"].map(stage_words).rename("Stage")
    return pd.DataFrame(kinds).groupby(stages, sort=False).sum().reset_index()


def of_cohort(results: Results) -> str:
    """A few sentences for the summary, or none if no nodes were given."""
    if not any(record.parameters.get("given") for record in results.linked):
        return ""
    alpha = results.settings["alpha"]
    links = read_csv(results.folder / "links.csv", ["id", "stage", "q", "q_direct", "n_given"])
    significant = links[(links["stage"] == ALL) & (links["q"] < alpha)]
    checked = significant[(significant["n_given"] > 0) & significant["q_direct"].notna()]
    if checked.empty:
        text = "No significant link could be tested again without the given nodes' influence."
    else:
        text = (
            f"Of {counted(len(significant), 'significant link')} in the whole recordings, "
            f"{len(checked):,} could be tested again without the given nodes' influence, and "
            f"{(checked['q_direct'] < alpha).sum():,} of those are direct. {_LIMIT}"
        )
    if any(record.excluded_nodes for record in results.linked):
        text += " A stage has no such test where one of its given nodes is excluded."
    return text
