"""How far failures have strayed from a model's, period by period, and how far they may yet.

The ratio of failures to those expected is a *level* that drifts and may lately have jumped, times
*noise* that each period draws afresh, times a season. The model's own trend may also deserve only
part of its weight. Each mix of these is a hypothesis, weighed by how well it predicted every period
from those before it.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np
from scipy.special import gammaln, softmax

from reprep.plant.arrays import FloatArray, IntArray, Real
from reprep.plant.constants import YEAR

# Values, with their prior weights. Noise is a standard deviation of the log ratio in one period,
# and drift is that over the whole of the past. Trust is the power to which the trend is taken.
_NOISE = {0.0: 0.5, 0.1: 0.17, 0.2: 0.15, 0.35: 0.09, 0.6: 0.05, 1.0: 0.04}
_DRIFT = {0.0: 0.5, 0.15: 0.15, 0.3: 0.15, 0.6: 0.12, 1.2: 0.08}
_TRUST = {1.0: 0.6, 0.5: 0.2, 0.0: 0.2}
# How many periods ago the level jumped, or 0. Drift has caught up with an earlier jump.
_JUMPS = {0.0: 0.92, 1.0: 0.02, 2.0: 0.02, 3.0: 0.02, 4.0: 0.02}
_JUMP_VARIANCE, _JUMP_ENDS = 0.5, 0.4  # relative; and the chance that it is over, however clear
# The log odds against a season, or a trend, that was fitted to the very past that judges it.
_SEASON_DOUBT, _TREND_DOUBT = 6.0, 2.0
# A run of failures on one machine often ends with the repair that finds its cause. This is the
# chance of that, however well a trend fits. It falls with the root of the assets that show it.
_TREND_ENDS = 0.4
_MEMORY = 12  # periods, or a third of the past if that is more: older predictions count less
_TINY = 1e-8  # stands in for a variance of 0


@dataclass(frozen=True, eq=False)
class PastPeriods:
    """Equal periods up to now, the oldest first."""

    seen: FloatArray
    expected: FloatArray  # a row for each draw of the model, or one
    exposure: FloatArray
    days: float  # in a period; NaN where the log has no dates


def _damped(expected: FloatArray, exposure: Real) -> FloatArray:
    """Under each ``_TRUST``, along a first axis."""
    return np.array([expected**trust * exposure ** (1 - trust) for trust in _TRUST])


@dataclass(frozen=True, eq=False)
class Ahead:
    """Futures of the calendar."""

    # (2, futures, periods): as they come, and as they were to be expected before chance had its
    # say. NaN where the past says nothing.
    levels: FloatArray
    trust: IntArray  # its place in ``_TRUST``
    draws: IntArray

    def factors(self, expected: FloatArray, exposure: Real) -> FloatArray:
        """On the failures that the model expects, which have a row for each of its draws."""
        damping = _damped(expected, exposure) / np.where(expected > 0, expected, np.nan)
        factors = self.levels * damping[self.trust, self.draws]
        factors[np.isnan(factors)] = 1.0
        return np.asarray(factors)


def _harmonics(periods: FloatArray, days: float) -> FloatArray:
    """Of the year, as means over the periods that end at these numbers from now."""
    waves = np.array([1.0, 2.0]) * days / YEAR
    angle = 2 * np.pi * (periods[:, None] - 0.5) * waves
    return np.hstack([np.sinc(waves) * np.cos(angle), np.sinc(waves) * np.sin(angle)])


def _season(series: PastPeriods) -> FloatArray | None:
    """The harmonics' coefficients, beside a smooth trend; None for a log that cannot show them."""
    size = len(series.seen)
    if not (series.days <= YEAR / 2 and size * series.days >= 1.4 * YEAR):
        return None
    periods, expected = np.arange(1.0 - size, 1), series.expected.mean(axis=0)
    columns = np.hstack([_harmonics(periods, series.days), np.vander(periods / size + 0.5, 3)])
    coefficients, ridge = np.zeros(7), np.array([25.0] * 4 + [1.0] * 3)
    for _ in range(6):
        mean = expected * np.exp(columns @ coefficients)
        weighted = columns.T / (1 + 0.02 * mean)
        information = weighted * mean @ columns + np.diag(ridge)
        coefficients += np.linalg.solve(
            information, weighted @ (series.seen - mean) - ridge * coefficients
        ).clip(-1, 1)
    return coefficients[:4]


def _gamma(variance: FloatArray, periods: int, rng: np.random.Generator) -> FloatArray:
    """Factors of mean 1, in a row for each variance."""
    factors = np.ones((len(variance), periods))
    varies = variance > 0
    scale = variance[varies, None]
    factors[varies] = scale * rng.standard_gamma(1 / scale, (len(scale), periods))
    return factors


@cache
def _hypotheses(seasonal: bool) -> tuple[FloatArray, FloatArray]:
    """A column of noise, drift, trust, season and jump for each; and the log of its prior."""
    seasons = {0.0: 1.0, 1.0: np.exp(-_SEASON_DOUBT)} if seasonal else {0.0: 1.0}
    choices = (_NOISE, _DRIFT, _TRUST, seasons, _JUMPS)
    values, priors = np.array(list(product(*(choice.items() for choice in choices)))).T
    return values, np.log(priors).sum(axis=0)


class Drift:
    """A gamma-Poisson state-space filter for each hypothesis, and the hypotheses' weights.

    ``self_fitted`` is 1 where the model's trend was fitted to this very series, and 0 where it
    comes from elsewhere. ``effective_assets`` is the number of assets that show it to be ageing.
    """

    def __init__(
        self, series: PastPeriods, self_fitted: float = 0.5, effective_assets: float = np.inf
    ) -> None:
        self._series, self._season, size = series, _season(series), len(series.seen)
        values, log_priors = _hypotheses(self._season is not None)
        self._noise: FloatArray = values[0] ** 2
        self._trust: FloatArray = values[2]
        self._trust_place = np.argmax(self._trust[:, None] == list(_TRUST), axis=1)
        self._seasonal: FloatArray = values[3]
        self._jump_at: FloatArray = size - values[4]
        self._step: FloatArray = values[1] ** 2 / size
        everything = np.arange(len(self._step))
        base, _ = self._base(everything, series.expected.mean(axis=0)[None], 0 * everything)
        _, _, self._means, self._spreads = self._filter(everything, base)
        shape = 1 / np.maximum(self._spreads, _TINY)
        fits = gammaln(shape + series.seen) - gammaln(shape) - shape * np.log1p(self._means / shape)
        fits += series.seen * np.log(self._means / (shape + self._means) + 1e-300)
        before = log_priors - _TREND_DOUBT * (2 * self_fitted - 1) * self._trust
        lag = np.arange(size + 1) - np.arange(1, size + 1)[:, None]
        recency = np.where(lag >= 0, np.exp(-np.abs(lag) / max(_MEMORY, size / 3)), 0.0)
        # Column t holds the weights as period t begins, and the last those of today.
        scores = before[:, None] + (fits - fits.mean(axis=0)) @ recency
        ends, self._weights = (
            _TREND_ENDS * self_fitted / np.sqrt(effective_assets),
            np.zeros(scores.shape),
        )
        level, steady = self._trust == 0, self._jump_at == size
        for left, chance in (
            (slice(None), (1 - ends) * (1 - _JUMP_ENDS)),
            (steady, (1 - ends) * _JUMP_ENDS),
            (level, ends * (1 - _JUMP_ENDS)),
            (level & steady, ends * _JUMP_ENDS),
        ):
            self._weights[left] += chance * softmax(scores[left], axis=0)

    def _seasons(self, hypotheses: IntArray, periods: FloatArray) -> Real:
        if self._season is None:
            return 1.0
        season = np.exp(_harmonics(periods, self._series.days) @ self._season)
        return np.where(self._seasonal[hypotheses, None] > 0, season, 1.0)

    def _base(
        self, hypotheses: IntArray, expected: FloatArray, rows: IntArray
    ) -> tuple[FloatArray, FloatArray]:
        """What each hypothesis expects in the past at level 1, under its row of ``expected``.

        That is scaled to as many in all as the model expects, by the second array.
        """
        base = _damped(expected, self._series.exposure)[self._trust_place[hypotheses], rows]
        base *= self._seasons(hypotheses, np.arange(1.0 - base.shape[1], 1))
        scale = expected.sum(axis=1)[rows] / (base @ np.ones(base.shape[1]) + 1e-300)
        return base * scale[:, None], scale

    def _filter(self, hypotheses: IntArray, base: FloatArray) -> tuple[FloatArray, ...]:
        """Today's level and its relative variance; and each period's predicted mean and excess."""
        noise, step, jump_at = (
            values[hypotheses] for values in (self._noise, self._step, self._jump_at)
        )
        # The model was fitted to the average level, from which the first had drifted away.
        level, variance = np.ones(len(step)), step * base.shape[1] / 3 + _TINY
        means, spreads = np.empty((2, *base.shape))
        for period, seen in enumerate(self._series.seen):
            variance = variance + step + _JUMP_VARIANCE * (jump_at == period)
            means[:, period] = mean = level * base[:, period]
            spreads[:, period] = variance + noise + variance * noise
            gain = variance / (1 + noise * mean)
            variance = variance / (1 + gain * seen)
            level = level * (1 + gain * seen) / (1 + gain * mean)
        return level, variance, means, spreads

    @cached_property
    def fitted(self) -> FloatArray:
        """The mean of each past period, given its own failures too."""
        shape = 1 / np.maximum(self._spreads, _TINY)
        return np.asarray(
            self._weights[:, -1]
            @ (self._means * (shape + self._series.seen) / (shape + self._means))
        )

    @cached_property
    def hindcasts(self) -> FloatArray:
        """The mean and the variance of each period's failures, from the periods before it."""
        weights, means, spreads = self._weights[:, :-1], self._means, self._spreads
        mean = (weights * means).sum(axis=0)
        variance = mean + (weights * means**2 * (1 + spreads)).sum(axis=0) - mean**2
        return np.array([mean, variance])

    def ahead(self, draws: IntArray, periods: int, parts: int, rng: np.random.Generator) -> Ahead:
        """A future under each of the model's ``draws``. Each period is ``parts`` of the past's."""
        size, past = len(draws), self._series.expected
        strata = (rng.permutation(size) + 0.5) / size
        chosen = np.searchsorted(np.cumsum(self._weights[:, -1]), strata * (1 - 1e-9))
        base, scale = self._base(chosen, past, draws)
        level, variance, _, _ = self._filter(chosen, base)
        noise, steps = self._noise[chosen], periods * parts
        # Noise also blurs the level and the trend, which the model fitted as if there were none.
        blur = noise * (1 + 3 * self._trust[chosen]) / past.shape[1]
        usual = np.where(scale > 0, scale * level, np.nan)[:, None]
        path = np.ones((2, size, steps)) * self._seasons(chosen, np.arange(1.0, steps + 1))
        path[0] *= _gamma(variance + blur, 1, rng)
        path[0] *= np.cumprod(_gamma(self._step[chosen], steps, rng), axis=1)
        path[0] *= _gamma(noise, steps, rng)
        levels = usual / parts * np.einsum("...k->...", path.reshape(2, size, periods, parts))
        return Ahead(levels, self._trust_place[chosen], draws)


def recent_rate(seen: FloatArray, exposure: FloatArray) -> tuple[float, float]:
    """The mean and variance of the plain recent-rate forecast, the yardstick of reprep's own.

    Periods are oldest first, and ``exposure`` is a share of the coming period's.
    """
    weight, known = 0.7 ** np.arange(len(seen))[::-1], exposure > 1e-9
    if not known.any():
        return np.nan, np.nan
    seen, exposure, weight = seen[known], exposure[known], weight[known]
    mean, spans = (weight @ seen + 0.5) / (weight @ exposure), weight.sum() ** 2 / (weight @ weight)
    scatter = weight @ ((seen - mean * exposure) ** 2 / exposure) / weight.sum()
    scatter *= spans / max(spans - 1, 1)
    return float(mean), float(1.2 * max(scatter, mean) * (1 + 1 / spans))
