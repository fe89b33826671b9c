"""A factor in calendar time that assets share, told apart from their ageing.

A hard winter, or a plant that begins to report more, raises the failures of young and old units
alike. Where such a factor is evident, the posterior counts each failure in inverse proportion to
it, so that it is not taken for wear. The maximum-likelihood fits and the diagnostics are not
adjusted.

It is found with an age-period model (Holford, 1983). The log is cut into 24 periods, and the count
of window ``i`` in period ``t``, over which it ages from ``a`` to ``a'``, is Poisson with the mean

    z_i · size_i · exp(level + f_t) · (a'^shape - a^shape) / shape

Each class has a ``level`` and a ``shape``, and each window a gamma frailty ``z``. The log factor
``f`` has the calendar's ``prior``. Its hypothesis is chosen by the marginal likelihood (empirical
Bayes), and so is whether the classes age at all.

Arrays of counts have the shape (periods, windows).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reprep.inference.calendar.prior import CalendarPrior
from reprep.inference.pooling.normal import Gaussian, Quadratic, diagonal, update
from reprep.plant.arrays import FloatArray, IntArray, Real
from reprep.plant.sample import Sample

FEWEST_FAILURES = 60  # fewer cannot show a factor
_PERIODS = 24  # enough to show a hard winter, with a few failures in each of a small log
_LOG_ODDS_NEEDED = 2.0  # for a factor, about 7 to 1, as it is then taken to be known
_LARGEST_LOG_FACTOR = 1.6  # so that no failure counts for over five times as much, or as little

# A class's level is normal about its crude log rate. Its shape is normal about 1.5 if it ages, and
# is held at 1 if it does not.
_LEVEL_VARIANCE = 10.0
_AGEING_SHAPE = 1.5
_AGEING_VARIANCE = 1 / 1.5
_HELD_VARIANCE = 1e-4

_CONVERGED = 0.02  # Newton's next step is about the square of this
# The most that the factor may add to the mean shape. A falling factor and steep wear can offset
# each other: see ``_AgePeriodModel.fit``.
_MOST_ADDED_WEAR = 0.3


@dataclass(frozen=True, eq=False)
class CalendarFactor:
    """The factor on the failure rate in each period of the log."""

    edges: FloatArray  # clocks
    values: FloatArray  # between them; all 1 where no factor is evident
    changes: FloatArray  # the edges, and the clocks at which windows open or close
    by_ageing: FloatArray  # the failures that ageing alone would have given by each of those
    clocks: FloatArray  # of the failures that came, in order

    @property
    def evident(self) -> bool:
        """Whether the periods differ."""
        return len(set(self.values.tolist())) > 1

    def at(self, clock: FloatArray) -> FloatArray:
        """Return the factor at each clock. Outside the log it is that of the nearest period."""
        return self.values[_period_of(clock, self.edges)]


def _period_of(clock: FloatArray, edges: FloatArray) -> IntArray:
    return edges[1:-1].searchsorted(clock)


def _over_periods(first: FloatArray, second: FloatArray) -> FloatArray:
    """Return each window's sum of the products."""
    return np.asarray(np.einsum("tw,tw->w", first, second))


_PRIOR = CalendarPrior(np.linspace(-1.0, 0.0, _PERIODS + 1), np.full(_PERIODS, 1 / _PERIODS))
_FACTOR_PRIORS = _PRIOR.log_factor()
_FACTOR_LOG_ODDS = _PRIOR.log_weights - _LOG_ODDS_NEEDED * _FACTOR_PRIORS.mean.any(axis=1)


class _Expansion(NamedTuple):
    """The log-likelihood to second order in a move, with the frailties profiled out."""

    classes: Quadratic  # in each class's level and shape; its slope is (classes, 2)
    factor: Quadratic  # in the log factor; its slope is (periods,)
    cross: FloatArray  # the information between the two: (classes, 2, periods)


class _AgePeriodModel:
    """The model of the module's docstring, fitted by Fisher scoring."""

    def __init__(
        self, sample: Sample, group: IntArray, size: FloatArray, edges: FloatArray, known: Real
    ) -> None:
        self._group = group
        self._first_windows = np.flatnonzero(np.diff(group, prepend=-1))
        oldest = np.maximum(np.maximum.reduceat(sample.exit, self._first_windows), 1e-300)
        self._log_ages = np.log(
            np.maximum(sample.ages_at(edges).T / oldest[group], 1e-12, order="C")
        )
        self._size = size
        self._known_factor = known
        self._counts = np.zeros((_PERIODS, len(group)))
        np.add.at(self._counts, (_period_of(sample.clock, edges), sample.failure_window), 1.0)
        self._window_failures = sample.failures_by_window
        self._class_failures = self._by_class(sample.failures_by_window)

        self.log_factor = np.zeros(_PERIODS)
        self._parameters = np.tile([0.0, 1.0], (len(oldest), 1))  # each class's level and shape
        exposure = self._by_class(self._at_frailty_one()[0].sum(axis=0)) + 1e-300
        self._crude_levels = np.log((self._class_failures + 0.5) / exposure)
        self._parameters[:, 0] = self._crude_levels
        self._class_priors = self._priors_with(_AGEING_SHAPE, _AGEING_VARIANCE)

    def _by_class(self, by_window: Real) -> FloatArray:
        return np.add.reduceat(by_window, self._first_windows, axis=-1)

    def _by_window(self, by_class: FloatArray) -> FloatArray:
        return by_class.take(self._group, axis=-1)

    def _priors_with(self, shape: Real, variance: float) -> Gaussian:
        """Return the classes' priors under two hypotheses: ageing with this shape, and none."""
        means = np.ones((2, len(self._crude_levels), 2))
        means[:, :, 0] = self._crude_levels
        means[0, :, 1] = shape
        variances = np.array([[_LEVEL_VARIANCE, variance], [_LEVEL_VARIANCE, _HELD_VARIANCE]])
        return Gaussian(means, diagonal(variances)[:, None])

    def _at_frailty_one(self) -> tuple[FloatArray, FloatArray]:
        """Return the expected counts, and the derivatives of their logs in the shape."""
        level, shape = self._by_window(self._parameters.T)
        powers = np.exp(shape * self._log_ages)
        gained = np.maximum(powers[1:] - powers[:-1], 0.0)
        derivatives = powers * self._log_ages
        slope = (derivatives[1:] - derivatives[:-1]) / np.maximum(gained, 1e-100) - 1 / shape
        by_period = np.exp(self.log_factor) * self._known_factor
        expected = gained * by_period[:, None] * (np.exp(level) * self._size / shape)
        return expected, slope.clip(-30.0, 1.0)

    def fitted(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return those with each window's mean frailty, and the information about its log.

        The frailty's variance in each class is estimated by the method of moments.
        """
        expected, slope = self._at_frailty_one()
        seen = self._window_failures
        total = expected.sum(axis=0)
        variance = self._by_class((seen - total) ** 2 - seen) / (self._by_class(total**2) + 1e-300)
        precision = 1 / self._by_window(variance.clip(0.1, 5.0))
        frailty = (precision + seen) / (precision + total)
        return expected * frailty, slope, precision + seen

    def _overdispersion(self, expected: FloatArray) -> FloatArray:
        """Return how far each class's windows stray by themselves, against Poisson counts.

        They may stray from period to period, or in their trends. Their counts then say that much
        less of a factor that they share, as in a quasi-likelihood.
        """
        share = expected / self._by_window(self._by_class(expected) + 1e-300)
        fitted = share * self._by_window(self._by_class(self._counts))
        residual = self._counts - fitted
        variance = fitted * (1 - share)  # multinomial, given the class's count in the period
        periods = np.arange(_PERIODS, dtype=float)
        time = periods[:, None] - periods @ fitted / (fitted.sum(axis=0) + 1e-300)

        def ratio(squares: FloatArray, by_chance: FloatArray) -> FloatArray:
            return (self._by_class(squares) + 1e-6) / (self._by_class(by_chance) + 1e-6)

        scatter = ratio(_over_periods(residual, residual), variance.sum(axis=0))
        trend = ratio(_over_periods(residual, time) ** 2, _over_periods(variance, time**2))
        return np.asarray(np.maximum(np.maximum(scatter, trend), 1.0))

    def _expansion(self) -> _Expansion:
        expected, slope, frailty_information = self.fitted()
        weight = 1 / self._overdispersion(expected)
        residual = self._counts - expected
        # A change in one period's expected count would move the window's log frailty by this much.
        absorbed = expected / frailty_information

        # Each window's information between the periods and its class's level, and its shape.
        with_level = expected * (1 - absorbed.sum(axis=0))
        with_shape = expected * (slope - _over_periods(absorbed, slope))
        between = with_shape.sum(axis=0)
        score = np.array([residual.sum(axis=0), _over_periods(residual, slope)])
        information = np.array(
            [[with_level.sum(axis=0), between], [between, _over_periods(with_shape, slope)]]
        )
        cross = np.stack([self._by_class(with_level), self._by_class(with_shape)])

        window_weight = self._by_window(weight)
        factor_information = np.diag(expected @ window_weight)
        factor_information -= (absorbed * window_weight) @ expected.T
        return _Expansion(
            Quadratic(
                0.0, (weight * self._by_class(score)).T, (weight * self._by_class(information)).T
            ),
            Quadratic(0.0, residual @ window_weight, factor_information),
            (weight * cross).transpose(2, 0, 1),
        )

    def _step(self, with_factor: bool) -> float:
        """Take one scoring step, and return the largest move of a class's level or shape."""
        expansion = self._expansion()
        priors = Gaussian(self._class_priors.mean - self._parameters, self._class_priors.covariance)
        log_evidence, moves = update(priors, expansion.classes)  # (hypotheses, classes)
        move = moves.mean[0]
        if with_factor:
            # Integrate the classes out: their best moves fall by ``response`` as the factor rises.
            response = moves.covariance @ expansion.cross
            cross = expansion.cross.reshape(-1, _PERIODS)
            marginal = Quadratic(
                log_evidence.sum(axis=1),
                expansion.factor.slope - moves.mean.reshape(2, -1) @ cross,
                expansion.factor.information - cross.T @ response.reshape(2, -1, _PERIODS),
            )
            hypothesis, log_factor = _likeliest_factor(marginal.moved_to(self.log_factor))
            move = moves.mean[hypothesis] - response[hypothesis] @ (log_factor - self.log_factor)
            self.log_factor = log_factor
        self._parameters += move.clip(-1.0, 1.0)
        self._parameters[:, 1] = self._parameters[:, 1].clip(0.2, 8.0)
        return float(np.abs(move).max())

    def _fit_factor(self) -> None:
        for _ in range(5):
            self._step(with_factor=True)
            if not self.log_factor.any():
                return

    def fit(self) -> None:
        """Fit the model first without a factor, and then with one.

        Age and the calendar advance together (age-period collinearity), so a falling factor and
        steep wear can offset each other and absorb any misfit. The factor may therefore explain
        wear away, but may hardly add to it: if it does, it is fitted again with the shapes held.
        """
        for _ in range(4):
            if self._step(with_factor=False) < _CONVERGED:
                break
        without_factor = self._parameters.copy()
        shapes = np.maximum(without_factor[:, 1], 1.0)
        self._fit_factor()
        if (self._parameters[:, 1] - shapes - _MOST_ADDED_WEAR) @ self._class_failures > 0:
            self._parameters = without_factor
            self.log_factor = np.zeros(_PERIODS)
            self._class_priors = self._priors_with(shapes, _HELD_VARIANCE)
            self._fit_factor()


def _likeliest_factor(likelihoods: Quadratic) -> tuple[int, FloatArray]:
    """Return the likelier hypothesis, and the log factor's mode under its likeliest prior.

    ``likelihoods`` has a row for each hypothesis: with ageing, and without.
    """
    by_prior = Quadratic(*(part[:, None] for part in likelihoods))
    log_evidence, posterior = update(_FACTOR_PRIORS, by_prior)
    log_odds = np.fmax(log_evidence + _FACTOR_LOG_ODDS, -np.inf)  # NaN never wins
    hypothesis, prior = np.unravel_index(log_odds.argmax(), log_odds.shape)
    mode = posterior.mean[hypothesis, prior]
    return int(hypothesis), mode.clip(-_LARGEST_LOG_FACTOR, _LARGEST_LOG_FACTOR)


def calendar_factor(
    sample: Sample, group: IntArray, size: FloatArray, known: CalendarFactor | None = None
) -> CalendarFactor:
    """Return the calendar factor that the windows of ``sample`` share.

    Args:
        sample: The windows and failures of one class or of several.
        group: Each window's class, numbered in order from 0.
        size: The size of each window's asset.
        known: A factor that is taken as given, such as the plant's. The result is on top of it.
    """
    observed = sample.exit > sample.entry
    edges = np.linspace(sample.entry_clock[observed].min(), sample.exit_clock.max(), _PERIODS + 1)
    given = known.at((edges[1:] + edges[:-1]) / 2) if known else 1.0
    model = _AgePeriodModel(sample, group, size, edges, given)
    model.fit()
    values = np.exp(model.log_factor)
    course = _course(model.fitted()[0] / values[:, None], sample, edges)
    return CalendarFactor(edges, values, *course, np.sort(sample.clock))


def _course(
    expected: FloatArray, sample: Sample, edges: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return clocks, and the failures expected by each.

    A window's are spread over its own part of each period as its asset was used, so that assets
    that came or started up within one do not pass for a surge, nor those that stopped for a lull.
    """
    clocks = np.array([sample.entry_clock, sample.exit_clock])[:, None]
    begin, end = clocks.clip(edges[:-1, None], edges[1:, None]).reshape(2, -1)
    expected = expected.ravel()
    if sample.use is not None:
        cell, begin, end, share = sample.use.pieces(np.tile(sample.asset, _PERIODS), begin, end)
        expected = expected[cell] * share
    rate = np.divide(expected, end - begin, out=np.zeros(expected.shape), where=end > begin)
    changes, which = np.unique(np.append(begin, end), return_inverse=True)
    rates = np.cumsum(np.bincount(which, np.append(rate, -rate))).clip(0.0)
    return changes, np.append(0.0, np.cumsum(rates[:-1] * np.diff(changes)))
