"""The calendar's part in a class's futures: the plant's factor, times the class's own.

The calendar is estimated after the failure model, and not with it. A log without dates is treated
along its assets' own clocks, and keeps the trend that its model shows. Under models of working
times, what a past period was expected to bring allows for the repairs within it, which flatters
their trends a little.
"""

import zlib
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from reprep.futures.random_numbers import scattered_ranks
from reprep.inference.bursts import Bursts
from reprep.inference.calendar.age_period import CalendarFactor
from reprep.inference.calendar.posterior import CalendarPosterior, past_edges
from reprep.plant.arrays import FloatArray, IntArray, Real
from reprep.plant.constants import YEAR
from reprep.plant.histories import Histories
from reprep.plant.sample import Sample

FUTURES = 1000  # of a forecast, which leaves 50 beyond each end of a 90% interval
_FEW_CLOSING = 0.01  # of the failures: so few at the assets' last readings make no surge


def _now(histories: Histories, sample: Sample) -> FloatArray:
    """Each asset's clock at present. Without dates, that is its last reading.

    But counted back from readings that failures brought about, those failures would look like a
    surge. Such records are lined up by their start, and read as far as a typical one goes.
    """
    last = histories.exit_clock[histories.asset_lives[1:] - 1]
    if histories.dated:
        return np.full(len(last), histories.today)
    now = np.where(
        histories.in_service, last, np.maximum(last, last[histories.in_service].max(initial=0))
    )
    closing = sample.clock >= last[sample.asset[sample.failure_window]]
    if np.ptp(now) == 0 or closing.sum() <= _FEW_CLOSING * len(closing):
        return now
    first = histories.entry_clock[histories.asset_lives[:-1]]
    return np.asarray(first + np.average(last - first, weights=last - first + 1e-300))


def _counts(clocks: FloatArray, edges: FloatArray, weights: FloatArray | None = None) -> FloatArray:
    """Return the failures in each cell. One on an edge belongs to the cell that it closes."""
    return np.asarray(np.histogram(clocks, edges - 1e-9 * edges[0], weights=weights)[0], float)


class _PlantOutlook:
    """The factor that the classes of a plant share, as it stood ``today``."""

    def __init__(self, plant: CalendarFactor, today: float) -> None:
        self._edges = past_edges(today - plant.edges[0], int(np.sum(plant.clocks <= today)))
        usual = np.diff(np.interp(today + self._edges, plant.changes, plant.by_ageing))
        seen = _counts(plant.clocks - today, self._edges)
        usual *= seen.sum() / max(usual.sum(), 1e-300)
        self.posterior = CalendarPosterior(self._edges, seen, usual[None], YEAR)

    def past(self, edges: FloatArray) -> FloatArray:
        """Return the mean factor between other edges."""
        excess = np.cumsum((self.posterior.past - 1) * np.diff(self._edges))
        by_edges = np.interp(edges, self._edges, np.append(0.0, excess))
        return np.asarray(1 + np.diff(by_edges) / np.diff(edges))


# The classes of a plant come one after another, each with the same few days as its ``today``.
_plant_outlook = lru_cache(maxsize=16)(_PlantOutlook)


@lru_cache(maxsize=32)
def _plant_ahead(plant: _PlantOutlook, edges: tuple[float, ...], seed: int) -> FloatArray:
    """Return the factor's mean between ``edges`` as the first row, and then its futures."""
    posterior, draws = plant.posterior, np.zeros(FUTURES, np.int64)
    futures = posterior.sample(np.array(edges), draws, np.random.default_rng(seed))
    return np.vstack([posterior.expected(np.array(edges)), futures]) / posterior.level


class Outlook:
    """The level at which the calendar stands under each draw, and the factors on it to come.

    ``expected_between`` gives each draw's primary failures between ages, which have a row for each
    window. The failures of an interval are spread over it as ``mean_failures`` rises with age.
    ``plant`` is the factor of a pool. Edges are on the log's clock, and count from now.
    """

    def __init__(
        self,
        histories: Histories,
        sample: Sample,
        bursts: Bursts,
        expected_between: Callable[[FloatArray], FloatArray],
        mean_failures: Callable[[FloatArray], FloatArray],
        plant: CalendarFactor | None,
        seed: int,
    ) -> None:
        now = _now(histories, sample)[sample.asset]
        length = float(np.max(now - sample.entry_clock)) or 1.0
        self._plant = None
        if plant is not None and histories.today > plant.edges[0]:
            self._plant = _plant_outlook(plant, histories.today)
        edges = past_edges(length, len(sample.age))
        ages = sample.ages_at(now[:, None] + edges)
        expected = expected_between(ages)
        self._seed = seed
        # Each class has random numbers of its own, or the plant's total would scatter too much.
        self.class_seed = [seed, zlib.crc32(histories.classes[0].encode())]
        shared: Real = 1.0
        doubt = np.ones(len(expected))
        if self._plant is not None:
            # The class's model was fitted at the plant's mean factor over the class's own failures.
            past = self._plant.past(edges)
            mean = np.average(past, weights=expected.mean(axis=0) + 1e-300)
            expected = expected * past / mean
            shared = self._plant.posterior.level / mean
            doubt = self._plant.posterior.doubt(scattered_ranks(len(expected), 7**0.5))
        primary = replace(sample, weight=bursts.primary)
        exact = ~sample.in_interval
        clocks = sample.clock - now[sample.failure_window]
        seen = _counts(clocks[exact], edges, primary.exact_ages.weight)
        if len(intervals := primary.intervals):
            seen += intervals.weight @ np.diff(intervals.shares_by(ages, mean_failures))
        self._own = CalendarPosterior(edges, seen, expected, YEAR if histories.dated else np.nan)
        doubt = doubt * self._own.doubt(scattered_ranks(len(expected), 11**0.5))
        self._drawn = self._own.level * doubt / doubt.mean()  # over the plant's mean level
        self.level: FloatArray = self._drawn * shared
        # Each draw's rate today, over the log's mean.
        worked = np.diff(ages).sum(axis=0)
        today = self._own.level * expected[:, -2:].sum(axis=1) / max(worked[-2:].sum(), 1e-300)
        self.rise: FloatArray = today * worked.sum() / max(seen.sum(), 1e-300)

    def _of_the_plant(self, edges: FloatArray) -> FloatArray:
        if self._plant is None:
            return np.ones((2, 1))
        return _plant_ahead(self._plant, tuple(edges), self._seed)

    def expected(self, edges: FloatArray) -> FloatArray:
        """Return each draw's mean factor on its ``level``, between ``edges``."""
        own = self._own.expected(edges) / self._drawn[:, None]
        return np.asarray(own * self._of_the_plant(edges)[0])

    def futures(self, edges: FloatArray) -> tuple[IntArray, FloatArray]:
        """Return the draw behind each of ``FUTURES`` futures, and its factors between ``edges``.

        Every class of a plant gets the same factor of the plant's in the same future, so that their
        futures can be added up.
        """
        rng, size = np.random.default_rng(self.class_seed), len(self.level)
        rounds = np.tile(np.arange(size), (FUTURES // size + 1, 1))
        draws = rng.permuted(rounds, axis=1).ravel()[:FUTURES]
        own = self._own.sample(edges, draws, rng) / self._drawn[draws, None]
        return draws, own * self._of_the_plant(edges)[1:]
