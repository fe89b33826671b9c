"""How the benchmarks read a row of reprep's recommendations."""

import math

import numpy as np
import pandas as pd


def limits_of(row) -> np.ndarray:
    """The advised age limits. With no advice, the plant goes on repairing."""
    return np.array(row.age_limits if np.ndim(row.age_limits) else [math.inf], dtype=float)


def age_covered(row, best: float) -> float:
    """1 if the interval holds the best age, 0 if not, and NaN if there is no interval.

    Only an infinite upper end covers an infinite best age.
    """
    return math.nan if pd.isna(row.age_lower) else float(row.age_lower <= best <= row.age_upper)


def count_covered(row, best: float) -> float:
    """The same for the best count, where a null upper end beside a lower one means no end."""
    if pd.isna(row.count_lower):
        return math.nan
    upper = math.inf if pd.isna(row.count_upper) else row.count_upper
    return float(row.count_lower <= best <= upper)


def cost_covered(row, rate: float) -> float:
    """The same for the rule's true, undiscounted cost rate. NaN where reprep's is discounted."""
    if pd.isna(row.cost_rate_lower) or "discount_assumed" in row.warnings:
        return math.nan
    return float(row.cost_rate_lower <= rate <= row.cost_rate_upper)
