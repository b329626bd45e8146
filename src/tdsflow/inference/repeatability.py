"""ICC(3,1) between the repeated nights of a cohort's subjects."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tdsflow.network.distances import icc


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
