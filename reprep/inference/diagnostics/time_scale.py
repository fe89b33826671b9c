"""Is a class aged on the right scale? A check for those with meters, and one for those without.

``meter_or_calendar`` fits a power law twice: to the meter's ages, and to the days since new. Both
are made densities of the failures' dates, so that their likelihoods compare (Duchesne and Lawless,
2000). ``idle_season`` looks for months in which a class with no meter all but never fails.
"""

from dataclasses import replace

import numpy as np
from scipy.special import bdtr

from reprep.inference.diagnostics.result import Diagnostic, not_applicable
from reprep.inference.fitting.covariates import Design
from reprep.inference.fitting.fit import Fit, fit_model
from reprep.plant.constants import YEAR
from reprep.plant.histories import Histories
from reprep.plant.sample import Sample
from reprep.plant.use import MONTH_DAYS, Seasons, month_of

_DECISIVE = np.log(100)  # a likelihood ratio, high enough that chance seldom questions a meter
_AROUND = 15.0  # days on each side of a failure, over which the pace of use is taken
_LEAST_PACE = 0.01  # of the asset's usual one: a meter that stood still rules no failure out
_IDLE_MONTHS = range(9, 3, -1)  # nine down to four running: a shorter lull may be a holiday
_IDLE_SHARE = 0.1  # of the failures that the idle months would have at an even rate
_LEVEL = 1e-5  # allows for the search over first months and lengths
_FEWEST_DAYS = 10  # of the year: on fewer, the dates are rounded


def _best_power_law(sample: Sample, design: Design) -> float | None:
    """Return its log-likelihood, with the assets' frailty where the log can show one."""
    plain = fit_model("nhpp_weibull", sample, design)
    fits = (plain, fit_model("frailty_weibull", sample, design, twin=plain))
    return max((fit.log_likelihood for fit in fits if isinstance(fit, Fit)), default=None)


def meter_or_calendar(histories: Histories, sample: Sample, design: Design) -> Diagnostic:
    """Return which scale explains the failures' dates better, with the log of the odds."""
    new = histories.new_clock[sample.life]
    by_meter = replace(sample, interval=None)
    by_calendar = replace(
        by_meter,
        entry=sample.entry_clock - new,
        exit=sample.exit_clock - new,
        age=sample.clock - new[sample.failure_window],
    )
    fits = [_best_power_law(each, design) for each in (by_meter, by_calendar)]
    if fits[0] is None or fits[1] is None or sample.whole_windows:
        return not_applicable("time_scale", "Too few failure dates to compare the two scales.")
    use, asset = histories.use, sample.asset[sample.failure_window]
    first = np.maximum(sample.clock - _AROUND, sample.entry_clock[sample.failure_window])
    last = np.minimum(sample.clock + _AROUND, sample.exit_clock[sample.failure_window])
    pace = (use.at(asset, last) - use.at(asset, first)) / np.maximum(last - first, 1e-9)
    log_odds = fits[1] - fits[0] - np.log(np.maximum(pace, _LEAST_PACE * use.pace[asset])).sum()
    verdict, detail = "either", "The meter and calendar time explain the failures about as well."
    if log_odds > _DECISIVE:
        verdict, detail = "calendar", "Calendar time explains the failures better than the meter."
    elif log_odds < -_DECISIVE:
        verdict, detail = "meter", "The meter explains the failures better than calendar time."
    return Diagnostic("time_scale", verdict, detail, float(log_odds))


def idle_season(sample: Sample) -> tuple[int, int] | None:
    """Return the first and last month, from 0, in which a dated class hardly ever fails.

    Failures count by the weeks that have any, so that one bad spell is no season.
    """
    clocks = sample.clock[~sample.in_interval] if sample.coarse else sample.clock
    days = np.unique(np.floor(clocks))
    if len(np.unique(np.round(days % YEAR / 3))) < _FEWEST_DAYS or np.ptp(days) < 1.5 * YEAR:
        return None
    weeks = days[np.unique(days // 7, return_index=True)[1]]
    seen = np.bincount(month_of(weeks + 0.5), minlength=12)
    # The days of each month between the first failure and the last.
    months = Seasons(np.diag(YEAR / MONTH_DAYS), weeks[0])
    watched = months.steady_days(np.arange(12), np.ptp(weeks)) * MONTH_DAYS
    for length in _IDLE_MONTHS:
        idle = (np.arange(12)[:, None] + np.arange(length)) % 12
        share = watched[idle].sum(axis=1) / watched.sum()
        strays = seen[idle].sum(axis=1)
        quiet = np.all(seen[idle] <= np.ceil(_IDLE_SHARE * len(weeks) / 12), axis=1)
        quiet &= strays <= _IDLE_SHARE * share * len(weeks)
        chance = np.where(quiet, bdtr(strays, len(weeks), share), 1.0)
        if chance.min() < _LEVEL:
            first, *_, last = idle[chance.argmin()].tolist()
            return first, last
    return None
