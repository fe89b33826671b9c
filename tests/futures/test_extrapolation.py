"""A trend is followed where it was observed, and levels off beyond."""

from types import SimpleNamespace

import numpy as np
import pytest

from reprep.futures.extrapolation import Extrapolation, cured
from reprep.inference.pooling.families import Observed

LOG_AGES = np.arange(-8.0, 8.0, 0.1)
AGES = np.exp(LOG_AGES)


def rates(shape, youngest=0.0, witnesses=1.0):
    """Each draw's rate, for a power law that was seen up to an age of 10."""
    observed = Observed(youngest, 10.0, youngest == 0, 5, witnesses, witnesses)
    log = SimpleNamespace(entry=np.array([youngest]), exit=np.array([10.0]))
    table = Extrapolation.of(observed, 100).by_age(
        np.tile(shape * LOG_AGES, (100, 1)), LOG_AGES, log
    )
    return np.diff(np.exp(table)) / np.diff(AGES)


def between(values, first, last):
    return values[..., (AGES[:-1] >= first) & (AGES[1:] <= last)]


def test_the_model_holds_at_the_ages_that_were_observed():
    model = np.diff(AGES**3) / np.diff(AGES)
    np.testing.assert_allclose(between(rates(3) / model, 0, 10), 1)


def test_wear_goes_on_at_first_and_then_levels_off():
    faded, model = rates(3, witnesses=25), np.diff(AGES**3) / np.diff(AGES)
    assert between(faded / model, 10, 13).mean() > 0.99
    assert (np.diff(faded) >= -1e-9 * faded[:, 1:]).all()
    assert np.median(faded[:, -1] / faded[:, -10]) < 1.1 < 6 < model[-1] / model[-10]


def test_a_trend_goes_further_the_more_units_show_it():
    at_40 = [np.median(between(rates(3, witnesses=n), 38, 45)) for n in (1, 10, 100)]
    assert at_40[0] < at_40[1] < at_40[2] < 3 * 45**2


def test_a_falling_rate_stays_at_its_last_value():
    assert between(rates(0.5), 12, 1000) == pytest.approx(0.5 / np.sqrt(10), rel=0.05)


def test_a_fall_among_old_units_says_nothing_of_young_ones():
    mean = (np.sqrt(10) - np.sqrt(6)) / 4
    assert rates(0.5, youngest=6.0) == pytest.approx(mean, rel=0.01)


def test_a_run_may_end_on_one_machine_but_not_on_a_fleet():
    one, fleet = (cured(Observed(0.0, 1.0, True, 5, 1.0, units), 200) for units in (1.0, 10.0))
    assert one.mean() == 0.4 and not fleet.any()
