"""A class's posterior as arrays with a row for each draw, and the states of its units."""

import copy
from dataclasses import dataclass, replace
from functools import cached_property, partial
from operator import itemgetter

import numpy as np
from scipy.special import gammaincinv

from reprep.futures.condition import ConditionStates, Factors
from reprep.futures.curves import LOG_ZERO, Curves, tabulate
from reprep.futures.extrapolation import Extrapolation, cured
from reprep.futures.imperfect import Imperfect
from reprep.futures.outlook import Outlook
from reprep.futures.random_numbers import scattered_ranks
from reprep.futures.watch import Watch
from reprep.inference.bursts import Bursts
from reprep.inference.condition.stretches import timeline_of
from reprep.inference.fitting.covariates import READINGS
from reprep.inference.fitting.regression import Regression
from reprep.inference.pooling.candidates import SHARE, Observations
from reprep.inference.pooling.posterior import Draws, Posterior
from reprep.models.frailties import Frailty, asset_frailty
from reprep.models.likelihood import expected_by_life
from reprep.models.parameters import map_arrays
from reprep.models.process import CountingProcess, GapProcess, Units
from reprep.plant.arrays import FloatArray, IntArray, Real, TextArray
from reprep.plant.histories import Histories
from reprep.plant.sample import Sample

_LOG_AGES = np.arange(-14.0, 9.0, 0.1)  # about the typical age
_NEIGHBOURS = 20  # draws that share one course in time: see ``Stream.expected_between``
_DEPTHS = 32, 3000  # the fewest and the most failures through which a path is followed
_CERTAIN = 1e12  # the shape of a frailty that is known


@dataclass(frozen=True, eq=False)
class States:
    """Units whose futures are wanted. Each array has the shape (draws or 1, units).

    A factor multiplies an intensity. Its mean is given, and the shape of its gamma distribution.
    """

    age: FloatArray
    count: FloatArray  # the repairs that a rule counts: those seen, and an estimate of the rest
    since: FloatArray  # the time since the last of them
    repairs: FloatArray  # the asset's factor: its size, covariates and frailty
    repairs_shape: FloatArray
    major: FloatArray
    major_shape: FloatArray
    unit_frailty: FloatArray  # drawn afresh for each new unit
    unit_frailty_shape: FloatArray
    memory: Units  # what the models of imperfect repair remember
    overhauled: FloatArray  # the time since the last overhaul, or since it was new
    condition: ConditionStates | None = None

    def some(self, units: slice | IntArray) -> "States":
        return map_arrays(self, lambda values: values[:, units])

    def drawn(self, rng: np.random.Generator) -> "States":
        """With each asset's frailty drawn, and so known from then on."""
        return replace(
            self,
            repairs=self.repairs * _frailties(self.repairs_shape, rng),
            major=self.major * _frailties(self.major_shape, rng),
        )


def _frailties(shape: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Gamma factors of mean 1."""
    factors, unsure = np.ones(shape.shape), shape < _CERTAIN
    factors[unsure] = rng.standard_gamma(shape[unsure]) / shape[unsure]
    return factors


class Stream:
    """The draws of one stream, in rows. A factor has a last column for the average asset."""

    def __init__(
        self, seen: Observations, draws: Draws, beyond: Extrapolation, sample: Sample
    ) -> None:
        size = len(beyond.trust)
        lives, assets = sample.asset_lives[1:] - 1, len(sample.asset_lives) - 1
        self.log_ages = np.log(seen.family.typical_age) + _LOG_AGES
        self._log_counts = np.full((size, len(_LOG_AGES)), LOG_ZERO)
        self.present = bool(draws)
        self.imperfect: list[Imperfect] = []
        self.odds, self.theta, self.excess = np.zeros((3, size, 1))  # see ``Factors`` for the last
        self.factor, self.location, self.unit_frailty = np.ones((3, size, assets + 1))
        self.shape, self.unit_frailty_shape = np.full((2, size, assets + 1), _CERTAIN)
        self.unseen: Real = np.zeros((size, assets))
        self.memory = Units.new((size, assets + 1))
        self._sample = sample
        self._order = np.arange(size)
        self._beyond = beyond
        self._past: list[tuple[slice, Regression, FloatArray, FloatArray]] = []
        first = 0
        for candidate, points in draws.items():
            rows = slice(first, first := first + points.shape[1])
            if candidate.model == SHARE:
                self.odds[rows] = np.exp(points.T)
            elif candidate.has_law:
                self._add(rows, seen.model_at(candidate, points[..., None]), sample, lives)

    def _add(self, rows: slice, model: Regression, sample: Sample, lives: IntArray) -> None:
        """Condition each asset, and its present life, on its own history."""
        process, known = model.process, model.factor
        theta, seen = process.unit_variance, sample.weight_by_life[lives]
        _, expected = expected_by_life(process, sample, known, model.condition)
        if model.condition is not None:
            self.excess[rows] = READINGS.unit * model.effects[-1]
        frailty = Frailty(np.ones(len(lives)), _CERTAIN)
        if model.variance is not None:
            frailty = asset_frailty(expected, sample, model.variance, theta)
        self.factor[rows, :-1], self.shape[rows, :-1] = known * frailty.mean, frailty.shape
        self.location[rows, :-1] = frailty.mean
        if np.ndim(known):
            self.factor[rows, -1] = np.exp(np.log(known).mean(axis=-1))
        if model.variance is not None:
            self.factor[rows, -1] *= _mean_frailty(frailty)
        expected = expected * frailty.mean[..., sample.life_asset]
        unit_frailty = (1 + theta * sample.weight_by_life) / (1 + theta * expected)
        by_window = self.factor[rows, sample.asset] * unit_frailty[:, sample.life]
        self._past.append((rows, model, by_window, (unit_frailty * expected).sum(axis=-1)))
        expected = expected[..., lives]
        if np.count_nonzero(theta):
            self.theta[rows], self.unit_frailty_shape[rows, :-1] = theta, 1 / theta + seen
            self.unit_frailty[rows, :-1] = unit_frailty[:, lives]
        last = sample.life_windows[lives + 1] - 1
        if isinstance(process, CountingProcess):
            fitted = tabulate(process.mean_failures, self.log_ages)
            fitted = fitted + np.zeros_like(self._log_counts[rows])
            self._log_counts[rows] = self._beyond.some(rows).by_age(fitted, self.log_ages, sample)
            whole = process.mean_failures(sample.exit[last]) * self.factor[rows, :-1]
            if model.condition is not None:
                observed = expected_by_life(process, sample, 1.0)[1][..., lives]
                expected = observed * self.factor[rows, :-1]
            self.unseen[rows] = self.unit_frailty[rows, :-1] * np.maximum(whole - expected, 0.0)
            return
        assert isinstance(process, GapProcess)
        sample = process.in_spells(sample)
        spell = np.searchsorted(sample.spells.window, last, "right") - 1
        by_window = known[..., sample.asset] if np.ndim(known) else known
        units = map_arrays(process.at_spell_starts(sample, by_window), lambda x: x[..., spell])
        units = replace(
            units, age=sample.exit[last], since=units.since + sample.spells.length[spell]
        )
        for name, state in vars(units).items():
            getattr(self.memory, name)[rows, :-1] = state
        self.unseen[rows] = np.maximum(units.count - sample.failures_by_life[lives], 0.0)
        counts = self.memory.count[rows, :-1]
        self.imperfect.append(Imperfect(rows, process, self._beyond.some(rows), counts))

    def shuffle(self, order: IntArray) -> None:
        """Put the draws of a stream of major failures into this order."""
        self._order = order
        self._log_counts = self._log_counts[order]
        self.odds = self.odds[order]
        self.excess = self.excess[order]
        self.factor = self.factor[order]
        self.shape = self.shape[order]

    @cached_property
    def by_age(self) -> IntArray:
        """The draws whose intensity is a function of age."""
        return np.flatnonzero(self._log_counts[:, -1] > LOG_ZERO)

    @cached_property
    def curves(self) -> Curves:
        """The cumulative intensities of the draws ``by_age``."""
        return Curves(self.log_ages, self._log_counts[self.by_age])

    @property
    def mean_counts(self) -> FloatArray:
        """The mean of the draws ``by_age`` at ``log_ages``, with a trace of a constant rate."""
        counts = self.factor[:, -1] @ np.exp(self._log_counts) / len(self.factor)
        return np.asarray(counts + 1e-9 * np.exp(_LOG_AGES))

    def gained(self, age: FloatArray, spans: FloatArray, factor: FloatArray) -> FloatArray:
        """Return ``factor`` times the failures within ``spans`` of ``age``; 0 in other draws."""
        gained = np.zeros((*factor.shape, spans.shape[-1]))
        rows = self.by_age
        if rows.size:
            spans = spans if len(spans) == 1 else spans[rows]
            gained[rows] = factor[rows, :, None] * self.curves.gained(age, spans)
        return gained

    def expected_between(self, ages: FloatArray) -> FloatArray:
        """Each draw's failures between the columns of ``ages``, which has a row for each window.

        A draw has its own total, and shares its course in time with a few neighbours.
        """
        result, sample = np.zeros((len(self.odds), ages.shape[1] - 1)), self._sample
        if not self._past:
            return result
        ages = np.column_stack([sample.entry, ages, sample.exit])
        log_counts = self._log_counts[np.argsort(self._order)]
        for rows, model, by_window, totals in self._past:
            for row in range(0, len(totals), _NEIGHBOURS):
                one = slice(row, row + 1)
                if isinstance(model.process, GapProcess):
                    process = map_arrays(model.process, itemgetter(one))
                    known = model.factor[row, sample.asset] if np.ndim(model.factor) else 1.0
                    hazards = _hazard_by(process, sample, known, ages)
                else:
                    curve = Curves(self.log_ages, log_counts[rows][one]).of_one_draw
                    if sample.stretches and model.condition is not None:
                        hazards = sample.stretches.up_to(curve, np.exp(model.condition[row]), ages)
                    else:
                        hazards = curve(ages)
                course = by_window[row] @ np.diff(hazards)
                share = np.maximum(course[1:-1], 0.0) / max(course.sum(), 1e-300)
                result[rows][row : row + _NEIGHBOURS] = np.outer(
                    totals[row : row + _NEIGHBOURS], share
                )
        return np.asarray(np.nan_to_num(result[self._order]))


def _mean_frailty(frailty: Frailty) -> FloatArray:
    """That of the class's own locations together, as one draw of it in each row."""
    mean = frailty.mean.mean(axis=-1)
    shape = frailty.mean.sum(axis=-1) ** 2 / (frailty.mean**2 / frailty.shape).sum(axis=-1)
    ranks = scattered_ranks(len(mean), 2**0.5)  # unrelated to the draws' order and their trust
    return np.asarray(mean * gammaincinv(shape, ranks) / shape)


def _hazard_by(process: GapProcess, sample: Sample, factor: Real, ages: FloatArray) -> FloatArray:
    """The integral of the intensity up to ``ages`` in each window, given the failures seen."""
    sample = process.in_spells(sample)
    spells, units = sample.spells, map_arrays(process.at_spell_starts(sample, factor), np.ravel)
    whole = process.hazard_ahead(units, sample.working_times).ravel()
    # Complex numbers sort by their real part and then their imaginary one: by window, then age.
    windows = np.arange(len(ages))[:, None]
    spell = np.searchsorted(spells.window + 1j * spells.start, windows + 1j * ages, "right") - 1
    within = process.hazard_ahead(map_arrays(units, lambda x: x[spell]), ages - spells.start[spell])
    return np.asarray((np.cumsum(whole) - whole)[spell] + within)


class Predictor:
    """The predictive distribution of one class's repairable and major failures. It has no price.

    Under each draw of the posterior, an asset's factor holds the level at which the calendar stands
    and the size of a burst. ``outlook`` has the calendar's factors that are yet to come.
    """

    overhaul_interval = np.inf  # on the paths that it gives

    def __init__(
        self,
        histories: Histories,
        seen: Observations,
        posterior: Posterior,
        bursts: Bursts,
        seed: int,
    ) -> None:
        self.bursts = bursts
        self._sample, self.draws = seen.streams["repairs"], posterior.size
        self.typical_age = seen.family.typical_age
        self.assets_differ = bool(np.ptp(seen.design.columns, axis=0).max() > 1e-9)
        self.most_failures = int(self._sample.failures_by_life.max())
        whole = seen.sample
        windows = np.maximum(whole.exit - whole.entry, self.typical_age / 100)
        self._highest_rate = float(
            np.max((whole.failures_by_window + 0.5) / (windows + self.typical_age / 10))
        )
        # No best age is shorter than a small part of the time to a first failure, or of a life.
        self.shortest_life = (
            min(self.typical_age, whole.exposure / (len(whole.age) + 1) or np.inf) / 30
        )
        beyond = Extrapolation.of(seen.family.observed_with(posterior.borrowed_share), self.draws)
        self.repairs = Stream(seen, posterior.repairs, beyond, self._sample)
        self.major = Stream(seen, posterior.major, beyond, seen.streams["major"])
        # The streams are independent, but each lists its draws by model.
        self._major_order = np.random.default_rng(seed).permutation(self.draws)
        self.major.shuffle(self._major_order)
        plant = seen.family.calendar
        self.outlook = Outlook(
            histories, whole, bursts, self._expected_between, self._mean_failures, plant, seed
        )
        self.repairs.factor *= bursts.size * self.outlook.level[:, None]
        self.repairs.unseen *= bursts.size
        self.major.factor *= self.outlook.level[:, None]
        passing = cured(beyond.observed, self.draws) & (self.outlook.rise > 1)
        self._relief = 1 / np.where(passing, self.outlook.rise, 1.0)[:, None]
        self.watch: Watch | None = None
        if (condition := seen.condition) and (timeline := timeline_of(histories, whole)):
            excesses = [stream.excess[:, 0] for stream in (self.repairs, self.major)]
            major = Curves(self.major.log_ages, np.log(self.major.mean_counts)[None]).of_one_draw
            self.watch = Watch(condition, timeline, excesses, major)

    def overhauled_every(self, interval: float) -> "Predictor":
        """The same, for units that are overhauled at this interval from now on."""
        other = copy.copy(self)
        other.overhaul_interval = interval
        return other

    def models_of(self, posterior: Posterior) -> TextArray:
        """The model of each row, in the main stream."""
        main = posterior.main
        names = np.repeat([c.model for c in main], [points.shape[1] for points in main.values()])
        return names if main is posterior.repairs else names[self._major_order]

    @property
    def history_matters(self) -> float:
        """The probability that a unit's past failures say something of its next."""
        imperfect = sum(law.draws for law in self.repairs.imperfect)
        return float(imperfect + np.count_nonzero(self.repairs.theta)) / self.draws

    def _expected_between(self, ages: FloatArray) -> FloatArray:
        """The primary failures of both kinds that each draw expects of the past."""
        repairs = self.repairs.expected_between(ages) * (1 + self.major.odds * self.bursts.size)
        return np.asarray(repairs + self.major.expected_between(ages))

    def _mean_failures(self, ages: FloatArray) -> FloatArray:
        """The failures of the average asset by these ages, over all the draws."""
        total = self.repairs.mean_counts + self.major.mean_counts
        return Curves(self.repairs.log_ages, np.log(total)[None]).of_one_draw(ages)

    def depth_for(self, span: float) -> int:
        """Return the number of failures through which to follow a unit that works for ``span``."""
        return int(np.clip(2 * self._highest_rate * span, *_DEPTHS))

    def frailties(self, assets: IntArray) -> tuple[FloatArray, FloatArray]:
        """The posterior mean frailty of each asset's location, and of its present unit."""
        stream = self.repairs if self.repairs.present else self.major
        return stream.location[:, assets].mean(axis=0), stream.unit_frailty[:, assets].mean(axis=0)

    def unseen_failures(self, assets: IntArray) -> FloatArray:
        """The median estimate of each present life's repairs while it was not observed."""
        return np.asarray(self._unseen[assets])

    @cached_property
    def _unseen(self) -> FloatArray:
        return np.asarray(np.minimum(np.median(self.repairs.unseen, axis=0), 1e9).round())

    def in_service(self, assets: IntArray) -> States:
        """The present units of these assets, as they were last observed."""
        sample, repairs = self._sample, self.repairs
        lives = sample.asset_lives[assets + 1] - 1
        last = sample.life_windows[lives + 1] - 1
        seen = sample.failures_by_life[lives]
        repaired = np.append(0.0, sample.age)[sample.window_failures[last + 1] * (seen > 0)]
        return States(
            age=sample.exit[last][None],
            count=(seen + self.unseen_failures(assets))[None],
            since=(sample.exit[last] - repaired)[None],
            repairs=repairs.factor[:, assets],
            repairs_shape=repairs.shape[:, assets],
            major=self.major.factor[:, assets],
            major_shape=self.major.shape[:, assets],
            unit_frailty=repairs.unit_frailty[:, assets] * self._relief,
            unit_frailty_shape=repairs.unit_frailty_shape[:, assets],
            memory=map_arrays(repairs.memory, lambda state: state[:, assets]),
            overhauled=(sample.exit[last] - sample.last_overhaul[lives])[None],
            condition=self.watch.present(assets, self.draws) if self.watch else None,
        )

    def renewed(self, states: States) -> States:
        """New units in the places of ``states``."""
        new = self._new(states.repairs, states.repairs_shape, states.major, states.major_shape)
        if new.condition and states.condition:
            return replace(new, condition=replace(new.condition, watched=states.condition.watched))
        return new

    def average(self, sizes: FloatArray) -> States:
        """New units like those of the class's average asset, of these sizes against its own."""
        repairs, major, last = self.repairs, self.major, [-1] * len(sizes)
        return self._new(
            repairs.factor[:, last] * sizes,
            repairs.shape[:, last],
            major.factor[:, last] * sizes,
            major.shape[:, last],
        )

    def _new(self, repairs: FloatArray, *factors: FloatArray) -> States:
        zero, one = np.zeros((1, repairs.shape[1])), np.ones(repairs.shape)
        unit_frailty_shape = one / np.maximum(self.repairs.theta, 1 / _CERTAIN)
        repairs_shape, major, major_shape = factors
        return States(
            *(zero, zero, zero),
            *(repairs, repairs_shape, major, major_shape, one, unit_frailty_shape),
            Units.new(repairs.shape),
            zero,
            self.watch.new(repairs.shape[1]) if self.watch else None,
        )

    def hazards_by_state(
        self, states: States, spans: FloatArray, calendar: Real = 1.0
    ) -> tuple[FloatArray, FloatArray]:
        """The mean repairable and major hazards between each unit's ``spans``, in each state.

        Both have the shape (units, steps, states of the readings). ``calendar`` is by draw.
        """
        assert self.watch is not None
        age = states.age[..., None]
        repairs = np.diff(
            self.repairs.gained(age, spans[None], states.repairs * states.unit_frailty * calendar)
        )
        major = np.diff(self.major.gained(age, spans[None], states.major * calendar))

        def mean(gains: FloatArray, factors: Factors) -> FloatArray:
            return np.tensordot(gains, factors.by_draw, (0, 0)) / self.draws

        shared = mean(repairs * self.major.odds[..., None], self.watch.repairs)
        return mean(repairs, self.watch.repairs), mean(major, self.watch.major) + shared

    def by_the_readings(
        self, states: States, spans: FloatArray, calendar: Real = 1.0
    ) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Return ``Watch.exactly`` for these units, whose ``spans`` have a row each."""
        assert self.watch and states.condition
        hazards = partial(self.hazards_by_state, states, calendar=calendar)
        return self.watch.exactly(states.condition, states.age, spans, hazards)

    def failure_probability(
        self, states: States, spans: FloatArray, calendar: FloatArray
    ) -> FloatArray:
        """That each unit fails at least once within its ``spans``, of the shape (units, times).

        ``calendar`` is each draw's mean factor over each of those times.
        """
        age, plain = states.age[..., None], np.ones(states.repairs.shape)

        def gained(stream: Stream) -> FloatArray:
            return stream.gained(age, spans[None], plain)

        hazard = gained(self.repairs)
        for law in self.repairs.imperfect:
            rows, process = law.rows, law.process
            units = map_arrays(states.memory, lambda state, rows=rows: state[rows, :, None])  # type: ignore[misc]
            hazard[rows] = map_arrays(process, lambda p: p[..., None]).hazard_ahead(units, spans)
        variance = (1 + 1 / states.repairs_shape) * (1 + 1 / states.unit_frailty_shape) - 1
        factor = states.repairs * states.unit_frailty * (1 / self.bursts.size + self.major.odds)
        total = _mixed(hazard * calendar[:, None], factor, variance)
        if self.major.by_age.size:
            hazard = gained(self.major) * calendar[:, None]
            total += _mixed(hazard, states.major, 1 / states.major_shape)
        repaired = (states.since < states.age)[..., None]
        total -= repaired * np.log1p(-self.bursts.pending(states.since[..., None], spans))
        return np.asarray(-np.expm1(-np.fmin(total, np.inf)).mean(axis=0))


def _mixed(hazard: FloatArray, mean: FloatArray, variance: Real) -> FloatArray:
    """Minus the log of the chance of no failure, where the intensity has a gamma factor."""
    variance = np.maximum(variance, 1 / _CERTAIN)[..., None]
    return np.asarray(np.log1p(variance * mean[..., None] * np.maximum(hazard, 0.0)) / variance)
