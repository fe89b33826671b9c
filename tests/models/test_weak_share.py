"""The weak-share lifetime law, against a mixture of SciPy's Weibull distributions."""

import numpy as np
import pytest
from scipy import stats

from reprep.models.weak_share import WeakShare

AGES = np.geomspace(0.01, 80, 50)
SOUND = stats.weibull_min(3.0, scale=40)
WEAK = stats.weibull_min(1.8, scale=5)


def law_with(share):
    return WeakShare(-np.log1p(-share), 1.8, 5.0, 3.0, 40.0)


def from_the_prior(rows):
    """Laws from twice the prior's spread, and the cumulative hazard asked of each at age 10."""
    rng = np.random.default_rng(0)
    shapes = np.array([rng.normal(p.mean, 2 * p.deviation, (rows, 1)) for p in WeakShare.prior])
    shapes[[1, 3]] = shapes[[1, 3]].clip(-1.5, 2.0)
    failures = np.exp(rng.normal(0, 2.5, (rows, 1)))
    return WeakShare.from_shapes(shapes, failures, 10.0), failures


@pytest.mark.parametrize("share", [1e-6, 0.1, 0.6, 1 - 1e-6])
def test_its_survival_and_hazard_are_those_of_the_mixture(share):
    escapes = 1 - share + share * WEAK.sf(AGES)
    survival = escapes * SOUND.sf(AGES)
    density = share * WEAK.pdf(AGES) * SOUND.sf(AGES) + escapes * SOUND.pdf(AGES)
    law = law_with(share)
    assert law.weak_share == pytest.approx(share)
    assert np.exp(-law.cumulative(AGES)) == pytest.approx(survival, rel=1e-8, abs=0)
    assert law.rate(AGES) == pytest.approx(density / survival, rel=1e-8, abs=0)


def test_a_survivor_of_the_weak_ones_fails_like_a_sound_unit():
    law = law_with(0.6)
    assert law.rate(30.0) == pytest.approx(SOUND.pdf(30) / SOUND.sf(30))
    assert law.rate(20.0) < law.rate(4.0) / 5


def test_it_has_the_failures_that_it_was_built_with():
    laws, failures = from_the_prior(500)
    with np.errstate(all="ignore"):
        assert laws.cumulative(10.0) == pytest.approx(failures, rel=1e-8)


def test_the_inverse_undoes_the_cumulative_hazard():
    laws, _ = from_the_prior(500)
    levels = np.geomspace(1e-6, 30, 12)
    with np.errstate(all="ignore"):
        reached = laws.cumulative(laws.inverse(levels))
    assert reached == pytest.approx(np.tile(levels, (500, 1)), rel=1e-8, abs=0)


def test_its_coordinates_have_no_time_unit():
    shapes = np.array([1.0, 0.5, -1.0, 0.8])
    in_days = WeakShare.from_shapes(shapes, 0.7, 10.0)
    in_hours = WeakShare.from_shapes(shapes, 0.7, 240.0)
    assert in_hours.cumulative(24 * AGES) == pytest.approx(in_days.cumulative(AGES))
