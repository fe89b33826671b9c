"""The searches over ages agree with a closed form."""

import numpy as np
import pytest

from reprep.policies.search import smoothed_minimum


def test_the_smoothed_minimum_of_a_parabola_is_its_vertex():
    ages, best = np.geomspace(1, 100, 40), np.array([[3.3], [10.0], [41.0]])
    rates = 5 + 0.3 * np.log(ages / best) ** 2
    assert smoothed_minimum(ages, rates, 0.4) == pytest.approx(best.ravel(), rel=1e-9)
