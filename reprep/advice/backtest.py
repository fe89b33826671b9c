"""Forecasts from an earlier cut-off, by a run's own predictor, beside the failures that came.

Each life is predicted over the working time that it really had afterwards.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import logsumexp

from reprep.advice.advise import why_no_advice
from reprep.advice.class_analysis import ClassInputs, blank_analysis, predictive_of
from reprep.advice.recent_rate import recent_rate_interval
from reprep.futures.futures import Futures, Tallies, futures_of
from reprep.futures.intervals import TAIL, forecast_interval
from reprep.futures.overhauls import Schedule
from reprep.futures.paths import Paths
from reprep.futures.predictor import States
from reprep.futures.random_numbers import RandomNumbers
from reprep.inference.fitting.newton import evaluate
from reprep.inference.pooling.candidates import ABSENT, SHARE, Observations
from reprep.inference.pooling.posterior import Posterior
from reprep.plant.arrays import FloatArray, IntArray, Real
from reprep.plant.histories import Histories
from reprep.plant.past import ages_at
from reprep.plant.sample import Sample, sample_of

PAST_SHARE = 0.7  # of the failures, before the default cut-off: most to learn from, some to score
RISKIEST = 0.1  # of the assets: about as many as a plant could attend to
_MOST_PERIODS, _BLOCK = 40, 200  # periods after a cut-off, and lives simulated at one time
# Of the failures that are scored. If a cut-off splits intervals that may have put more on its wrong
# side, the test would score the imputed ages, and is left out.
_MOST_MISPLACED = 0.1


@dataclass(frozen=True)
class Score:
    """``log_score`` is the log-density of the later failure times; higher is better."""

    predicted: float
    lower: float
    upper: float
    log_score: float


@dataclass(frozen=True)
class BacktestResult:
    past_failures: int
    later_failures: int
    status: str = "ok"
    reason: str | None = None
    model: str | None = None
    score: Score | None = None
    baseline: Score | None = None


@dataclass(frozen=True)
class NextPeriod:
    """One forecast of the period after a cut-off."""

    came: int
    predicted: float
    bounds: tuple[float, float]
    recent_rate_bounds: tuple[float, float]
    on_riskiest: float  # the failures of the assets that were ranked the riskiest
    on_most_failed: float  # and of those that had failed the most


def interval_score(came: int, bounds: tuple[float, float]) -> float:
    """The width of a 90% interval, and 20 times the distance by which it misses."""
    lower, upper = bounds
    return upper - lower + max(lower - came, came - upper, 0.0) / TAIL


def default_cutoff(histories: Histories) -> float:
    """The clock halfway between two failures with about ``PAST_SHARE`` of them behind it."""
    clocks = np.unique(histories.clock)
    if len(clocks) < 2:
        return float(histories.exit_clock.max())
    after = np.searchsorted(clocks, np.quantile(histories.clock, PAST_SHARE), "right")
    at = min(int(after), len(clocks) - 1)
    return float(clocks[at - 1 : at + 1].mean())


def _misplaced(sample: Sample, clock: float) -> float:
    """Return how many failures in intervals were probably imputed on the wrong side of a clock."""
    if not len(intervals := sample.intervals):
        return 0.0
    before = intervals.shares_by(sample.ages_at(np.array([clock])), lambda age: age)[:, 0]
    return float(intervals.events @ np.minimum(before, 1 - before))


def refusal(inputs: ClassInputs, histories: Histories) -> BacktestResult | None:
    """Why the class cannot be tested from the cut-off at which ``inputs`` stands, if it cannot."""
    past, whole = sample_of(inputs.histories), sample_of(histories)
    sizes = len(past.age), len(whole.age) - len(past.age)
    if _misplaced(whole, past.exit_clock.max()) > _MOST_MISPLACED * min(sizes):
        reason = "Too many failures are known only to an interval that holds the cut-off."
        return BacktestResult(*sizes, "not_applicable", reason)
    if whole.exposure <= past.exposure * (1 + 1e-12) or past.exposure <= 0:
        side = "after" if past.exposure > 0 else "before"
        return BacktestResult(
            *sizes, "insufficient_data", f"Nothing was observed {side} the cut-off."
        )
    if stop := why_no_advice(blank_analysis(inputs)):
        return BacktestResult(*sizes, stop[0], f"At the cut-off: {stop[1]}")
    return None


class Backtest:
    """``inputs`` is a class as it stood at ``cutoff``, and ``histories`` all that is known now."""

    def __init__(self, inputs: ClassInputs, histories: Histories, cutoff: float, seed: int) -> None:
        self._inputs = inputs
        self._histories = histories
        self._cutoff = cutoff
        self._past = sample_of(inputs.histories)
        self._whole = sample_of(histories)
        self._rng = np.random.default_rng(seed)
        self._posterior, self._predictor = predictive_of(inputs, self._past, seed)

    def _logged_lives(
        self, ages: FloatArray
    ) -> Iterator[tuple[FloatArray, FloatArray, FloatArray, IntArray]]:
        """Yield ``_expected`` for the log's lives between ``ages``, with their assets."""
        past, whole, predictor = self._past, self._whole, self._predictor
        later = np.flatnonzero(ages[:, -1] > ages[:, 0])
        asset = whole.asset[later]
        present = whole.life[later] - whole.asset_lives[asset] < np.diff(past.asset_lives)[asset]
        in_service = predictor.in_service(np.arange(len(past.asset_lives) - 1)).drawn(self._rng)
        cohorts = (later[present], in_service), (later[~present], predictor.renewed(in_service))
        for chosen, states in cohorts:
            for start in range(0, len(chosen), _BLOCK):
                windows = chosen[start : start + _BLOCK]
                units = states.some(whole.asset[windows])
                spans = np.maximum(ages[windows] - units.age[..., None], 0.0)
                yield *self._expected(windows, units, spans), whole.asset[windows]

    def _expected(
        self, windows: IntArray, units: States, spans: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the repairs and the major hazard of units that last, and the repairs sampled."""
        predictor, reach = self._predictor, float(spans.max())
        if predictor.watch:  # a unit that lasts has had one of the better courses of readings
            _, major, repairs, _ = predictor.by_the_readings(units, spans[0])
            return repairs[None], major[None], np.array(np.nan)
        overhauls = Schedule.logged(self._whole, windows, units.age[0], units.overhauled[0], reach)
        numbers = RandomNumbers(predictor.depth_for(reach), rng=self._rng)
        paths = Paths(predictor, units, numbers, reach, False, overhauls)
        repairs = paths.repairs(spans)
        sampled = paths.sampled_repairs(repairs)
        return repairs, paths.major_hazard(spans, repairs) + 0 * repairs, sampled

    def _predict(self, period: float, periods: int) -> tuple[Futures, FloatArray]:
        """The futures, and each asset's expected failures. ``period`` is on the clock."""
        whole, edges = self._whole, np.linspace(0.0, period * periods, periods + 1)
        ages = whole.ages_at(self._cutoff + edges)
        at_the_cut = ages_at(self._histories, self._cutoff)[whole.life]
        ages[:, 0] = np.clip(at_the_cut, whole.entry, whole.exit)
        tallies = Tallies.none(self._predictor.draws, periods)
        by_asset = np.zeros(len(whole.asset_lives) - 1)
        for repairs, major, sampled, assets in self._logged_lives(
            np.maximum.accumulate(ages, axis=1)
        ):
            repairs, major = np.diff(repairs), np.diff(major)
            tallies.sampled_repairs[:] += sampled
            tallies.repairs[:] += repairs.sum(axis=1)
            # The log says when each life ended, so major failures come as their hazard has it.
            mean = np.maximum(major, 0.0).sum(axis=1)
            tallies.major_failures[:] += self._rng.poisson(mean, tallies.major_failures.shape)
            np.add.at(by_asset, assets, (repairs + major).mean(axis=0).sum(axis=-1))
        return futures_of(self._predictor, [tallies], edges)[0], by_asset

    def to_the_end(self, period: float) -> BacktestResult:
        """All that came after the cut-off, beside a constant rate."""
        past, whole, inputs = self._past, self._whole, self._inputs
        rest = float(whole.exit_clock.max()) - self._cutoff
        periods = int(np.clip(np.ceil(rest / period), 1, _MOST_PERIODS))
        futures, _ = self._predict(max(period, rest / periods), periods)
        counts = futures.sampled[0].sum(axis=1)
        before = Observations.of(inputs.histories, past, inputs.family, None)
        now = replace(
            Observations.of(self._histories, whole, inputs.family, None), design=before.design
        )
        log_score = _log_score(self._posterior, before, now)
        return BacktestResult(
            len(past.age),
            len(whole.age) - len(past.age),
            model=self._posterior.named(inputs.fitted.model),
            score=_score(counts, log_score),
            baseline=_constant_rate(past, whole, self._rng),
        )

    def next_period(self, period: float) -> NextPeriod | None:
        """None where nothing was observed in it, or its failures cannot be counted."""
        whole, past = self._whole, self._past
        edges = self._cutoff + period * np.arange(-60.0, 2)
        exposure = np.diff(whole.ages_at(edges)).sum(axis=0)
        if exposure[-1] <= 0:
            return None
        seen = np.diff(np.searchsorted(np.sort(whole.clock), edges, "right"))
        if _misplaced(whole, edges[-2]) + _misplaced(whole, edges[-1]) > _MOST_MISPLACED * seen[-1]:
            return None
        plain = recent_rate_interval(seen[:-1], exposure[:-1] / exposure[-1])
        futures, risks = self._predict(period, 1)
        within = (whole.clock > edges[-2]) & (whole.clock <= edges[-1])
        came = np.bincount(whole.asset[whole.failure_window[within]], minlength=len(risks))
        known = (risks > 0) & (
            past.entry_clock[past.life_windows[past.asset_lives[:-1]]] <= self._cutoff
        )
        ranked = (
            _on_the_top(order[known], came[known]) for order in (risks, past.failures_by_asset)
        )
        lower, upper = map(float, forecast_interval(futures.sampled[0, :, 0]))
        return NextPeriod(int(seen[-1]), float(futures.mean[0, 0]), (lower, upper), plain, *ranked)


def _on_the_top(ranks: Real, came: Real) -> float:
    """The failures of the ``RISKIEST`` share of the assets. Tied ones share their places."""
    _, group, sizes = np.unique(-ranks, return_inverse=True, return_counts=True)
    taken = np.clip(RISKIEST * len(ranks) - (np.cumsum(sizes) - sizes), 0, sizes) / sizes
    return float(came @ taken[group])


def _log_score(posterior: Posterior, past: Observations, whole: Observations) -> float:
    """The likelihood that the later failures add, averaged over the posterior."""
    score, terms = 0.0, len(whole.sample.age) + len(whole.sample.exit)
    repairs = {c: points for c, points in posterior.repairs.items() if c.model != ABSENT}
    if repairs and any(candidate.model == SHARE for candidate in posterior.major):
        model = max(repairs, key=lambda candidate: repairs[candidate].shape[1])
        past, whole = (
            s.with_share_offset(model, repairs[model].mean(axis=1)) for s in (past, whole)
        )
    for draws in filter(None, (posterior.repairs, posterior.major)):
        gains = []
        for candidate, points in draws.items():
            before, after = (
                evaluate(partial(seen.log_likelihood, candidate), points, terms)
                for seen in (past, whole)
            )
            gains.append(after - before)
        score += float(
            logsumexp(np.nan_to_num(np.concatenate(gains), nan=-np.inf)) - np.log(posterior.size)
        )
    return score


def _score(counts: Real, log_score: float) -> Score:
    lower, upper = map(float, forecast_interval(counts))
    return Score(float(np.sort(counts)[len(counts) // 2]), lower, upper, log_score)


def _constant_rate(past: Sample, whole: Sample, rng: np.random.Generator) -> Score:
    exposure, failures = whole.exposure - past.exposure, len(past.age) or 0.5
    rates = rng.gamma(failures, 1 / past.exposure, 4000)
    later, rate = whole.by_severity - past.by_severity, failures / past.exposure
    shares = np.where(past.by_severity, past.by_severity, 0.5) / failures
    log_score = float(later @ np.log(rate * shares)) - rate * exposure
    return _score(rng.poisson(rates * exposure), log_score)
