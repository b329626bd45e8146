"""How the stable windows of a few links are spread over delays, by sign and stage."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.records.record import Record
from tdsflow.scoring.staging import ALL
from tdsflow.timedelay.links import link_pairs, upper
from tdsflow.timedelay.scopes import same_system
from tdsflow.timedelay.strength import staging_of

Link = tuple[str, str]
_MOST_LINKS = 5
_LINK = ["source", "target", "stage"]


def telling_links(group: xr.Dataset) -> list[Link]:
    """Of one group: links with a leader, and then those between systems.

    Among equals, the link that is strongest without lag zero comes first. Of its two nodes, the
    earlier is named first.
    """
    lagged = group["strength_without_lag_zero"].fillna(group["strength"])
    strength = upper(lagged.sel(stage=ALL).values)
    leads = upper(group["leads"].values) if "leads" in group else np.zeros((1, len(strength)))
    order = np.lexsort((-strength, upper(same_system(group)), ~leads.any(axis=0)))
    ends = group["source"].values[link_pairs(group.sizes["source"])]
    delay = upper(group["delay"].sel(stage=ALL).values)
    ends = np.where(delay[:, None] < 0, ends[:, ::-1], ends)
    return [(str(a), str(b)) for a, b in ends[order[strength[order] > 0][:_MOST_LINKS]]]


def delay_distribution(
    records: Sequence[Record],
    read: Callable[[str, str], xr.Dataset],
    links: Sequence[Link],
    min_windows: int,
) -> pd.DataFrame:
    """By link, stage, delay and sign: the `percent` of windows stable there, as a subjects' mean.

    `read` gives a night's artefact by its name and id. The rows of a link and stage add up to the
    group's strength.
    """
    nights = [
        windows.assign(subject=record.who)
        for record in records
        for windows in _counted(read("delays", record.id), read("stability", record.id), links)
    ]
    counts = pd.concat(nights, ignore_index=True)
    verdicts = counts.groupby([*_LINK, "subject"])["count"].transform("sum")
    counts = counts.assign(share=100 * counts["count"] / verdicts)[verdicts >= min_windows]
    counts["percent"] = counts["share"] / counts.groupby(_LINK)["subject"].transform("nunique")
    stable = counts[counts["stable"]]
    return stable.groupby([*_LINK, "delay", "sign"])["percent"].sum().reset_index()


def _counted(
    delays: xr.Dataset, stability: xr.Dataset, links: Sequence[Link]
) -> list[pd.DataFrame]:
    """A night's verdicts by stage, delay and sign, for each of the links that it has."""
    ends = zip(delays["link_source"].values, delays["link_target"].values, strict=True)
    numbers = {link: number for number, link in enumerate(ends)}
    staging = staging_of(stability)
    stage, window = np.nonzero(staging.members)
    tables = []
    for source, target in links:
        towards = 1 if (source, target) in numbers else -1
        number = numbers.get((source, target), numbers.get((target, source)))
        if number is None:
            continue
        verdicts = stability["stable"].values[number, window]
        stable = verdicts == 1
        own = {
            "stage": np.array(staging.stages)[stage],
            "stable": stable,
            "delay": np.where(stable, towards * delays["delay"].values[number, window], 0) + 0.0,
            "sign": np.where(stable & (delays["peak"].values[number, window] < 0), -1, 1),
        }
        counts = pd.DataFrame(own)[verdicts >= 0].value_counts().reset_index()
        tables.append(counts.assign(source=source, target=target))
    return tables
