"""The demand for spare units: a sum over the simulated lives.

A major failure takes a spare. So does a unit that goes on condition, if it would not last until a
unit ordered on that day came. Planned replacements are ordered ahead, and take none.

So the demand carries the units' ages, the doubt about the model, and the calendar. It follows the
advice, and not the plan as limited. But a unit that is due may have to wait a lead time for its
successor, so each figure comes as advised and with that wait. Where a whole fleet is of one age and
wears steeply, the coming wave lies beyond every age in the log, and its mean is understated.
"""

from collections.abc import Sequence

import numpy as np

from reprep.futures.futures import with_factors
from reprep.futures.lives import Life
from reprep.futures.predictor import Predictor
from reprep.plant.arrays import FloatArray, Real


def _chance_of_failing(life: Life, spans: FloatArray) -> FloatArray:
    spans = spans + 0 * life.start
    hazard = life.paths.major_hazard(spans, life.paths.repairs(spans))
    return np.asarray(-np.expm1(-hazard) + 0 * spans)[..., 0]


class Demand:
    """That of one block of assets. ``lead`` and the periods' ``edges`` are in working time."""

    def __init__(self, draws: int, lead: FloatArray, edges: FloatArray) -> None:
        self.lead = lead
        self._edges = edges
        # Both have a row as advised, and one if no planned unit comes within the lead time.
        self.counts = np.zeros((2, draws, edges.shape[-1] - 1))  # by period
        self.chances = np.zeros((2, draws, lead.shape[1]))  # each unit's, within the lead time

    def add(self, life: Life, on_condition: Real, waits: bool) -> None:
        """Add a life to its row. ``on_condition`` marks those that are to end on a reading."""
        short_warning = life.replaced & on_condition & (life.major < life.planned + self.lead)
        period = np.sum(life.end >= self._edges[..., 1:-1], axis=-1, keepdims=True)
        needs = life.failed | short_warning
        np.add.at(self.counts[int(waits)], (np.nonzero(needs)[0], period[needs]), 1.0)
        left = np.maximum(np.minimum(self.lead, self._edges[..., -1:]) - life.start, 0.0)
        if not left.any():
            return
        warned = on_condition & (life.planned < left)
        at_risk = np.where(warned, life.planned + self.lead, np.minimum(life.planned, left))
        self.chances[int(waits)] += _chance_of_failing(life, at_risk)


def futures_of_demand(
    predictor: Predictor, blocks: Sequence[Demand], lead: float, edges: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the mean demand within ``lead`` in each future, and each period's count in each.

    Both have a row as advised and one with no planned unit. Times are on the log's clock.
    """
    chances = np.concatenate([block.chances for block in blocks], axis=-1)
    means = chances.sum(axis=-1)
    if predictor.watch:
        # Each unit's course of readings is its own luck, which a Poisson count will stand for.
        own = chances.var(axis=1).sum(axis=-1) / np.maximum(means.var(axis=1), 1e-300)
        centre = means.mean(axis=1, keepdims=True)
        means = centre + (means - centre) * np.sqrt(np.maximum(1 - own, 0.0))[:, None]
    # The lives were followed no further than the forecast.
    means = means * max(lead / edges[-1], 1.0)
    draws, factors = predictor.outlook.futures(np.array([0.0, max(lead, 1e-6 * edges[-1])]))
    within_lead = means[:, draws] * factors[:, 0]
    counts = np.sum([block.counts for block in blocks], axis=0)
    draws, factors = predictor.outlook.futures(edges)
    rng = np.random.default_rng([*predictor.outlook.class_seed, 3])
    by_period = [with_factors(each[draws], each.mean(axis=0), factors, rng) for each in counts]
    return within_lead, np.array(by_period)
