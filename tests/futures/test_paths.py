"""The building blocks of simulated paths, against closed forms and plain loops."""

import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from reprep.futures.curves import Curves, tabulate
from reprep.futures.extrapolation import Extrapolation
from reprep.futures.imperfect import Imperfect, ImperfectPaths
from reprep.futures.intervals import central_interval
from reprep.futures.random_numbers import Arrivals, RandomNumbers
from reprep.inference.pooling.families import Observed
from reprep.models.parameters import map_arrays
from reprep.models.process import Units
from reprep.models.registry import read_process

pytestmark = pytest.mark.filterwarnings("ignore:divide by zero")


def interval_by_definition(values, needed):
    """The least and greatest value with the share ``needed`` of its ties inside the 90%."""
    kept, below = [], 0
    for value, ties in sorted(Counter(values).items()):
        above = len(values) - below - ties
        inside = (1 - needed) * ties
        if min(below, above) + inside >= len(values) / 20 - 1e-9:
            kept.append(value)
        below += ties
    return kept[0], kept[-1]


@pytest.mark.parametrize("needed", [0.25, 0.5])
@pytest.mark.parametrize("size", [1, 7, 40, 200, 1000])
def test_an_interval_keeps_a_tied_value_only_if_enough_of_it_lies_inside(size, needed):
    draws = np.random.default_rng(size).poisson(np.geomspace(0.01, 300, 60), (size, 60)) * 1.0
    draws[draws > 280] = np.inf
    expected = [interval_by_definition(column.tolist(), needed) for column in draws.T]
    np.testing.assert_array_equal(np.transpose(central_interval(draws, needed)), expected)


def test_an_interval_is_unknown_where_a_draw_is():
    draws = np.column_stack([np.arange(100.0), np.append(np.arange(99.0), np.nan)])
    np.testing.assert_array_equal(central_interval(draws), [[5, np.nan], [94, np.nan]])


def test_tabulated_curves_follow_each_draw_s_own_formula():
    rates, log_ages = np.array([[0.5], [3.0]]), np.arange(-14.0, 9.0, 0.1)

    def gamma2(age, rate=rates):
        return rate * age - np.log1p(rate * age)

    curves = Curves(log_ages, tabulate(gamma2, log_ages))
    ages = np.geomspace(1e-3, 1e3, 50).reshape(1, 5, 10)
    failures = gamma2(ages, rates[..., None])
    np.testing.assert_allclose(curves.cumulative(ages), failures, rtol=5e-4)
    np.testing.assert_allclose(curves.inverse(failures), [ages[0]] * 2, rtol=5e-4)
    assert curves.cumulative(np.zeros((1, 1, 1))).max() < 1e-200
    assert np.isinf(curves.spans_to_gain(np.ones((1, 1, 1)), np.full((2, 1, 1), 1e9))).all()


def kijima(kind):
    def times(hazards):
        virtual = time = 0.0
        for hazard in hazards:
            wait = 10 * ((virtual / 10) ** 3 + hazard) ** (1 / 3) - virtual
            virtual = virtual + 0.4 * wait if kind == 1 else 0.4 * (virtual + wait)
            time += wait
            yield time

    return {"process": f"kijima{kind}", "shape": 3, "scale": 10, "q": 0.4}, times


def series(name, law, mean, **keys):
    def times(hazards):
        means = np.array([mean(number) for number in range(1, len(hazards) + 1)])
        return np.cumsum(law.isf(np.exp(-hazards)) * means / law.mean())

    return {"distribution": name, "shape": 2, "mean_uptime": 8, **keys}, times


@pytest.mark.parametrize(
    ("model", "times_of"),
    [
        kijima(1),
        kijima(2),
        series(
            "gamma",
            stats.gamma(2),
            lambda k: 8 / math.sqrt(k),
            process="alpha_series",
            uptime_exponent=0.5,
        ),
        series(
            "weibull",
            stats.weibull_min(2),
            lambda k: 8 / 1.1 ** (k - 1),
            process="geometric",
            uptime_ratio=1.1,
        ),
    ],
)
def test_a_path_under_imperfect_repair_fails_as_the_model_is_defined(model, times_of):
    depth, shape = 20, (1, 3)
    process = map_arrays(read_process(model, "model"), np.atleast_2d)
    all_observed = Extrapolation.of(Observed(0.0, 1e6, True, depth, 1.0, 1.0), 1)
    law = Imperfect(slice(0, 1), process, all_observed, np.zeros(shape))
    arrivals = Arrivals(RandomNumbers(depth, rng=np.random.default_rng(0)), *shape)
    paths = ImperfectPaths(law, Units.new(shape), np.ones(shape), arrivals, depth, 1000.0)
    times = np.concatenate([paths.times(0, 8), paths.times(8, depth)])[:, 0].T
    hazards = arrivals.up_to(depth)[:, 0].T
    np.testing.assert_allclose(times, [list(times_of(np.diff(h))) for h in hazards], rtol=1e-4)
    # The failures to be expected pass through the hazards that were drawn.
    halfway = paths.expected((times[None, :, 1:] + times[None, :, :-1]) / 2)[0]
    assert np.all((hazards[:, 1:-1] < halfway) & (halfway < hazards[:, 2:]))
    np.testing.assert_allclose(
        paths.expected(times[None] * (1 - 1e-12))[0], hazards[:, 1:], rtol=1e-6
    )
