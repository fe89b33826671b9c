"""The elementary functions of the kernels against the C library's, and how arguments reach them."""

import numpy as np
import pytest

from reprep.compiled import OutMatrix, kernel
from reprep.elementary import power, take_expm1s, take_exps, take_log1ps, take_logs

EDGES = [0.0, -0.0, 1.0, -1.0, np.inf, -np.inf, np.nan, 5e-324, 1e-310, 1e-17, 1.7e308]


@kernel
def _each(values: OutMatrix) -> None:
    take_exps(values[0])
    take_logs(values[1])
    take_log1ps(values[2])
    take_expm1s(values[3])


def test_they_are_right_to_the_last_places_over_all_floats():
    random = np.random.default_rng(0)
    sizes = np.append(10 ** random.uniform(-300, 300, 5000), 10 ** random.uniform(-3, 2.9, 5000))
    x = np.concatenate([EDGES, sizes, -sizes, 1 + random.normal(0, 1e-3, 1000)])
    found = np.array([x, x, x, np.minimum(x, 700)])
    with np.errstate(all="ignore"):
        truth = [np.exp(x), np.log(x), np.log1p(x), np.expm1(found[3])]
        _each(found)
    np.testing.assert_allclose(found, truth, rtol=5e-16, atol=1e-323)


@pytest.mark.parametrize(
    ("base", "exponent"),
    [
        ((900,), ()),
        ((3, 300), (3, 1)),
        ((3, 20, 15), (3, 1, 1)),
        ((30, 30), (30,)),
        ((900,), (2, 1)),
    ],
)
@np.errstate(over="ignore")  # as plain Python, a kernel would warn on its way to infinity
def test_a_power_broadcasts_as_numpy_does_and_leaves_its_base_alone(base, exponent):
    random = np.random.default_rng(1)
    base, exponent = random.exponential(size=base[::-1]).T, random.uniform(0.1, 9, exponent)
    base.flat[:2] = 0.0, np.inf
    base.flags.writeable = False
    np.testing.assert_allclose(power(base, exponent), base**exponent, rtol=1e-13)
    unit = random.uniform(0.1, 9, np.shape(exponent))
    np.testing.assert_allclose(power(base, exponent, unit), (base / unit) ** exponent, rtol=1e-13)
    with np.errstate(divide="ignore"):
        found = power(np.log(base), exponent, unit, logged=True)
    np.testing.assert_allclose(found, (base / unit) ** exponent, rtol=1e-13)
