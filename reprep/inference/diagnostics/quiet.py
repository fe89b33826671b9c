"""Finds stretches of a dated log that are too quiet to be chance, as where an export has a hole.

This is a scan test on rescaled time. Time is measured in the failures that a power law for each
class expects, which allows for the assets in service and for their wear. A stretch is compared with
the quieter of its two sides, so that a rate which drifts or steps is no hole. One that ends the log
has only the side before it. Its count is taken as negative binomial, and its p-value is multiplied
by the number of failures for the search (a Bonferroni correction). Quiet before the first failures
is what wear looks like, and is left to ``logs.lives.coverage``.

``days`` is the sorted day of each failure, of shape (failures,). ``rates`` is the failures expected
on each day, of shape (days of the log,).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.special import betainc, kl_div

from reprep.logs.reading import Reading
from reprep.models.power_law import fit_power_laws
from reprep.plant.arrays import BoolArray, FloatArray, IntArray, owners
from reprep.plant.histories import DAYS_IN, Histories
from reprep.plant.notices.notice import Notice
from reprep.plant.sample import sample_of

_LEVEL = 0.01  # for the whole log, and again for all its classes together
_FEWEST = 20  # failures in the log or the class: fewer do not fix a usual rate
_SHORTEST_DAYS = 21  # a shorter hole may be a holiday
_SHORTEST_SHARE = 0.01  # of the log; a shorter hole moves no fit
_DEPTH = 0.2  # a hole has at most this share of the failures expected
_SIDE = 40  # failures on each side that set the rate, if the log has them
_DRIFT = 0.2  # the least by which a real rate is taken to move, as a coefficient of variation
_MOST = 3  # stretches; more of them are the log's habit, such as a season
_STEPS = np.linspace(0, 1, 9)  # a window's rate by use is held constant between these
_MOST_NAMED = 200  # assets, in the setting that the warning offers for one class's hole


@dataclass(frozen=True)
class _Stretch:
    """The days from ``first`` up to but not including ``end``."""

    first: int
    end: int
    seen: int
    expected: float
    sides: int  # the failures from which ``expected`` is judged


class _DailyFailures:
    """The failures expected and seen on each day of a log, counted from its first failure."""

    def __init__(self, histories: Histories) -> None:
        sample = sample_of(histories)
        self.origin = int(np.floor(histories.clock.min()))
        last = max(np.floor(histories.clock.max()) + 1, np.round(histories.today))
        self.days = int(last) - self.origin
        windows = np.searchsorted(sample.asset, histories.class_assets)
        self._failures = sample.window_failures[windows]
        self._day = (histories.clock - self.origin).astype(np.int64)
        counts = np.diff(self._failures)
        of_window = owners(windows)
        log_ages = np.bincount(owners(self._failures), np.log(histories.age), len(counts)).astype(
            float
        )
        laws = fit_power_laws(1.0 * counts, log_ages, sample.entry, sample.exit, windows)
        shape = np.where(laws.has_peak & (counts >= _FEWEST), laws.shape, 1.0).clip(0.3, 10)

        open_days = (sample.exit_clock - sample.entry_clock)[:, None]
        steps = sample.entry_clock[:, None] + open_days * _STEPS
        ages = sample.ages_at(steps)
        expected = np.diff((ages / sample.span) ** shape[of_window, None])
        typical_size = 1.0 if np.isnan(histories.size).all() else np.nanmedian(histories.size)
        expected *= np.nan_to_num(histories.size, nan=typical_size)[sample.asset, None]
        expected *= np.nan_to_num(counts / np.bincount(of_window, expected.sum(1)))[of_window, None]
        # A class goes quiet when its worst asset retires, so each has a rate of its own.
        expected_by_asset = np.bincount(sample.asset, expected.sum(axis=1))
        expected *= ((1 + sample.failures_by_asset) / (1 + expected_by_asset))[sample.asset, None]
        # Within a step, failures come as the asset is used.
        asset = sample.asset.repeat(len(_STEPS) - 1)
        step, begin, end, share = histories.use.pieces(
            asset, steps[:, :-1].ravel(), steps[:, 1:].ravel()
        )
        self._pieces = np.searchsorted(asset[step], histories.class_assets)
        self._edges = self._on_grid(np.column_stack([begin, end]))
        lengths = np.maximum(np.diff(self._edges), 1.0)
        self._changes = (expected.ravel()[step] * share)[:, None] / lengths * [1, -1]
        mean_rates = expected.sum(axis=1) / np.maximum(open_days[:, 0], len(_STEPS) - 1)
        # A unit under repair cannot fail.
        away = np.nan_to_num(histories.repair_time) * DAYS_IN.get(histories.time_unit.lower(), 0.0)
        self._repairs = self._on_grid(np.column_stack([histories.clock, histories.clock + away]))
        self._paused = mean_rates[sample.failure_window, None] * [-1, 1]

    def _on_grid(self, clock: FloatArray) -> IntArray:
        """Return times on the clock as days from the first failure, within the log."""
        return np.clip(np.round(clock - self.origin), 0, self.days).astype(np.int64)

    def failure_days(self, first: int, end: int) -> IntArray:
        """Return the sorted days of the failures of the classes from ``first`` up to ``end``."""
        return np.sort(self._day[self._failures[first] : self._failures[end]])

    def rates(self, first: int, end: int) -> FloatArray:
        """Return the failures expected on each day, of the classes from ``first`` up to ``end``."""
        pieces = slice(*self._pieces[[first, end]])
        failed = slice(*self._failures[[first, end]])
        size = self.days + 1
        changes = np.bincount(self._edges[pieces].ravel(), self._changes[pieces].ravel(), size)
        changes += np.bincount(self._repairs[failed].ravel(), self._paused[failed].ravel(), size)
        return np.maximum(np.cumsum(changes[:-1]), 0.0)


def _candidates(days: IntArray, rates: FloatArray) -> list[_Stretch]:
    """Return the quietest stretches that do not overlap, some with stray failures in them."""
    size = len(days)
    clock = np.append(0.0, np.cumsum(rates))
    strays = [0, *(2**power for power in range(int(np.log2(size / 8)) + 1))]
    ends = np.append(days, len(rates))
    starts = []
    shortest = max(_SHORTEST_DAYS, _SHORTEST_SHARE * (days[-1] - days[0]))
    for stray in strays:
        latest = size - stray - 1
        step = max(stray // 8, 1)
        lengths = ends[size : stray + 1 : -step] - days[latest:0:-step] - 1
        starts.append(latest - step * np.flatnonzero(lengths >= shortest))
    before = np.concatenate(starts)
    seen = np.repeat(strays, [len(positions) for positions in starts])
    after = before + seen + 1
    at = (clock[days] + clock[days + 1]) / 2
    first = days[before] + 1
    end = ends[after]
    span = clock[end] - clock[first]
    left = np.minimum(np.searchsorted(at, at[before] - span), before - _SIDE).clip(0)
    right = np.maximum(np.searchsorted(at, clock[end] + span), after + _SIDE).clip(max=size - 1)
    rate_before = (before - left) / (clock[first] - clock[days[left]])
    rate_after = (right - after) / (clock[days[right] + 1] - clock[end])
    rate_after[after == size] = np.inf
    expected = span * np.minimum(rate_before, rate_after)
    sides = np.where(rate_before < rate_after, before - left, right - after)
    log_ratio = np.where(seen <= _DEPTH * expected, kl_div(seen, expected), 0.0)
    log_ratio = np.nan_to_num(log_ratio, posinf=0.0)
    stretches: list[_Stretch] = []
    while len(stretches) < _MOST and log_ratio.max(initial=0.0) > np.log(size / _LEVEL):
        i = log_ratio.argmax()
        stretches.append(_Stretch(first[i], end[i], seen[i], expected[i], sides[i]))
        log_ratio[(first < end[i]) & (end > first[i])] = 0.0
    return stretches


def _dispersion(days: IntArray, rates: FloatArray, span: float) -> float:
    """Return the index of dispersion, a count's variance over its mean, in bins of ``span``."""
    clock = np.append(0.0, np.cumsum(rates))
    at = clock[days[rates[days] > 0]]
    if len(at) < 2 or at[-1] == at[0]:
        return np.inf
    counts = np.histogram(at, int(np.clip((at[-1] - at[0]) / span, 12, 400)))[0]
    return max(1.0, float(np.sum(np.diff(counts) ** 2) / np.sum(counts[1:] + counts[:-1])))


def _outside(stretches: list[_Stretch], days: int) -> BoolArray:
    """Return which days lie in none of the stretches."""
    kept = np.ones(days, dtype=bool)
    for stretch in stretches:
        kept[stretch.first : stretch.end] = False
    return kept


def _too_quiet(days: IntArray, rates: FloatArray, level: float) -> Iterator[_Stretch]:
    """Yield the candidates whose p-value, corrected for the search, is below ``level``."""
    candidates = _candidates(days, rates) if len(days) >= _FEWEST else []
    for stretch in sorted(candidates, key=lambda stretch: stretch.first):
        span = rates[stretch.first : stretch.end].sum()
        dispersion = _dispersion(days, rates * _outside(candidates, len(rates)), span)
        # Failures count in bursts of that size, at a rate that the side fixes only roughly.
        rate_variance = dispersion / stretch.sides + _DRIFT**2
        expected = stretch.expected / dispersion
        p_value = betainc(
            1 / rate_variance, stretch.seen / dispersion + 1, 1 / (1 + rate_variance * expected)
        )
        if dispersion < np.inf and p_value * len(days) < level:
            yield stretch


def _some_class_goes_on(daily: _DailyFailures, stretch: _Stretch, classes: int) -> bool:
    """Return whether a class failed about as usual in the stretch, so the log was kept then."""
    for one_class in pairwise(range(classes + 1) if classes > 1 and stretch.seen else ()):
        seen = np.ptp(np.searchsorted(daily.failure_days(*one_class), [stretch.first, stretch.end]))
        if seen >= 5 and seen > daily.rates(*one_class)[stretch.first : stretch.end].sum() / 2:
            return True
    return False


def _notice(stretch: _Stretch, origin: int, asset_class: str | None, assets: list[str]) -> Notice:
    """Return the warning for a stretch of the whole log, or of the class with these assets."""
    variant = "large_class" if len(assets) > _MOST_NAMED else "one_class"
    return Notice(
        "quiet_period",
        asset_class,
        variant="" if asset_class is None else variant,
        first=np.datetime64(origin + int(stretch.first), "D"),
        last=np.datetime64(origin + int(stretch.end) - 1, "D"),
        seen=stretch.seen,
        expected=stretch.expected,
        assets=assets,
        count=len(assets),
    )


def quiet_periods(histories: Histories) -> Iterator[Notice]:
    """Yield a warning for each quiet stretch, of the whole log or else of one class."""
    classes = len(histories.classes)
    if not histories.dated or len(histories.clock) < _FEWEST:
        return
    daily = _DailyFailures(histories)
    quiet = _too_quiet(daily.failure_days(0, classes), daily.rates(0, classes), _LEVEL)
    of_whole_log = [
        stretch for stretch in quiet if not _some_class_goes_on(daily, stretch, classes)
    ]
    for stretch in of_whole_log:
        yield _notice(stretch, daily.origin, None, [])
    counts = np.diff(histories.life_failures[histories.asset_lives[histories.class_assets]])
    tested = np.flatnonzero((counts >= _FEWEST) & ~histories.unlisted & (classes > 1))
    kept = _outside(of_whole_log, daily.days)
    for at in tested.tolist():
        days = daily.failure_days(at, at + 1)
        rates = daily.rates(at, at + 1)
        assets = histories.asset[histories.class_assets[at] : histories.class_assets[at + 1]]
        for stretch in _too_quiet(days[kept[days]], rates * kept, _LEVEL / len(tested)):
            yield _notice(stretch, daily.origin, histories.classes[at], assets.tolist())


def with_quiet_periods(reading: Reading) -> Reading:
    """Return ``reading`` with a warning added for each quiet stretch."""
    with np.errstate(all="ignore"):
        return replace(reading, warnings=(*reading.warnings, *quiet_periods(reading.histories)))
