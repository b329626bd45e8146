"""A cohort's forests: for each two stages, one on the links and one on the descriptors."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import pandas as pd
import xarray as xr

from tdsflow.inference.stages.forests import LEAST_SUBJECTS, TREES, tell_apart, usable
from tdsflow.inference.stages.stage_differences import (
    Pair,
    descriptor_differences,
    follows_amount,
    link_differences,
    pairs_of,
)
from tdsflow.records.record import Record

_ACCURACY = [
    "first", "second", "features", "n_subjects", "n_features", "n_following_amount",
    "balanced_accuracy", "chance", "chance_high", "note",
]  # fmt: skip
_IMPORTANCE = [
    "first", "second", "features", "cluster", "node", "other", "descriptor", "importance",
    "standard_error", "median_difference", "percent_higher", "n_subjects",
]  # fmt: skip


class Question(NamedTuple):
    """What one forest is given. `features` is `links`, `descriptors` or `amounts`."""

    pair: Pair
    features: str
    differences: pd.DataFrame
    n_following_amount: int = 0


def of_links(
    records: Sequence[Record], load: Callable[[str], xr.Dataset], seed: int
) -> Iterator[Question]:
    """`load` gives a night's `network_dynamics` by its id. A subject's nights are averaged."""
    found: dict[Pair, dict[tuple[str, str], pd.Series]] = {}
    for record in sorted(records, key=lambda record: record.id):
        own_seed = seed + zlib.crc32(record.id.encode())
        for pair, difference in link_differences(load(record.id), own_seed):
            found.setdefault(pair, {})[record.who, record.id] = difference
    for pair, nights in sorted(found.items()):
        subjects = pd.DataFrame(nights).T.groupby(level=0).mean()
        yield Question(pair, "links", usable(subjects.rename_axis(columns=["node", "other"])))


def of_descriptors(table: pd.DataFrame) -> Iterator[Question]:
    """Those that follow the amount of data are left out, and that amount gets its own forest."""
    for pair in pairs_of(table["stage"].to_numpy(str)):
        values, amounts = descriptor_differences(table, pair)
        values = usable(values)
        if len(values) < LEAST_SUBJECTS:
            yield Question(pair, "descriptors", values)
            continue
        amounts = amounts.loc[values.index, values.columns]
        following = follows_amount(values, amounts)
        yield Question(pair, "descriptors", usable(values.loc[:, ~following]), following.sum())
        yield Question(pair, "amounts", amounts.T.groupby("node").median().T)


def forest_tables(
    questions: Sequence[Question], seed: int, trees: int = TREES
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The accuracy of each forest, or why there is none, and the importance of each feature."""
    rows, parts = [], []
    for question in sorted(questions, key=lambda question: question.pair):
        first, second = question.pair
        names = {"first": first, "second": second, "features": question.features}
        n_subjects, n_features = question.differences.shape
        row: dict[str, object] = {"n_subjects": n_subjects, "n_features": n_features, **names}
        row["n_following_amount"] = question.n_following_amount
        if question.n_following_amount and not n_features:
            row["note"] = "all follow the amount of data"
        elif n_subjects < LEAST_SUBJECTS:
            row["note"] = f"needs {LEAST_SUBJECTS} subjects who have them in both stages"
        else:
            verdict = tell_apart(question.differences, seed, trees)
            row["balanced_accuracy"] = verdict.balanced_accuracy
            row |= {"chance": 50.0, "chance_high": verdict.chance_high}
            if question.features != "amounts":
                parts.append(verdict.features.reset_index().assign(**names))
        rows.append(row)
    importance = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return pd.DataFrame(rows, columns=_ACCURACY), importance.reindex(columns=_IMPORTANCE)
