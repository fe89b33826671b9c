"""Small seeded versions of the benchmarks, and checks of the code that does the judging."""

from dataclasses import astuple, replace

import closed_loop
import numpy as np
import oracle
import pandas as pd
import per_class
import pytest
import ranking
from forecasting.scoring import Forecast, Record, recent_rate
from scipy import stats
from truth import accounts
from truth.laws import GammaLaw, Law, alpha_series
from truth.money import Prices
from truth.plant import YEAR, make_plant
from truth.pricing import Pricing

pytestmark = pytest.mark.slow

PRICES = Prices(repair=100.0, replacement=800.0, failure_replacement=4000.0)


def weibull(shape, scale=100.0):
    return {"family": "weibull", "shape": shape, "scale": scale}


LAWS = [
    (
        Law(1.3, 100.0, major_shape=3.0, major_scale=300.0),
        {"process": "nhpp", "intensity": weibull(1.3), "major": weibull(3.0, 300.0)},
    ),
    (
        GammaLaw(3.0, 100.0),
        {"process": "nhpp", "intensity": {"family": "gamma", "shape": 3.0, "rate": 0.01}},
    ),
    (Law(1.3, 100.0, theta=0.6), {"process": "gpp", "intensity": weibull(1.3), "theta": 0.6}),
    (
        alpha_series(1.5, 100.0, 0.6),
        {"process": "alpha_series", "distribution": "weibull", "shape": 1.5}
        | {"mean_uptime": 100.0, "uptime_exponent": 0.6},
    ),
    (Law(2.5, 100.0, kept=0.0, aged=0.4), weibull(2.5) | {"process": "kijima1", "q": 0.4}),
    (Law(2.5, 100.0, kept=0.7), weibull(2.5) | {"process": "kijima2", "q": 0.7}),
]


@pytest.mark.parametrize(("law", "model"), LAWS)
@pytest.mark.parametrize("limits", [[400, 300, 250, 200], [150, 400, 200, 300, 0]])
def test_true_cost_rates_match_the_oracle(law, model, limits):
    spec = {"model": model, "costs": PRICES.settings(), "policy": "adaptive"}
    rate, error = oracle.simulate_rule(spec, {"age_limits": limits})
    assert Pricing(law, PRICES).rate(limits) == pytest.approx(rate, abs=5 * error)


@pytest.mark.parametrize("law", [law for law, _ in LAWS])
def test_discounted_tables_match_simulated_lives(law):
    pricing, limits = Pricing(law, replace(PRICES, delta=0.002)), [400, 300, 250, 200]
    assert pricing.rate(limits) == pytest.approx(pricing.simulated_rate(limits), rel=0.015)


def test_the_true_best_age_matches_the_closed_form():
    best = Pricing(Law(2.5, 100.0), PRICES).best_age.setting
    assert best == pytest.approx(100 * (8 / 1.5) ** (1 / 2.5), rel=1e-3)


@pytest.mark.parametrize("discount_rate", [0.0, 0.07])
def test_the_plants_losses_add_up_to_its_cost_above_perfect_knowledge(discount_rate):
    plant = make_plant(32, seed=11, discount_rate=discount_rate)
    perfect = closed_loop.operate(plant, lambda *_: accounts.best_rule(plant), years=5)
    assert np.abs(perfect[["early", "late"]]).max(axis=None) < 1e-6
    usual = closed_loop.operate(plant, closed_loop.usual_practice(plant), years=5)
    luck = usual.cost - accounts.perfect_cost(plant, 5 * YEAR) - usual.early - usual.late
    assert abs(luck.mean()) < 3 * luck.sem()


def test_the_recent_rate_baseline_matches_a_hand_calculation():
    # Counts of 10 and then 20: the mean is 27.5 / 1.7, n is 1.94, and the scatter 50.2.
    failures = pd.DataFrame({"asset": "a", "clock": [0.5] * 10 + [1.5] * 20})
    record = Record(failures, pd.DataFrame({"asset": ["a"], "start": 0.0, "end": 3.0}))
    expected = Forecast.from_moments(27.5 / 1.7, 1.2 * 50.2 * (1 + 1 / 1.94))
    assert astuple(recent_rate(record, 2.0, 1.0, 1.0)) == pytest.approx(astuple(expected))


def test_pipes_that_tie_share_the_last_places_of_a_ranking():
    scores, later = pd.Series([2] + [1] * 4 + [0] * 35), pd.Series([3, 4] + [0] * 37 + [1])
    assert ranking.share_held(scores, later) == pytest.approx((3 + 4 / 4) / 8)


@pytest.fixture(scope="module")
def large():
    return per_class.measure(list(per_class.TRUTHS), classes=5, assets=30, seed=11)


def test_every_large_class_gets_advice(large):
    assert set(large.status) == {"ok"}


def test_large_classes_lose_at_most_a_third_of_what_the_baseline_does(large):
    assert large.regret.mean() <= large.baseline.mean() / 3


@pytest.mark.parametrize("column", ["age_covered", "cost_covered", "forecast_covered"])
def test_large_classes_coverage_is_not_significantly_below_85_percent(large, column):
    assert_not_significantly_below(large[column], 0.85)


def assert_not_significantly_below(covered, share):
    """A one-sided binomial test at 1%, with each class as one trial."""
    assert covered.count() >= 15
    assert covered.sum() >= stats.binom(covered.count(), share).ppf(0.01)


@pytest.fixture(scope="module")
def small():
    return per_class.measure(list(per_class.TRUTHS), classes=5, assets=5, seed=11)


def test_small_classes_lose_less_than_the_baseline_does(small):
    """These 45 classes are too few to tell by how much; ``make quality`` measures that."""
    assert small.regret.mean() < small.baseline.mean()


@pytest.mark.parametrize("column", ["age_covered", "cost_covered", "forecast_covered"])
def test_small_classes_coverage_is_not_significantly_below_85_percent(small, column):
    assert_not_significantly_below(small[column], 0.85)


@pytest.fixture(scope="module")
def followed():
    return closed_loop.measure(classes=32, years=3, seed=11, variants=["families"])


def test_every_class_of_a_plant_with_families_gets_advice(followed):
    _, intervals = followed
    assert set(intervals.status) == {"ok"}


def test_a_plant_loses_at_most_half_of_what_the_usual_practice_does(followed):
    excess = closed_loop.summarise(followed[0]).loc["all"]
    assert excess.families <= excess.usual / 2


def test_a_plants_sentences_hold_no_round_off(followed):
    assert not followed[1].summary.str.contains(r"\de-\d").any()


def test_classes_that_do_not_age_get_no_replacement_rule(followed):
    _, intervals = followed
    assert set(intervals.policy[intervals.kind == "no_ageing"]) == {"run_to_failure"}


@pytest.mark.xfail(reason="a weakness of small plants: see docs/methods/validation.md", strict=True)
def test_classes_that_do_not_age_lose_at_most_2_percent_to_needless_replacements(followed):
    assert closed_loop.summarise(followed[0]).families.no_ageing <= 2
