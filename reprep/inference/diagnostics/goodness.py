"""Does the selected model describe the log? Two checks of fit, both from its compensator.

``time_rescaling`` checks the times between failures (Ogata, 1988), and ``age_pattern`` the ages at
which they come.
"""

import numpy as np
from scipy.special import chdtrc, kl_div, kolmogorov

from reprep.inference.diagnostics.compensator import Compensator
from reprep.inference.diagnostics.result import Diagnostic, not_applicable
from reprep.plant.sample import Sample

_LEVEL = 0.01  # a large log finds fault with any model, so only a strong misfit counts
_FEWEST = 8  # failures in a check or a band, for its large-sample p-value to hold
_MOST_BANDS = 10  # of age: more would spread a misfit over too many degrees of freedom


def _fit_check(name: str, statistic: float, p_value: float, subject: str) -> Diagnostic:
    if p_value >= _LEVEL:
        return Diagnostic(name, "fits", f"{subject} agree with the model.", statistic, p_value)
    detail = f"{subject} do not agree with the model."
    return Diagnostic(name, "poor_fit", detail, statistic, p_value)


def time_rescaling(sample: Sample, expected: Compensator) -> Diagnostic:
    """Return the Kolmogorov-Smirnov test of the spells, measured in expected failures.

    On that clock a right model's spells are censored exponentials. The total time on test at each
    failure, as a share of all of it, is then uniform, whatever the censoring and the order of the
    spells. The p-value allows for a fitted level, and is conservative where a shape of the spells
    was fitted too.
    """
    size = len(sample.age)
    if size < _FEWEST:
        return not_applicable("time_rescaling", "Too few failures to judge the fit.")
    residuals = expected(sample.working_times)
    # Spells that a coarse clock made equal must stay tied, whatever rounding did to them.
    residuals = np.round(residuals / residuals.mean(), 9)
    ordered = np.sort(residuals)
    on_test = np.cumsum(ordered) + ordered * np.arange(len(ordered))[::-1]
    values, tied = np.unique(residuals[sample.spells.failed], return_counts=True)
    due = size * on_test[np.searchsorted(ordered, values)] / on_test[-1]
    # Tied failures came in an unknown order, so the nearest of their ranks counts.
    reached = np.cumsum(tied)
    distance = max(float(np.maximum(reached - tied - due, due - reached).max()) + 1, 0.0) / size
    # Stephens's (1970) correction for a small sample.
    p_value = float(kolmogorov(distance * (size**0.5 + 0.12 + 0.11 / size**0.5)))
    return _fit_check("time_rescaling", distance, p_value, "The times between failures")


def age_pattern(sample: Sample, expected: Compensator) -> Diagnostic:
    """Return the test of failures seen against expected in bands of age, by Poisson deviance."""
    ages = np.unique(sample.age)
    bands = min(len(sample.age) // _FEWEST, len(ages) // 2, _MOST_BANDS)
    if bands < 3:
        return not_applicable("age_pattern", "Too few failures to compare bands of age.")
    ranks = np.arange(1, bands) * (len(sample.age) - 1) // bands
    above = np.searchsorted(ages, np.sort(sample.age)[ranks], "right")
    above = np.unique(above[above < len(ages)])
    cuts = np.append((ages[above - 1] + ages[above]) / 2, np.inf)
    due = np.maximum(np.diff(expected.by_age(cuts), prepend=0.0), 1e-9)
    seen = np.bincount(np.searchsorted(cuts, sample.age), minlength=len(cuts))
    statistic = float(2 * kl_div(seen, due).sum())
    p_value = float(chdtrc(max(len(cuts) - 1, 1), statistic))
    return _fit_check("age_pattern", statistic, p_value, "The ages at which failures come")
