"""Dated logs, drawn week by week under a factor in calendar time."""

import numpy as np
import pandas as pd

START = pd.Timestamp("2015-01-01")
WEEKS = 8 * 52
YEAR = np.arange(WEEKS) // 52


def fleet(factor, *, assets=30, rate=3.0, shape=1.0, oldest=0.0, name="pump", seed=0):
    """Assets up to ``oldest`` years old at the start, with ``rate`` failures a year at age 4."""
    rng = np.random.default_rng(seed)
    ages = rng.uniform(0, oldest, (assets, 1)) + np.arange(WEEKS + 1) * 7 / 365.25
    counts = rng.poisson(np.diff(4 * rate / shape * (ages / 4) ** shape) * factor)
    asset, week = (
        np.repeat(index, counts.ravel()) for index in np.indices(counts.shape).reshape(2, -1)
    )
    tags = np.array([f"{name}-{number}" for number in range(assets)])
    time = START + pd.to_timedelta(7 * (week + rng.random(len(week))), "D")
    installed = START - pd.to_timedelta(np.round(ages[:, 0] * 365.25), "D")
    register = pd.DataFrame({"asset": tags, "asset_class": name, "installed": installed})
    return pd.DataFrame({"asset": tags[asset], "time": time.round("min")}), register
