import numpy as np
import pytest

from agv_coord.sim.experiment import Job
from agv_coord.study.experiment_tables import estimate, gain, prediction_rows


def test_an_interval_is_students():
    assert estimate(np.array([1.0, 2.0, 3.0])) == pytest.approx((2.0, 2.4841), abs=1e-4)


def runs(**waiting):
    """The second policy's results come in the opposite order of seeds."""
    return {
        Job("run", name, 5, seed): {"waiting": time}
        for way, (name, times) in zip((1, -1), waiting.items(), strict=True)
        for seed, time in list(enumerate(times))[::way]
    }


def test_the_same_share_saved_on_each_seed_is_a_gain_with_no_doubt():
    results = runs(ours=[3, 30, 300], theirs=[4, 40, 400])
    assert gain(results, "ours", "theirs", 5) == pytest.approx((0.25, 0))


def test_no_waiting_is_no_gain():
    assert gain(runs(ours=[0, 0], theirs=[0, 0]), "ours", "theirs", 5) == (0, 0)


def test_recall_and_precision_come_from_the_sums_over_all_trials():
    names = "contacts", "foreseen", "conflicts", "fulfilled"
    trials = enumerate([(1, 1, 2, 1), (3, 0, 8, 1)])
    (row,) = prediction_rows(
        {
            Job("prediction", "0.5", 5, seed): dict(zip(names, counts, strict=True))
            for seed, counts in trials
        }
    )
    assert (row["safe_margin"], row["recall"], row["precision"]) == (0.5, 0.25, 0.2)
