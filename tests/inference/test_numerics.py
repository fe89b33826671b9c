"""Peaks, evidence and sums agree with SciPy, or with a search or sum that leaves nothing out."""

from dataclasses import replace

import numpy as np
import pytest
from logs_by_hand import WEIBULL, frame_of
from scipy import stats
from scipy.optimize import lsq_linear

import reprep
from reprep.inference.diagnostics.compensator import Compensator
from reprep.inference.fitting.choice import fit_models
from reprep.inference.fitting.covariates import Design
from reprep.inference.fitting.fit import Fit
from reprep.inference.fitting.newton import maximise
from reprep.inference.pooling import evidence
from reprep.inference.pooling.candidates import SHARE, Candidate, Observations
from reprep.inference.pooling.families import families_of
from reprep.inference.pooling.normal import Gaussian, Quadratic, update
from reprep.logs.reading import read_log
from reprep.models.problem import Factor, Range
from reprep.models.registry import DEFAULT_MODELS, MODELS
from reprep.plant.events import Severity
from reprep.plant.sample import sample_of
from reprep.plant.settings.loading import load_config


@pytest.fixture(scope="module")
def classes(tmp_path_factory):
    """One of each simulated kind: what its candidates see, and its own fits."""
    folder = tmp_path_factory.mktemp("plant")
    config = load_config(reprep.simulate(folder, classes=8, assets=20, failures=5, force=True))
    plant, found = read_log(config.log, config.assets).histories, []
    for position, family in enumerate(families_of(plant, [True] * 8)):
        one = plant.one(position)
        seen = Observations.of(one, sample := sample_of(one), family, None)
        with np.errstate(all="ignore"):
            found.append((seen, fit_models(sample, Design.of(one, ()), DEFAULT_MODELS)))
    return found


def log_evidence(seen):
    with np.errstate(all="ignore"):
        found = evidence.evidence_of(seen, DEFAULT_MODELS).likelihoods
    return {c: float(update(seen.default_prior(c), q)[0]) for c, q in found.items()}


def test_evidence_is_that_of_the_highest_peak_reached_from_any_start(classes, monkeypatch):
    def from_every_start(factor, *others):
        return maximise(replace(factor, climb_all=True), *others)

    from_the_likeliest = [log_evidence(seen) for seen, _ in classes]
    monkeypatch.setattr(evidence, "maximise", from_every_start)
    for (seen, _), expected in zip(classes, from_the_likeliest, strict=True):
        assert log_evidence(seen) == pytest.approx(expected, abs=0.25)


@pytest.mark.parametrize("name", [name for name in MODELS if not MODELS[name].asset_frailty])
def test_the_posterior_mode_under_a_flat_prior_is_the_maximum_likelihood_fit(name, tmp_path):
    model = {"process": "gpp", "intensity": WEIBULL, "theta": 0.3}
    if name.startswith("kijima"):  # or q would be 1, which is infinitely far on the prior's scale
        model = {"process": name, "shape": 2.5, "scale": 4, "q": 0.4}
    frame_of(model, 40, 18.0).to_csv(tmp_path / "log.csv", index=False)
    (tmp_path / "reprep.toml").write_text('[log]\npath = "log.csv"')
    config = load_config(tmp_path / "reprep.toml")
    plant = read_log(config.log, config.assets).histories
    sample = sample_of(plant.one(0))
    seen = Observations.of(plant.one(0), sample, families_of(plant, [True])[0], None)
    candidate = Candidate("repairs", name)
    usual = seen.default_prior(candidate)
    with np.errstate(all="ignore"):
        (fit,) = fit_models(sample, seen.design, [name])
        flat = Gaussian(usual.mean, 1e4 * usual.covariance)
        mode = evidence._posterior_mode(seen, candidate, flat)
    assert mode.log_likelihood == pytest.approx(fit.log_likelihood, abs=0.05)


def test_the_failures_expected_by_an_age_are_the_sum_over_all_spells(classes):
    for seen, fits in classes:
        spells = seen.sample.spells
        ages = np.sort([0.0, *spells.start[:9], *np.linspace(1, seen.sample.exit.max(), 9), np.inf])
        for fit in (own for own in fits if isinstance(own, Fit)):
            with np.errstate(all="ignore"):
                expected = Compensator(fit)
                plain = [expected(np.clip(age - spells.start, 0, spells.length)) for age in ages]
                assert expected.by_age(ages) == pytest.approx(np.sum(plain, axis=1), abs=1e-9)


@pytest.mark.parametrize("size", [1, 2, 5, 12])
def test_newtons_method_finds_the_peak_of_a_quadratic_within_bounds(size):
    rng = np.random.default_rng(size)
    root, seen = rng.normal(size=(3 * size, size)), rng.normal(0, 4, 3 * size)
    part = Factor(
        lambda free: -((root @ free[..., 0] - seen[:, None]) ** 2).sum(axis=0) / 2,
        (Range(-0.3, 5.0, True, True),) * size,
        [(4.0,) * size],
    )
    peak, truth = maximise(part, 1), lsq_linear(root, seen, (-0.3, 5.0), "bvls")
    assert peak.free == pytest.approx(truth.x, abs=1e-5)
    assert peak.log_likelihood == pytest.approx(-truth.cost)
    assert peak.information == pytest.approx(root.T @ root, abs=1e-4)


def test_a_prior_is_weighed_by_the_density_of_the_estimate_under_it():
    rng = np.random.default_rng(0)
    root, estimate, deviations = rng.normal(size=(9, 5)), rng.normal(size=5), rng.random((3, 5))
    information, priors = root.T @ root, np.array([np.diag(row**2) for row in deviations])
    likelihood = Quadratic(0.0, information @ estimate, information)
    gains, posterior = update(Gaussian(np.zeros(5), priors), likelihood)
    noise = np.linalg.inv(information)
    for gain, mode, prior in zip(gains, posterior.mean, priors, strict=True):
        with_it, without = (stats.multivariate_normal(cov=c) for c in (noise + prior, noise))
        assert gain == pytest.approx(with_it.logpdf(estimate) - without.logpdf(estimate))
        assert mode == pytest.approx(prior @ np.linalg.solve(noise + prior, estimate))


def test_a_share_of_a_constant_rate_is_as_likely_as_that_rate_where_failures_have_weights(classes):
    seen = next(seen for seen, _ in classes if all(one.age.size for one in seen.streams.values()))
    major = seen.sample.severity == Severity.MAJOR
    weight = np.where(major, 1.5, 0.9)
    seen = replace(seen, sample=replace(seen.sample, weight=weight))
    log_odds = np.log((weight[major].sum() + 0.5) / (weight[~major].sum() + 0.5))
    seen = seen.with_share_offset(Candidate("repairs", "nhpp_constant"), np.zeros(1))
    point = np.full((1, 1, 1), log_odds)
    as_a_share = seen.log_likelihood(Candidate("major", SHARE), point)
    as_a_rate = seen.log_likelihood(Candidate("major", "nhpp_constant"), point)
    assert as_a_share == pytest.approx(as_a_rate)
