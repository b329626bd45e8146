"""ICC(3,1) of the measures of shared states, between the repeated nights of subjects."""

import pandas as pd

from tdsflow.network.intraclass import icc

_KEYS = ["stage", "measure", "node", "other"]
_COLUMNS = ["kind", "stage", "subject", "source", "target", "icc", "n", "measure"]


def measure_repeatability(table: pd.DataFrame, ids: list[str]) -> pd.DataFrame:
    """Whether each measure tells subjects apart, over as many nights as all who repeat have.

    `table` is tidy, with `id` and `subject`. A subject's nights count in the order of `ids`. The
    rows are those of `repeatability`, with the states as source and target.
    """
    subjects = table.groupby("id")["subject"].first().reindex(ids).dropna()
    counts = subjects.value_counts()
    repeated = counts[counts > 1]
    if repeated.empty:
        return pd.DataFrame(columns=_COLUMNS)
    table = table.assign(night=table["id"].map(subjects.groupby(subjects).cumcount()))
    table = table[table["subject"].isin(repeated.index)].fillna({"node": "", "other": ""})
    rows = []
    for (stage, measure, node, other), own in table.groupby(_KEYS, sort=False):
        wide = own.pivot(index="subject", columns="night", values="value")
        value, n_subjects = icc(wide.reindex(columns=range(repeated.min())).to_numpy(float))
        rows.append(("measure", stage, "", node, other, value, n_subjects, measure))
    return pd.DataFrame(rows, columns=_COLUMNS)
