"""Each quick way to a sum or a peak gives what the plain way gives."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear

import reprep
from reprep.config.loading import load_config
from reprep.diagnostics.compensator import Compensator
from reprep.fitting.choice import fits_of
from reprep.fitting.covariates import Design
from reprep.fitting.fit import Fit
from reprep.fitting.newton import maximise
from reprep.fleet.ages import Ages
from reprep.fleet.sample import sample_of
from reprep.logs.reading import read_log
from reprep.models.intensities import FAMILIES
from reprep.models.problem import Factor, Range
from reprep.models.registry import DEFAULT_MODELS, MODELS
from reprep.pooling import evidence
from reprep.pooling.candidates import Observations
from reprep.pooling.families import families_of
from reprep.pooling.normal import update


@pytest.mark.parametrize("family", FAMILIES.values())
def test_the_total_log_rate_is_the_sum_over_the_failures(family):
    rng = np.random.default_rng(0)
    ages = Ages(100 * rng.weibull(1.5, 2000), rng.uniform(0.5, 2, 2000))
    shapes = rng.normal(1, 1.5, (len(family.prior), 60, 1))
    rows = family.with_failures(shapes, np.exp(rng.normal(1, 2, (60, 1))), 100.0)
    plain = rows.log_rate(ages.values) @ ages.weight
    assert rows.total_log_rate(ages) == pytest.approx(plain, rel=1e-9, abs=1e-4)


@pytest.mark.parametrize("name", MODELS)
def test_a_law_finds_the_coordinates_that_it_built_a_process_from(name):
    law = MODELS[name].law
    shapes = np.array([shape.mean + shape.deviation / 2 for shape in law.shapes_for(True)])
    found = law.locate(law.build(shapes, 5.0, 100.0), 100.0)
    assert found == pytest.approx((5.0, *shapes), rel=0.01)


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
            found.append((seen, list(fits_of(sample, Design.of(one, ()), DEFAULT_MODELS))))
    return found


def log_evidence(seen, fits):
    with np.errstate(all="ignore"):
        found = evidence.evidence_of(seen, DEFAULT_MODELS, fits).likelihoods
    return {c: float(update(evidence.field_prior(seen, c), q)[0]) for c, q in found.items()}


def test_evidence_is_the_same_whether_or_not_its_search_starts_from_the_own_fits(
    classes, monkeypatch
):
    monkeypatch.setattr(evidence, "_OUTDONE", np.inf)
    for seen, fits in classes:
        assert log_evidence(seen, fits) == pytest.approx(log_evidence(seen, ()), abs=0.25)


def test_only_candidates_without_weight_get_a_rough_peak(classes, monkeypatch):
    quick = [log_evidence(*own) for own in classes]
    monkeypatch.setattr(evidence, "_OUTDONE", np.inf)
    rough = 0
    for found, exact in zip(quick, (log_evidence(*own) for own in classes), strict=True):
        assert list(found) == list(exact)
        for candidate in (own for own in exact if abs(found[own] - exact[own]) > 0.01):
            best = max(value for own, value in exact.items() if own.stream == candidate.stream)
            assert max(found[candidate], exact[candidate]) < best + np.log(1e-3)
            rough += 1
    assert rough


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
