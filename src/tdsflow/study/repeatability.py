"""ICC(3,1) between the repeated nights of a cohort's subjects."""

import numpy as np
import pandas as pd

from tdsflow.network.distances import icc

_COLUMNS = ["kind", "stage", "subject", "source", "target", "icc", "n"]


def repeatability(links: pd.DataFrame) -> pd.DataFrame:
    """From the columns id, subject, stage, source, target and weight, in the order of the sheet.

    A `subject` row says whether that subject's links keep their order from night to night. A `link`
    row says whether that link tells subjects apart, over as many nights as all of them have.
    """
    links = links.assign(night=links.groupby("subject")["id"].transform(lambda s: s.factorize()[0]))
    nights = links.groupby("subject")["night"].max() + 1
    links, rows = links[links["subject"].isin(nights.index[nights > 1])], []
    if links.empty:
        return pd.DataFrame(columns=_COLUMNS)
    ends = np.sort(links[["source", "target"]].to_numpy(str), axis=1)  # node order can differ
    links = links.assign(source=ends[:, 0], target=ends[:, 1])
    wide = links.pivot(
        index=["stage", "subject", "source", "target"], columns="night", values="weight"
    )
    for (stage, subject), own in wide.groupby(["stage", "subject"]):
        rows.append(("subject", stage, subject, "", "", *icc(own.to_numpy()[:, : nights[subject]])))
    for (stage, source, target), own in wide.groupby(["stage", "source", "target"]):
        shared = own.to_numpy()[:, : nights[nights > 1].min()]
        rows.append(("link", stage, "", source, target, *icc(shared)))
    return pd.DataFrame(rows, columns=_COLUMNS)
