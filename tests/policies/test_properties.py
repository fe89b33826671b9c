"""Properties that every optimum must have, on seeded random models."""

import math

import numpy as np
import pytest
from logs_by_hand import WEIBULL, nhpp
from policy_examples import lowest_on_grids

import reprep
from reprep.models.registry import read_process
from reprep.policies.registry import engine_for
from reprep.policies.terms import Costs

FORMULA_POLICIES = ["age", "shutdown", "count", "first", "last", "overtime", "failure_after_age"]
COSTS = {"replacement": 540, "failure_replacement": 1500, "repair": 100}


def weibull(shape, scale=10.0):
    return {"family": "weibull", "shape": shape, "scale": scale}


def random_model(rng, scale=1.0, shapes=(1.2, 4)):
    def stream(size):
        shape, size = math.exp(rng.uniform(*np.log(shapes))), size * scale
        return [
            weibull(shape, size),
            weibull(shape, size),
            {"family": "gamma", "shape": shape, "rate": 1 / size},
            {"family": "gamma2", "rate": 1 / size},
            {"family": "linear", "intercept": 0.3 / size, "slope": shape / size**2},
            {"family": "loglinear", "rate": 1 / size, "growth": (shape - 1) / size / 3},
        ][rng.integers(6)]

    major = rng.random() < 0.5
    if rng.random() < 0.5:
        return nhpp(intensity=stream(10), **({"major": stream(40)} if major else {}))
    chance = rng.uniform(0, 0.3) * major
    theta = 10 ** rng.uniform(-3, 0.5)
    return {"process": "gpp", "intensity": stream(10), "theta": theta, "major_probability": chance}


def solve(policy, model, costs=COSTS, **options):
    return reprep.optimize({"policy": policy, "model": model, "costs": costs, "options": options})


def rate_of(answer):
    return math.inf if answer["cost_rate"] is None else answer["cost_rate"]


@pytest.mark.parametrize("seed", range(16))
def test_no_point_of_a_dense_grid_beats_the_optimum(seed):
    model = random_model(np.random.default_rng(seed))
    engine = engine_for(read_process(model), Costs(540, 1500, 100))
    lowest = lowest_on_grids(engine, 3.0)
    for policy, key, values in (
        ("overtime", "count", range(1, 16)),
        ("failure_after_age", "age", np.geomspace(1, 100, 25)),
    ):
        lowest[policy] = min(rate_of(solve(policy, model, period=3.0, **{key: v})) for v in values)
    for policy, rate in lowest.items():
        assert rate_of(solve(policy, model, period=3.0)) <= rate * (1 + 1e-8), policy
    if model["process"] == "gpp":
        assert rate_of(solve("adaptive", model)) <= min(lowest.values()) * (1 + 1e-6)


@pytest.mark.parametrize("policy", [*FORMULA_POLICIES, "adaptive"])
def test_theta_zero_is_minimal_repair(policy):
    gpp = {"process": "gpp", "intensity": WEIBULL, "theta": 0, "major_probability": 0.2}
    thinned = nhpp(intensity=weibull(2, 10 / math.sqrt(0.8)), major=weibull(2, 10 / math.sqrt(0.2)))
    one, other = solve(policy, gpp, period=3.0), solve(policy, thinned, period=3.0)
    assert one["cost_rate"] == pytest.approx(other["cost_rate"], rel=1e-8)
    assert one.get("age", 0) == pytest.approx(other.get("age", 0), rel=1e-4)
    assert one.get("count") == other.get("count")


@pytest.mark.parametrize("kind", ["kijima1", "kijima2"])
@pytest.mark.parametrize("policy", ["age", "count"])
def test_q_near_one_is_minimal_repair(kind, policy):
    model = {"process": kind, "shape": 2, "scale": 10, "q": 1 - 1e-9}
    simulated, exact = solve(policy, model), solve(policy, nhpp(intensity=WEIBULL))
    assert abs(simulated["cost_rate"] - exact["cost_rate"]) < 4 * simulated["numerical_error"]
    assert simulated.get("age", 0) == pytest.approx(exact.get("age", 0), rel=0.02)
    assert simulated.get("count") == exact.get("count")


def test_first_and_last_reach_their_limits():
    model = {"process": "gpp", "intensity": WEIBULL, "theta": 0.3, "major_probability": 0.05}
    at_shutdown = solve("shutdown", model, period=3.0, periods=5)["cost_rate"]
    at_count = solve("count", model, count=4)["cost_rate"]

    def pair(policy, periods, count, period=3.0):
        return solve(policy, model, period=period, periods=periods, count=count)["cost_rate"]

    assert pair("first", 5, 5000) == pytest.approx(at_shutdown, rel=1e-9)
    assert pair("first", 5000, 4) == pytest.approx(at_count, rel=1e-9)
    assert pair("last", 1, 4, period=1e-6) == pytest.approx(at_count, rel=1e-9)


@pytest.mark.parametrize("policy", ["first", "last"])
def test_under_minimal_repair_the_best_pair_is_one_rule_alone(policy):
    """As Zhao, Qian and Nakagawa found. A coarse grid leaves the count, a fine one the age."""
    model = nhpp(intensity=WEIBULL)
    assert solve(policy, model, period=0.5)["reduces_to"] == "shutdown"
    assert (
        solve(policy, model, period=200.0 if policy == "first" else 60.0)["reduces_to"] == "count"
    )


@pytest.mark.parametrize("seed", range(8))
def test_scaling_time_and_money_scales_the_answer(seed):
    time, money = [(1e-6, 1e4), (1e6, 1e-3)][seed % 2]
    model, scaled = (random_model(np.random.default_rng(seed), scale) for scale in (1.0, time))
    dearer = {key: money * price for key, price in COSTS.items()}
    for policy in FORMULA_POLICIES:
        one, other = (
            solve(policy, model, period=3.0),
            solve(policy, scaled, dearer, period=3 * time),
        )
        assert other["outcome"] == one["outcome"]
        assert other["cost_rate"] == pytest.approx(one["cost_rate"] * money / time, rel=1e-7)
        assert other.get("age", 0) == pytest.approx(one.get("age", 0) * time, rel=1e-3)
        assert (other.get("count"), other.get("periods")) == (one.get("count"), one.get("periods"))


@pytest.mark.parametrize("ratio", [1e-3, 1.0, 1e5])
@pytest.mark.parametrize("shape", [1.0001, 1.05, 2.0, 12.0])
def test_periodic_replacement_matches_its_closed_form_at_extremes(shape, ratio):
    model = {"process": "gpp", "intensity": weibull(shape), "theta": 0}  # takes the general search
    answer = solve("age", model, {"replacement": ratio, "repair": 1})
    age = 10 * (ratio / (shape - 1)) ** (1 / shape)
    assert answer["age"] == pytest.approx(age, rel=1e-4)
    assert answer["cost_rate"] == pytest.approx(ratio * shape / (shape - 1) / age, rel=1e-8)


@pytest.mark.parametrize("ratio", [1e-3, 7.3, 1e3 + 0.3, 1e5 + 0.3])
@pytest.mark.parametrize("shape", [1.1, 2.0, 12.0])
def test_failure_count_matches_its_closed_form_at_extremes(shape, ratio):
    def exact(count):
        mean_life = 10 * math.exp(math.lgamma(count + 1 / shape) - math.lgamma(count))
        return (ratio + count) / mean_life

    answer = solve("count", nhpp(intensity=weibull(shape)), {"replacement": ratio, "repair": 1})
    assert answer["cost_rate"] == pytest.approx(exact(answer["count"]), rel=1e-7)
    assert answer["cost_rate"] == pytest.approx(exact(math.ceil(ratio / (shape - 1))), rel=1e-7)


@pytest.mark.parametrize("seed", range(24))
def test_extreme_shapes_and_prices_give_a_sound_answer(seed):
    rng = np.random.default_rng([1, seed])
    model, ratio = random_model(rng, shapes=(0.3, 12)), 10 ** rng.uniform(-3, 5)
    costs = {"replacement": ratio, "failure_replacement": 3 * ratio, "repair": 1}
    waiting = rate_of(solve("run_to_failure", model, costs))
    for policy in FORMULA_POLICIES:
        answer = solve(policy, model, costs, period=3.0)
        assert 0 <= answer["cost_rate"] <= waiting * (1 + 1e-8), policy
        assert answer["outcome"] in ("optimum", "never_replace")
        if model["process"] == "nhpp":  # no rule beats the best age under minimal repair
            assert answer["cost_rate"] >= solve("age", model, costs)["cost_rate"] * (1 - 1e-7)


@pytest.mark.parametrize("ratio", [1e-3, 1e5])
@pytest.mark.parametrize("shape", [0.3, 12.0])
@pytest.mark.parametrize("kind", ["alpha_series", "geometric", "kijima1", "kijima2"])
def test_extremes_give_an_answer_where_no_formula_exists(kind, shape, ratio):
    model = {
        "alpha_series": {"distribution": "weibull", "mean_uptime": 10, "uptime_exponent": 0.5},
        "geometric": {"distribution": "weibull", "mean_uptime": 10, "uptime_ratio": 1.05},
    }.get(kind, {"scale": 10, "q": 0.5}) | {"process": kind, "shape": shape}
    for policy in ("age", "count"):
        answer = solve(policy, model, {"replacement": ratio, "repair": 1})
        assert answer["reason"] if answer["outcome"] == "no_optimum" else answer["cost_rate"] >= 0
