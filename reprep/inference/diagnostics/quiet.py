"""Stretches of a dated log that are too quiet to be chance, as where an export has a hole.

Time is measured in the failures that a power law for each class expects, which allows for the
assets in service and for their wear. A stretch is then compared with the quieter of its two sides,
so that a rate which drifts or steps is no hole. One that ends the log has only the side before it.
Quiet before the first failures is what wear looks like, and is left to ``logs.lives.coverage``.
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
_FEWEST = 20  # failures
_SHORTEST_DAYS, _SHORTEST_SHARE = 21, 0.01  # a shorter hole moves no fit, and may be a holiday
_DEPTH = 0.2  # a hole has at most this share of the failures expected
_SIDE = 40  # failures on each side that set the rate, if the log has them
_DRIFT = 0.2  # the least by which a real rate is taken to move, as a coefficient of variation
_MOST = 3  # stretches; more of them are the log's habit, such as a season
_STEPS = np.linspace(0, 1, 9)  # a window's rate is held constant between these
_MOST_NAMED = 200


@dataclass(frozen=True)
class _Stretch:
    """The days from ``first`` up to but not including ``end``."""

    first: int
    end: int
    seen: int
    expected: float
    sides: int  # the failures from which ``expected`` is judged


class _Calendar:
    """The failures expected and seen on each day of a log, counted from its first failure."""

    def __init__(self, h: Histories) -> None:
        sample = sample_of(h)
        self.origin = int(np.floor(h.clock.min()))
        self.days = int(max(np.floor(h.clock.max()) + 1, np.round(h.today))) - self.origin
        self._windows = np.searchsorted(sample.asset, h.class_assets)
        self._failures = sample.window_failures[self._windows]
        self._day = (h.clock - self.origin).astype(np.int64)
        counts, of_window = np.diff(self._failures), owners(self._windows)
        log_ages = np.bincount(owners(self._failures), np.log(h.age), len(counts)).astype(float)
        laws = fit_power_laws(1.0 * counts, log_ages, sample.entry, sample.exit, self._windows)
        shape = np.where(laws.found & (counts >= _FEWEST), laws.shape, 1.0).clip(0.3, 10)

        opens, closes = sample.entry_clock, sample.exit_clock
        ages = sample.entry[:, None] + (sample.exit - sample.entry)[:, None] * _STEPS
        expected = np.diff((ages / sample.span) ** shape[of_window, None])
        expected *= np.nan_to_num(h.size, nan=_typical(h.size))[sample.asset, None]
        expected *= np.nan_to_num(counts / np.bincount(of_window, expected.sum(1)))[of_window, None]
        # A class goes quiet when its worst asset retires, so each has a rate of its own.
        due = np.bincount(sample.asset, expected.sum(axis=1))
        expected *= ((1 + sample.failures_by_asset) / (1 + due))[sample.asset, None]
        rates = expected / np.maximum((closes - opens)[:, None] * _STEPS[1], 1.0)
        self._edges = self._on_grid(opens[:, None] + (closes - opens)[:, None] * _STEPS)
        self._changes = np.diff(rates, prepend=0.0, append=0.0)
        # A unit under repair cannot fail.
        away = np.nan_to_num(h.repair_time) * DAYS_IN.get(h.time_unit.lower(), 0.0)
        self._repairs = self._on_grid(np.column_stack([h.clock, h.clock + away]))
        self._paused = rates.mean(axis=1)[sample.failure_window, None] * [-1, 1]

    def _on_grid(self, clock: FloatArray) -> IntArray:
        return np.clip(np.round(clock - self.origin), 0, self.days).astype(np.int64)

    def failure_days(self, first: int, end: int) -> IntArray:
        """Those of the classes from ``first`` up to ``end``, sorted."""
        return np.sort(self._day[self._failures[first] : self._failures[end]])

    def rates(self, first: int, end: int) -> FloatArray:
        own, failed = slice(*self._windows[[first, end]]), slice(*self._failures[[first, end]])
        changes = np.bincount(self._edges[own].ravel(), self._changes[own].ravel(), self.days + 1)
        changes += np.bincount(
            self._repairs[failed].ravel(), self._paused[failed].ravel(), self.days + 1
        )
        return np.maximum(np.cumsum(changes[:-1]), 0.0)


def _typical(sizes: FloatArray) -> float:
    return 1.0 if np.isnan(sizes).all() else float(np.nanmedian(sizes))


def _candidates(days: IntArray, rates: FloatArray) -> list[_Stretch]:
    """The quietest stretches after a failure that do not overlap, some with stray rows in them."""
    size, clock = len(days), np.append(0.0, np.cumsum(rates))
    strays = [0, *(2**power for power in range(int(np.log2(size / 8)) + 1))]
    ends, starts = np.append(days, len(rates)), []
    shortest = max(_SHORTEST_DAYS, _SHORTEST_SHARE * (days[-1] - days[0]))
    for stray in strays:
        latest, step = size - stray - 1, max(stray // 8, 1)
        lengths = ends[size : stray + 1 : -step] - days[latest:0:-step] - 1
        starts.append(latest - step * np.flatnonzero(lengths >= shortest))
    before, seen = np.concatenate(starts), np.repeat(strays, [len(own) for own in starts])
    after, at = before + seen + 1, (clock[days] + clock[days + 1]) / 2
    first, end = days[before] + 1, ends[after]
    span = clock[end] - clock[first]
    left = np.minimum(np.searchsorted(at, at[before] - span), before - _SIDE).clip(0)
    right = np.maximum(np.searchsorted(at, clock[end] + span), after + _SIDE).clip(max=size - 1)
    rate_before = (before - left) / (clock[first] - clock[days[left]])
    rate_after = (right - after) / (clock[days[right] + 1] - clock[end])
    rate_after[after == size] = np.inf
    expected = span * np.minimum(rate_before, rate_after)
    sides = np.where(rate_before < rate_after, before - left, right - after)
    surprise = np.where(seen <= _DEPTH * expected, kl_div(seen, expected), 0.0)
    surprise = np.nan_to_num(surprise, posinf=0.0)
    found: list[_Stretch] = []
    while len(found) < _MOST and surprise.max(initial=0.0) > np.log(size / _LEVEL):
        i = surprise.argmax()
        found.append(_Stretch(first[i], end[i], seen[i], expected[i], sides[i]))
        surprise[(first < end[i]) & (end > first[i])] = 0.0
    return found


def _scatter(days: IntArray, rates: FloatArray, span: float) -> float:
    """The variance of a count over its mean, from neighbouring stretches of about ``span``."""
    clock = np.append(0.0, np.cumsum(rates))
    at = clock[days[rates[days] > 0]]
    if len(at) < 2 or at[-1] == at[0]:
        return np.inf
    counts = np.histogram(at, int(np.clip((at[-1] - at[0]) / span, 12, 400)))[0]
    return max(1.0, float(np.sum(np.diff(counts) ** 2) / np.sum(counts[1:] + counts[:-1])))


def _outside(stretches: list[_Stretch], days: int) -> BoolArray:
    kept = np.ones(days, dtype=bool)
    for stretch in stretches:
        kept[stretch.first : stretch.end] = False
    return kept


def _too_quiet(days: IntArray, rates: FloatArray, level: float) -> Iterator[_Stretch]:
    """The candidates whose negative binomial chance is below ``level``, allowing for the search."""
    candidates = _candidates(days, rates) if len(days) >= _FEWEST else []
    for one in sorted(candidates, key=lambda stretch: stretch.first):
        span = rates[one.first : one.end].sum()
        scatter = _scatter(days, rates * _outside(candidates, len(rates)), span)
        # Failures count in bursts of that size, at a rate that the side fixes only roughly.
        spread, expected = scatter / one.sides + _DRIFT**2, one.expected / scatter
        chance = betainc(1 / spread, one.seen / scatter + 1, 1 / (1 + spread * expected))
        if scatter < np.inf and chance * len(days) < level:
            yield one


def _some_class_goes_on(calendar: _Calendar, stretch: _Stretch, classes: int) -> bool:
    """Whether a class failed about as usual in the stretch, so that the log was being kept."""
    for own in pairwise(range(classes + 1) if classes > 1 and stretch.seen else ()):
        seen = np.ptp(np.searchsorted(calendar.failure_days(*own), [stretch.first, stretch.end]))
        if seen >= 5 and seen > calendar.rates(*own)[stretch.first : stretch.end].sum() / 2:
            return True
    return False


def _notice(stretch: _Stretch, origin: int, asset_class: str | None, assets: list[str]) -> Notice:
    """Return the warning for a stretch of the whole log, or of the class with these assets."""
    if asset_class is None:
        variant = ""
    else:
        variant = "large_class" if len(assets) > _MOST_NAMED else "one_class"
    return Notice(
        "quiet_period",
        asset_class,
        variant=variant,
        first=np.datetime64(origin + int(stretch.first), "D"),
        last=np.datetime64(origin + int(stretch.end) - 1, "D"),
        seen=stretch.seen,
        expected=stretch.expected,
        assets=assets,
        count=len(assets),
    )


def quiet_periods(histories: Histories) -> Iterator[Notice]:
    """A warning for each stretch, of the whole log or else of one class."""
    h, classes = histories, len(histories.classes)
    if not h.dated or len(h.clock) < _FEWEST:
        return
    calendar = _Calendar(h)
    found = _too_quiet(calendar.failure_days(0, classes), calendar.rates(0, classes), _LEVEL)
    of_all = [one for one in found if not _some_class_goes_on(calendar, one, classes)]
    for one in of_all:
        yield _notice(one, calendar.origin, None, [])
    counts = np.diff(h.life_failures[h.asset_lives[h.class_assets]])
    tested = np.flatnonzero((counts >= _FEWEST) & ~h.unlisted & (classes > 1))
    kept = _outside(of_all, calendar.days)
    for at in tested.tolist():
        days, rates = calendar.failure_days(at, at + 1), calendar.rates(at, at + 1)
        for one in _too_quiet(days[kept[days]], rates * kept, _LEVEL / len(tested)):
            assets = h.asset[h.class_assets[at] : h.class_assets[at + 1]].tolist()
            yield _notice(one, calendar.origin, h.classes[at], assets)


def with_quiet_periods(reading: Reading) -> Reading:
    """``reading``, with those warnings among its own."""
    with np.errstate(all="ignore"):
        return replace(reading, warnings=(*reading.warnings, *quiet_periods(reading.histories)))
