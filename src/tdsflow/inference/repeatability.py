"""ICC(3,1) between repeated measurements of subjects, such as their nights."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tdsflow.core.arrays import Array
from tdsflow.network.intraclass import icc


class _Row(NamedTuple):
    kind: str
    stage: str
    subject: str
    source: str
    target: str
    icc: float
    n: int


def repeatability(links: pd.DataFrame) -> pd.DataFrame:
    """From the columns id, subject, stage, source, target and weight, in the order of the sheet.

    A `subject` row says whether that subject's links keep their order from night to night. A `link`
    row says whether that link tells subjects apart, over as many nights as all of them have.
    """
    ids = links.groupby("subject")["id"]
    links = links.assign(night=ids.transform(lambda own: own.factorize()[0]))
    nights = ids.nunique()
    repeated = nights[nights > 1]
    links = links[links["subject"].isin(repeated.index)]
    if links.empty:
        return pd.DataFrame(columns=_Row._fields)
    ends = np.sort(links[["source", "target"]].to_numpy(str), axis=1)  # node order can differ
    links = links.assign(source=ends[:, 0], target=ends[:, 1])
    wide = links.pivot(
        index=["stage", "subject", "source", "target"], columns="night", values="weight"
    )
    rows = []
    for (stage, subject), own in wide.groupby(["stage", "subject"]):
        value, n_links = icc(own.to_numpy()[:, : repeated[subject]])
        rows.append(_Row("subject", stage, subject, source="", target="", icc=value, n=n_links))
    for (stage, source, target), own in wide.groupby(["stage", "source", "target"]):
        value, n_subjects = icc(own.to_numpy()[:, : repeated.min()])
        rows.append(
            _Row("link", stage, subject="", source=source, target=target, icc=value, n=n_subjects)
        )
    return pd.DataFrame(rows, columns=_Row._fields)


def icc_bounds(ratings: Array) -> tuple[float, float]:
    """The 95 % interval of `icc`, for complete rows of targets by repetitions.

    Shrout and Fleiss's F interval assumes normal values, and is too narrow for skewed strengths.
    Each bound is therefore the wider of theirs and the jackknife's, taken on the logarithm of F.
    """
    from scipy.special import fdtri, stdtrit

    targets, repeats = ratings.shape

    def log_f(own: Array) -> float:
        value = np.clip(np.nan_to_num(icc(own)[0]), 1e-9 - 1 / (repeats - 1), 1 - 1e-9)
        return float(np.log((1 + (repeats - 1) * value) / (1 - value)))

    without = [log_f(np.delete(ratings, target, axis=0)) for target in range(targets)]
    jackknife = stdtrit(targets - 1, 0.975) * np.sqrt((targets - 1) * np.var(without))
    normal = np.log(fdtri(targets - 1, (targets - 1) * (repeats - 1), [0.975, 0.025]))
    margins = np.array([max(normal[0], jackknife), min(normal[1], -jackknife)])
    ratios = np.exp(np.minimum(log_f(ratings) - margins, 100))
    low, high = (ratios - 1) / (ratios + repeats - 1)
    return float(low), float(high)


def stepped_up(value: float, factor: float) -> float:
    """The ICC of a measurement that is `factor` times as long, by Spearman and Brown."""
    return factor * value / (1 + (factor - 1) * value)
