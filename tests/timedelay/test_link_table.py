"""`link_table`: any one result as rows for `link_model`."""

import pandas as pd
import pytest
from helpers import QUIET, ROOT, coupled

import tdsflow

pytestmark = pytest.mark.filterwarnings(QUIET)
STORED = ROOT / "tests/format1"


def test_the_tables_of_subjects_give_a_planted_difference(rng):
    subjects = pd.DataFrame({"subject": list("ABCDEFGH"), "arm": ["loose", "tight"] * 4})
    noise = {"loose": 8, "tight": 0.3}
    links = pd.concat(
        tdsflow.link_table(tdsflow.tds(coupled(rng, noise=noise[arm]))).assign(subject=name)
        for name, arm in subjects.to_numpy()
    )
    found = tdsflow.link_model(links, subjects, "arm", "arm").query("level == 'link'")
    largest = found.loc[found["estimate"].idxmax()]
    assert (largest["source"], largest["target"]) == ("a", "b")
    assert largest["estimate"] > 80


@pytest.mark.parametrize(("method", "n_rows"), [("granger", 6), ("correlation", 3)])
def test_a_directed_estimator_has_both_directions(rng, method, n_rows):
    result = tdsflow.estimate_coupling(coupled(rng, 600), method)
    table = tdsflow.link_table(result)
    assert len(table) == n_rows
    for row in table.itertuples():
        assert row.strength == result["value"].loc[row.stage, row.source, row.target]


def test_stored_results_give_the_same_strengths():
    strength, stability, tested = (
        tdsflow.link_table(tdsflow.read_artefact(STORED / f"{name}.nc"))
        for name in ("strength", "stability", "significance")
    )
    pd.testing.assert_frame_equal(stability, strength)
    pd.testing.assert_frame_equal(
        tested.drop(columns=["p", "q", "chance", "excess", "delay"]), strength
    )
    with pytest.raises(tdsflow.InputError, match="link_table needs a matrix for each stage"):
        tdsflow.link_table(STORED / "features.nc")
