"""Which links and descriptors tell the stages apart, and what must not."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tdsflow.inference.stages.forest_tables import forest_tables, of_descriptors, of_links
from tdsflow.inference.stages.forests import tell_apart
from tdsflow.records.record import Record
from tdsflow.timedelay.links import to_matrix

TREES = 15


def descriptors(values, amounts=1000, subjects=None):
    """A cohort's table from values by night, stage and descriptor."""
    nights, stages, names = np.indices(values.shape).reshape(3, -1)
    return pd.DataFrame(
        {
            "id": nights.astype(str),
            "subject": (nights if subjects is None else subjects[nights]).astype(str),
            "stage": np.array(["deep", "wake"])[stages],
            "node": "heart",
            "descriptor": [f"d{name}" for name in names],
            "value": values.ravel(),
            "n_samples": np.broadcast_to(amounts, values.shape).ravel(),
        }
    )


def grown(questions):
    accuracy, importance = forest_tables(list(questions), 0, TREES)
    return accuracy.set_index("features"), importance


def test_planted_features_are_found_and_copies_share_their_importance(rng):
    values = rng.standard_normal((40, 12))
    values[:, 0] += 2
    values[:, 1:3] = -values[:, [0]] + 0.1 * rng.standard_normal((40, 2))
    verdict = tell_apart(pd.DataFrame(values), 0, TREES)
    best = verdict.features.query("cluster == 1")
    assert verdict.balanced_accuracy > 90
    assert sorted(best.index) == [0, 1, 2]
    assert best["importance"].min() > 30
    assert verdict.features.query("cluster > 1")["importance"].abs().max() < 3
    assert best["percent_higher"][0] > 90 > 10 > best["percent_higher"][1]


def test_noise_scores_at_chance_and_has_no_importance_in_held_out_subjects(rng):
    found = [tell_apart(pd.DataFrame(rng.standard_normal((50, 20))), 0, TREES) for _ in range(6)]
    assert np.mean([own.balanced_accuracy for own in found]) == pytest.approx(50, abs=9)
    assert np.mean([own.features["importance"].sum() for own in found]) == pytest.approx(0, abs=3)
    assert found[0].chance_high == 64  # 32 of 50 tosses


def test_a_subjects_identity_cannot_leak(rng):
    """Each has a level and a difference of their own, the same in all of their four nights."""
    own = rng.standard_normal((100, 2, 10)) + 10 * rng.standard_normal((100, 1, 10))
    subjects = np.repeat(np.arange(100), 4)
    by_night = grown(of_descriptors(descriptors(own[subjects])))[0]
    by_subject = grown(of_descriptors(descriptors(own[subjects], subjects=subjects)))[0]
    assert by_night["balanced_accuracy"]["descriptors"] > 90  # the leak, were nights held out
    assert by_subject["balanced_accuracy"]["descriptors"] == pytest.approx(50, abs=15)
    assert by_subject["n_subjects"]["descriptors"] == 100


def test_neither_gaps_nor_the_amount_of_data_give_a_descriptors_stage_away(rng):
    amounts = (rng.uniform(1, 3, (100, 2, 1)) * [[100], [2000]]).round()
    values = rng.standard_normal((100, 2, 6)) / np.sqrt(amounts)  # noisier where shorter
    values[:, :, :1] += np.log(amounts)  # biased, as an entropy is
    values[:, 0, 1] = np.nan
    values[:40, 0, 2] = np.nan
    accuracy, importance = grown(of_descriptors(descriptors(values + 5, amounts)))
    assert accuracy["balanced_accuracy"]["amounts"] == 100
    assert accuracy["balanced_accuracy"]["descriptors"] == pytest.approx(50, abs=15)
    assert not {"d0", "d1"} & set(importance["descriptor"])


def link_questions(rng, planted):
    """Rare verdicts, in a short and a long stage. In the short one, a link is never known."""
    stages = np.repeat(["deep", "wake"], [20, 400])

    def load(key):
        chances = np.full((420, 10), 0.015)
        chances[:20, 4] += planted
        weights = 100.0 * (rng.random(chances.shape) < chances)
        weights[:20, 0] = np.nan
        matrices = (("window", "source", "target"), to_matrix(weights))
        variables = {"window_weight": matrices, "window_stage": ("window", stages)}
        return xr.Dataset(variables, {"source": list("abcde")})

    return of_links([Record(id=f"n{i}") for i in range(100)], load, 0)


def test_a_planted_link_is_found_but_not_the_length_of_a_stage(rng):
    accuracy, _ = grown(link_questions(rng, 0))
    assert accuracy["balanced_accuracy"]["links"] == pytest.approx(50, abs=15)
    assert accuracy["n_features"]["links"] == 9
    accuracy, importance = grown(link_questions(rng, 0.3))
    assert accuracy["balanced_accuracy"]["links"] > 90
    assert importance.iloc[0][["node", "other"]].tolist() == ["b", "c"]
    assert importance.iloc[0]["median_difference"] == pytest.approx(30, abs=5)


def test_too_few_subjects_give_a_note_and_no_number(rng):
    accuracy, importance = grown(of_descriptors(descriptors(rng.random((9, 2, 3)))))
    assert accuracy["note"].tolist() == ["needs 10 subjects who have them in both stages"]
    assert accuracy["balanced_accuracy"].isna().all()
    assert importance.empty
