"""Simulated lifetimes with a weak share are told from those that all wear alike."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reprep

CONFIG = {
    "log": {"time_unit": "months", "layout": "lifetimes"},
    "costs": {"replacement": 1000, "failure_replacement": 5000},
}
MONTHS = 25.0


def run_lives(lives, out):
    event = np.where(lives < MONTHS, "failure", "end")
    log = pd.DataFrame({"time": np.minimum(lives, MONTHS), "event": event})
    return reprep.run(CONFIG, log=log, out=out, direct=True)


def weight_of_weak_share(run):
    return run.table("model_weights").query("model == 'weak_share'").weight.sum()


@pytest.mark.parametrize(("share", "seed"), [(0.6, 0), (0.6, 1), (0.6, 2), (0.3, 3), (0.85, 4)])
def test_no_unit_that_has_outlived_the_weak_ones_is_due(tmp_path, share, seed):
    rng = np.random.default_rng(seed)
    lives = np.where(rng.random(300) < share, 9.5 * rng.weibull(2, 300), np.inf)
    run = run_lives(lives, tmp_path)
    assert weight_of_weak_share(run) > 0.95
    assert set(run.assets.action) == {"keep"}


@pytest.mark.parametrize(("units", "shape"), [(15, 3.0), (60, 1.5), (300, 3.0)])
def test_ordinary_wear_is_seldom_taken_for_a_weak_share(tmp_path, units, shape):
    """The weak share holds the Weibull as a limit, so it may keep about its prior tenth."""
    weights = []
    for seed in range(4):
        lives = 22 * np.random.default_rng(seed).weibull(shape, units)
        weights.append(weight_of_weak_share(run_lives(lives, tmp_path / str(seed))))
    assert np.mean(weights) < 0.1


def test_a_weak_share_does_not_hide_the_wear_of_the_sound_units(tmp_path):
    """The advised age is judged by the true law's cost rate, from the renewal-reward theorem."""
    weak = stats.weibull_min(2, scale=2)
    sound = stats.weibull_min(5, scale=22)
    rng = np.random.default_rng(0)
    by_defect = np.where(rng.random(300) < 0.2, weak.rvs(300, random_state=rng), np.inf)
    run = run_lives(np.minimum(by_defect, sound.rvs(300, random_state=rng)), tmp_path)
    ages = np.arange(0.01, 40, 0.01)
    survival = (0.8 + 0.2 * weak.sf(ages)) * sound.sf(ages)
    cost_rate = (5000 - 4000 * survival) / survival.cumsum()
    assert weight_of_weak_share(run) > 0.95
    assert np.interp(run.recommendations.age[0], ages, cost_rate) < 1.01 * cost_rate.min()
