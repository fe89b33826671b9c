"""The searches over ages agree with NumPy and with a closed form."""

import numpy as np
import pytest

from reprep.policies.search import count_up_to, smoothed_minimum


@pytest.mark.parametrize("size", [1, 2, 7, 64])
def test_searches_are_numpys(size):
    rng = np.random.default_rng(size)
    rising, values = np.sort(rng.integers(0, 20, size)) * 1.0, np.arange(-2.0, 23, 0.5)
    assert list(count_up_to(rising, values)) == list(np.searchsorted(rising, values, "right"))


def test_the_smoothed_minimum_of_a_parabola_is_its_vertex():
    ages, best = np.geomspace(1, 100, 40), np.array([[3.3], [10.0], [41.0]])
    rates = 5 + 0.3 * np.log(ages / best) ** 2
    assert smoothed_minimum(ages, rates, 0.4) == pytest.approx(best.ravel(), rel=1e-9)
