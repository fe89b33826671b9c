"""Fits reach the top of the likelihood. The seeds give logs on which plain Newton steps cycle."""

import numpy as np
import pandas as pd
import pytest
from logs_by_hand import WEIBULL, events, frame_of, nhpp
from scipy.optimize import minimize_scalar

import reprep


@pytest.mark.parametrize("seed", [166, 221, 247, 360])
def test_a_kijima_fit_is_no_worse_than_the_minimal_repair_that_it_includes(seed):
    log = frame_of(nhpp(intensity=WEIBULL | {"shape": 1.6}), 30, 35.0, seed)
    config = {"fit": {"models": ["nhpp_weibull", "kijima1", "kijima2"]}}
    heights = reprep.fit(config, log=log).fits.set_index("model").log_likelihood
    assert heights.kijima1 > heights.nhpp_weibull - 1e-6
    assert heights.kijima2 > heights.nhpp_weibull - 1e-6


def test_a_weibull_fit_with_late_entry_agrees_with_a_direct_search():
    rng = np.random.default_rng(6364)
    entry = np.round(np.exp(rng.uniform(0, 8, 30))) * (rng.random(30) < 0.5)
    time = np.ceil(100 * np.sqrt((entry / 100) ** 2 + rng.exponential(size=30)))
    log = pd.DataFrame({"time": time, "entry": entry, "event": "major"})

    def depth(shape):
        level = len(log) / (log.time**shape - log.entry**shape).sum()
        return len(log) - np.log(level * shape * log.time ** (shape - 1)).sum()

    best = minimize_scalar(depth, bounds=(0.05, 20), method="bounded", options={"xatol": 1e-9})
    config = {"fit": {"models": ["nhpp_weibull"]}, "log": {"layout": "lifetimes"}}
    result = reprep.fit(config, log=log)
    assert result.parameters.estimate[0] == pytest.approx(best.x, rel=1e-5)
    assert result.fits.log_likelihood[0] == pytest.approx(-best.fun, abs=1e-6)


def test_a_geometric_fit_reaches_a_process_whose_failures_pile_up_before_the_typical_age():
    """The mean working times sum to 18, so no number of failures by a later age describes it."""
    rng = np.random.default_rng(0)
    ages = np.cumsum(rng.exponential(6.0 / 1.5 ** np.arange(8), (200, 8)), axis=1)
    rows = [(unit, age, "failure") for unit, of_unit in enumerate(ages) for age in of_unit]
    rows += [(unit, of_unit[-1], "end") for unit, of_unit in enumerate(ages)]
    result = reprep.fit({"fit": {"models": ["geometric_exponential"]}}, log=events(*rows))
    found = result.parameters.set_index("parameter").estimate
    assert found.mean_uptime == pytest.approx(6.0, rel=0.15)
    assert found.uptime_ratio == pytest.approx(1.5, rel=0.05)
    typical_age = (ages[:, -1] ** 2).sum() / ages[:, -1].sum()
    assert found.mean_uptime / (1 - 1 / found.uptime_ratio) < typical_age
