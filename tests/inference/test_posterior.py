"""The posterior draws, against quadrature and by simulation-based calibration.

The truth is in ``bayes``, which shares no code with reprep.
"""

from dataclasses import replace

import numpy as np
import pytest
from advising.plants import Fleet
from advising.runs import advice
from inference import bayes
from scipy import stats

from reprep.inference.fitting.covariates import Design
from reprep.inference.pooling import posterior as sampler
from reprep.inference.pooling.candidates import Observations, prior_weights
from reprep.inference.pooling.evidence import evidence_of
from reprep.inference.pooling.families import Family, Observed
from reprep.inference.pooling.hierarchy import pool
from reprep.inference.pooling.normal import Gaussian
from reprep.inference.pooling.posterior import DRAWS, posterior_of
from reprep.models.registry import DEFAULT_MODELS
from reprep.plant.events import Severity
from reprep.plant.sample import Sample

STREAMS = ["repairs", "major"]
LOGS = {
    "no failure": [([], 1.0), ([], 2.0)],
    "one failure": [([0.8], 1.0), ([], 0.7)],
    "a few": [([0.9, 1.7], 2.0), ([1.2], 1.5), ([0.6, 1.4, 1.9], 2.1), ([], 0.8)],
    "one bad asset": [([0.2, 0.5, 0.7, 1.0, 1.1, 1.4, 1.6], 1.8), ([], 2.0), ([1.5], 2.0)],
    "early failures": [([0.15], 2.0), ([0.1, 0.3], 2.0), ([], 2.0), ([0.25], 1.8), ([], 1.5)],
}


@pytest.fixture(autouse=True)
def as_in_a_run():
    with np.errstate(all="ignore"):
        yield


def observations(stream, log):
    """A log of ``bayes`` as the candidates see it, in a family that is fixed before the log."""
    severity = Severity.MAJOR if stream == "major" else Severity.MINOR
    lives = []  # the asset, the times at which the life began and ended, and its failures' times
    for asset, (times, end) in enumerate(log):
        if stream == "repairs":
            lives.append((asset, 0.0, end, times))
            continue
        edges = [0.0, *times]
        lives += [(asset, start, time, [time]) for start, time in zip(edges, times, strict=False)]
        if end > edges[-1]:
            lives.append((asset, edges[-1], end, []))
    asset, start, end, times = zip(*lives, strict=True)
    counts = [len(of_life) for of_life in times]
    clock = np.concatenate(times)
    sample = Sample(
        entry=np.zeros(len(lives)),
        exit=np.subtract(end, start),
        entry_clock=np.array(start),
        exit_clock=np.array(end),
        life=np.arange(len(lives)),
        asset=np.array(asset),
        window_failures=np.cumsum([0, *counts]),
        age=clock - np.repeat(start, counts),
        severity=np.full(len(clock), severity),
        repair_time=np.full(len(clock), np.nan),
        clock=clock,
        overhaul_life=np.empty(0, int),
        overhaul_age=np.empty(0),
    )
    family = Family(
        name="",
        classes=1,
        typical_age=1.0,
        observed=Observed(0.0, 1.0, True, 1, 1.0, 1.0),
        by_severity=np.bincount([severity], minlength=len(Severity)),
        mean_cost=np.full(len(Severity), np.nan),
        centre=np.zeros(1),
        terms=(),
        plant_rate=1.0,
        plant_witnesses=1.0,
        plant_failures=1,
    )
    return Observations(sample, Design((), np.zeros((len(log), 1)), np.zeros(1)), family)


def components_of(seen, models):
    return pool([evidence_of(seen, models)], [seen.family])[0]


def draws_by_model(stream, log, models, seed=0):
    seen = observations(stream, log)
    posterior = posterior_of(seen, components_of(seen, models), DRAWS, seed)
    return {candidate.model: points for candidate, points in getattr(posterior, stream).items()}


def assert_moments(points, stream, log, model):
    """Within two standard errors of as many independent draws."""
    _, mean, deviation = bayes.quadrature(stream, log, model)
    error = 2 / np.sqrt(points.shape[1])
    assert (points.mean(axis=1) - mean) / deviation == pytest.approx(0, abs=error)
    assert points.std(axis=1) == pytest.approx(deviation, rel=error / np.sqrt(2))


def test_the_default_lifetimes_have_the_prior_probabilities_of_the_manual():
    candidates = observations("major", LOGS["a few"]).candidates("major", DEFAULT_MODELS)
    weights = dict(zip([one.model for one in candidates], prior_weights(candidates), strict=True))
    assert weights == pytest.approx(
        dict.fromkeys(["nhpp_constant", "frailty_constant"], 1 / 6)
        | dict.fromkeys(["nhpp_weibull", "frailty_weibull"], 0.2)
        | dict.fromkeys(["nhpp_gamma", "nhpp_gamma2", "nhpp_linear", "nhpp_loglinear"], 0.05)
        | {"weak_share": 1 / 15}
    )


@pytest.mark.parametrize("log", LOGS)
@pytest.mark.parametrize("model", bayes.MODELS)
@pytest.mark.parametrize("stream", STREAMS)
def test_a_model_s_draws_have_the_moments_of_quadrature(stream, model, log):
    points = draws_by_model(stream, LOGS[log], [model])[model]
    assert_moments(points, stream, LOGS[log], model)


@pytest.mark.parametrize("log", LOGS)
@pytest.mark.parametrize("stream", STREAMS)
def test_the_models_weights_are_those_of_quadrature(stream, log):
    evidence = {model: bayes.quadrature(stream, LOGS[log], model)[0] for model in bayes.MODELS}
    if stream == "major":
        evidence["weak_share"] = bayes.weak_share_evidence(LOGS[log])
    exact = np.array([bayes.PRIOR[stream][model] * evidence[model] for model in evidence])
    exact[exact < 0.02 * exact.sum()] = 0  # such a model hands its weight on
    draws = draws_by_model(stream, LOGS[log], bayes.MODELS)
    weights = [draws[model].shape[1] / DRAWS if model in draws else 0 for model in evidence]
    assert weights == pytest.approx(exact / exact.sum(), abs=0.02)


@pytest.mark.parametrize("stream", STREAMS)
def test_the_truth_ranks_uniformly_among_the_draws(stream):
    """Simulation-based calibration: draw a truth from the prior, and a log from the truth."""
    rng = np.random.default_rng(0)
    level_ranks, shape_ranks, chances, constant = [], [], [], []
    for seed in range(200):
        model, point = bayes.from_the_prior(stream, rng)
        log = bayes.simulate(stream, model, point, rng)
        draws = draws_by_model(stream, log, bayes.MODELS, seed)
        level_ranks.append(np.mean(np.hstack([one[0] for one in draws.values()]) < point[0]))
        if model.endswith("weibull"):
            shapes = [one[1] for name, one in draws.items() if name.endswith("weibull")]
            shape_ranks.append(np.mean(np.hstack(shapes) < point[1]))
        chances.append(draws["nhpp_constant"].shape[1] / DRAWS if "nhpp_constant" in draws else 0)
        constant.append(model == "nhpp_constant")
    for ranks in map(np.array, (level_ranks, shape_ranks)):
        assert stats.kstest(ranks, "uniform").pvalue > 0.005
        assert stats.kstest(abs(2 * ranks - 1), "uniform").pvalue > 0.005  # too wide or narrow
    chances, constant = np.array(chances), np.array(constant)
    for group in (chances < 0.3, chances >= 0.3):
        deviation = np.sqrt(np.sum(chances[group] * (1 - chances[group])))
        assert constant[group].sum() == pytest.approx(chances[group].sum(), abs=3 * deviation)
    # The prior itself would pass all of the above.
    assert chances[constant].mean() > chances[~constant].mean() + 0.2


def with_a_poor_approximation(shift):
    """The posterior from a proposal that is half as wide as it should be, and off centre."""
    seen = observations("repairs", LOGS["a few"])
    (component,) = components_of(seen, ["nhpp_weibull"])
    mean, covariance = component.posterior
    poor = Gaussian(mean + shift * np.sqrt(covariance.diagonal()), covariance / 4)
    return posterior_of(seen, [replace(component, posterior=poor)], DRAWS, 0)


def test_a_poor_proposal_is_mended_by_drawing_again(monkeypatch):
    posterior = with_a_poor_approximation(1.5)
    assert posterior.effective_sample_size >= DRAWS
    assert not posterior.poorly_sampled
    assert_moments(*posterior.repairs.values(), "repairs", LOGS["a few"], "nhpp_weibull")
    monkeypatch.setattr(sampler, "_MOST_REDRAWS", 0)
    assert with_a_poor_approximation(1.5).poorly_sampled


def test_a_proposal_beyond_mending_is_known_for_it():
    assert with_a_poor_approximation(20).poorly_sampled


def test_a_poorly_sampled_class_is_warned_of(advise, monkeypatch):
    fleet = Fleet("pumps", np.linspace(2, 8, 6))
    assert "poorly_sampled" not in advice(advise(fleet)).warnings
    monkeypatch.setattr(sampler, "_WIDENING", 100.0)
    monkeypatch.setattr(sampler, "_MOST_REDRAWS", 0)
    assert "poorly_sampled" in advice(advise(fleet)).warnings
