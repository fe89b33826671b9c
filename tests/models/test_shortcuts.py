"""Each quick way to a sum or a peak gives what the plain way gives."""

import numpy as np
import pytest

import reprep
from reprep.config.loading import load_config
from reprep.fitting.choice import choose_model
from reprep.fitting.covariates import Design
from reprep.fleet.ages import Ages
from reprep.fleet.sample import sample_of
from reprep.logs.reading import read_log
from reprep.models.intensities import FAMILIES
from reprep.models.registry import DEFAULT_MODELS, MODELS
from reprep.pooling.candidates import Observations
from reprep.pooling.evidence import evidence_of, field_prior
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


def test_evidence_is_the_same_whether_or_not_its_search_starts_from_the_own_fits(tmp_path):
    config = load_config(reprep.simulate(tmp_path, classes=8, assets=20, failures=5))
    plant = read_log(config.log, config.assets).histories
    for position, family in enumerate(families_of(plant, [True] * 8)):
        one = plant.one(position)
        seen = Observations.of(one, sample := sample_of(one), family, None)
        with np.errstate(all="ignore"):
            fits = choose_model(sample, Design.of(one, ()), DEFAULT_MODELS).fits
            cold, warm = (
                {c: float(update(field_prior(seen, c), q)[0]) for c, q in found.items()}
                for own in ((), fits)
                for found in [evidence_of(seen, DEFAULT_MODELS, own).likelihoods]
            )
        assert warm == pytest.approx(cold, abs=0.25)
