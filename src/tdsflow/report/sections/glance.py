"""Quality at a glance: nights by nodes in one picture, with those that need a look first."""

import bisect

import pandas as pd

from tdsflow.parameters import least_verdicts
from tdsflow.records.record import Record
from tdsflow.report.html import Html, element, joined, paragraph
from tdsflow.report.link_wording import link_to
from tdsflow.report.prose import counted, listed
from tdsflow.report.results import Results
from tdsflow.scoring.staging import ALL

_STEPS = (0.25, 0.5, 0.8, 0.95)  # of the valid share, between the colours
_KEYS = ("under 25 %", "to 50 %", "to 80 %", "to 95 %", "more")
_SHORTFALL = 0.25  # below the median of a node's valid share
_FAR = 3.5  # robust standard deviations, after Iglewicz and Hoaglin
_FEWEST = 8  # nights, for a spread
_WIDTH = 640  # pixels for all cells


def mean_strengths(results: Results) -> dict[str, pd.Series]:
    """For each scope, the mean link strength of each whole night, as on its own page."""
    links = results.links[results.links["stage"] == ALL]
    used = results.linked[0].parameters if results.linked else {}
    least = least_verdicts(int(used.get("stability_window", 0)))
    links = links.assign(strength=links["strength"].where(links["n_windows"] >= least))
    scopes = links["scope"] if "scope" in links else pd.Series("of all links", links.index)
    return {scope: own.groupby("id")["strength"].mean() for scope, own in links.groupby(scopes)}


def outliers(results: Results) -> dict[str, list[str]]:
    """Why each night stands out from the others that are analysed, if it does."""
    shares = pd.DataFrame({record.id: record.valid_share for record in results.linked}).T
    usual = shares.notna().mean() > 0.5
    found: dict[str, list[str]] = {night: [] for night in shares.index}
    median = shares.median()
    for night, own in shares.iterrows():
        dead = own == 0
        for nodes, words in (
            (dead, "no valid signal"),
            (~dead & (own < median - _SHORTFALL), "much less valid signal than usual"),
            (usual & own.isna(), "lacks"),
        ):
            if nodes.any():
                found[night].append(f"{words}: {listed(own.index[nodes], most=3)}")
    for scope, means in mean_strengths(results).items():
        distances = means - means.median()
        spread = 1.4826 * distances.abs().median()
        if means.count() >= _FEWEST and spread > 0:
            for night in means.index[distances.abs() > _FAR * spread]:
                text = f"strength {scope} {means[night]:.1f} %, usually {means.median():.1f} %"
                found[night].append(text)
    return {night: reasons for night, reasons in found.items() if reasons}


def picture(results: Results) -> Html:
    """A table of coloured cells, so that it needs no script and each night is a link."""
    unusual = outliers(results)
    nodes = list(dict.fromkeys(n for record in results.records for n in record.valid_share))

    def urgency(record: Record) -> tuple[bool, bool, bool, float]:
        shares = record.valid_share.values()
        whole = not record.excluded_nodes
        return record.analysed, whole, record.id not in unusual, sum(shares) / len(nodes)

    cell = min(24, _WIDTH // len(nodes))
    headings = [element("th", element("div", n[:24], css="node", title=n)) for n in nodes]
    rows = [
        _row(record, nodes, unusual.get(record.id, []))
        for record in sorted(results.records, key=urgency)
    ]
    table = element(
        "table",
        element("thead", element("tr", element("th"), *headings, element("th"))),
        element("tbody", *rows),
        style=f"--cell: {max(cell, 7)}px",
    )
    keys = [part for n, key in enumerate(_KEYS) for part in (_key(f"valid-{n}"), key)]
    caption = element(
        "figcaption",
        "Simulated data. " if results.simulated else "",
        "Each cell is the share of a night in which a node is valid:",
        *keys,
        _key("absent"),
        "no such node; × left out. Nights that are left out or stand out come first, then the "
        "others from the worst to the best. A name leads to its night.",
    )
    figure = element("figure", element("div", table, css="glance"), caption)
    return joined([paragraph(_verdict(results, unusual)), figure])


def _key(css: str) -> Html:
    return element("span", css=f"key {css}")


def _row(record: Record, nodes: list[str], reasons: list[str]) -> Html:
    shares, left_out = record.valid_share, record.excluded_nodes
    cells = []
    for node in nodes:
        if node in shares:
            mark = "×" if record.refused or node in left_out else ""
            colour = f"valid-{bisect.bisect(_STEPS, shares[node])}"
            cells.append(element("td", mark, css=colour, title=f"{node}: {shares[node]:.1%}"))
        else:
            cells.append(element("td", css="absent"))
    if record.refused:
        reasons = [f"left out: {record.refused}"]
    elif left_out:
        reasons = [f"left out: {listed(left_out, most=3)}", *reasons]
    name = element("th", link_to(record.id))
    return element("tr", name, *cells, element("td", "; ".join(reasons)))


def _verdict(results: Results, unusual: dict[str, list[str]]) -> str:
    shares = pd.Series([s for record in results.linked for s in record.valid_share.values()])
    text = f"The median node is valid for {100 * shares.median():.0f} % of its night."
    if left_out := len(results.records) - len(results.linked):
        text += f" Left out: {counted(left_out, 'recording')}."
    if unusual:
        text += f" Analysed, but worth a look: {counted(len(unusual), 'recording')}."
    elif len(results.linked) > 1:
        text += " No analysed recording stands out from the others."
    return text
