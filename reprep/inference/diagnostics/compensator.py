"""The compensator of a fit: the failures that it expects in each spell, given the past.

This is the integral of the conditional intensity. An asset that has failed often is likely to have
a high frailty, so more is expected of it from then on. Under one gamma frailty of variance ``v``,
after ``n`` failures where ``E`` were expected, a further ``h`` at frailty 1 becomes

    (1/v + n) · ln(1 + v·h / (1 + v·E))

With nested frailties, the chance of no failure is averaged over the asset's by quadrature. Arrays
have the shape (spells,), or (nodes, spells) in that quadrature.
"""

from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from reprep.inference.fitting.fit import Fit
from reprep.models.frailties import asset_frailty
from reprep.models.parameters import map_arrays
from reprep.models.process import CountingProcess
from reprep.plant.arrays import FloatArray, IntArray, Real, members, offsets_from, owners

_NODES = np.linspace(-6.0, 4.5, 43)[:, None]  # their sinh is a log frailty, in standard deviations
_NO_VARIANCE = 1e-6  # below it, a frailty is taken to be absent
_MOST_AT_ONCE = 20_000  # spans in one call, which bounds the memory

Selection = slice | IntArray  # of spells
_ALL = slice(None)


def _sum_before(values: FloatArray, group: IntArray) -> FloatArray:
    """Return the sum of the earlier values of the same group, along the last axis."""
    total = np.cumsum(values, axis=-1) - values
    return np.asarray(total - total[..., np.searchsorted(group, group)])


def _under_gamma(variance: float, seen: FloatArray, past: FloatArray, ahead: Real) -> FloatArray:
    """Return the module's formula, with ``n`` seen, ``E`` in the past and ``h`` ahead."""
    return np.asarray((1 / variance + seen) * np.log1p(variance * ahead / (1 + variance * past)))


class Compensator:
    """The failures that a fit expects, as a function of how long each spell runs."""

    def __init__(self, fit: Fit) -> None:
        self._sample = sample = fit.sample
        self._process = fit.process
        self._asset = sample.asset[sample.spells.window]
        self._life = sample.life[sample.spells.window]
        factor = (fit.regression.factor * np.ones(len(sample.failures_by_asset))).ravel()
        self._factor = factor[self._asset]
        self._pieces = self._process.in_spells(sample)
        self._units = self._process.at_spell_starts(self._pieces, factor[sample.asset])
        self._variance = float(fit.regression.variance or 0.0)
        self._theta = float(self._process.unit_variance)
        self._whole = self._at_frailty_one(sample.spells.length, _ALL)
        self._failed = sample.spells.failed.astype(float)

    def __call__(self, spans: FloatArray, selected: Selection = _ALL) -> FloatArray:
        """Return the failures expected in the first ``spans`` of the ``selected`` spells."""
        ahead = self._at_frailty_one(spans, selected)
        if max(self._theta, self._variance) < _NO_VARIANCE:
            return ahead
        seen, past = (so_far[selected] for so_far in self._so_far)
        if self._theta < _NO_VARIANCE:
            return _under_gamma(self._variance, seen, past, ahead)
        if self._variance < _NO_VARIANCE:
            unseen = self._process.unseen_major_hazard(self._sample) * np.ones(self._life[-1] + 1)
            past = past + self._factor[selected] * unseen[self._life[selected]]
            return _under_gamma(self._theta, seen, past, ahead)
        z, weights = (nodes[:, selected] for nodes in self._nodes)
        chance = weights * np.exp(-_under_gamma(self._theta, seen, z * past, z * ahead))
        return np.asarray(-np.log(np.clip(chance.sum(axis=0), 1e-300, 1.0)))

    def by_age(self, ages: FloatArray) -> FloatArray:
        """Return the failures expected of all spells up to each of ``ages``, which rise."""
        start = self._sample.spells.start
        length = self._sample.spells.length
        # The ages from ``first`` up to ``after`` lie inside a spell. At later ones it counts whole.
        first = np.searchsorted(ages, start, "right")
        after = np.maximum(np.searchsorted(ages, start + length), first)
        total = np.cumsum(np.bincount(after, self(length), len(ages) + 1))[:-1]
        offsets = offsets_from(after - first)
        cut_spell = owners(offsets)
        cut_age = np.arange(len(cut_spell)) + (first - offsets[:-1])[cut_spell]
        for at in range(0, len(cut_spell), _MOST_AT_ONCE):
            spell = cut_spell[at : at + _MOST_AT_ONCE]
            age = cut_age[at : at + _MOST_AT_ONCE]
            total += np.bincount(age, self(ages[age] - start[spell], spell), len(ages))
        return np.asarray(total)

    def _at_frailty_one(self, spans: FloatArray, selected: Selection) -> FloatArray:
        process = self._process
        start = self._sample.spells.start[selected]
        if isinstance(process, CountingProcess):
            hazards = process.mean_failures(start + spans) - process.mean_failures(start)
        elif self._pieces is self._sample:
            hazards = process.hazard_ahead(map_arrays(self._units, lambda x: x[selected]), spans)
        else:  # overhauls cut the spells into pieces
            pieces = self._pieces.spells
            heads = np.append(0, np.flatnonzero(~pieces.overhauled) + 1)
            piece, offsets = members(heads, np.arange(len(heads) - 1)[selected])
            spell = owners(offsets)
            longest = np.where(pieces.overhauled, pieces.length, np.inf)
            within = np.clip(
                spans[spell] - (pieces.start[piece] - start[spell]), 0.0, longest[piece]
            )
            hazards = process.hazard_ahead(map_arrays(self._units, lambda x: x[piece]), within)
            hazards = np.add.reduceat(hazards, offsets[:-1])
        return np.asarray(self._factor[selected] * np.maximum(hazards, 0.0))

    @cached_property
    def _so_far(self) -> tuple[FloatArray, FloatArray]:
        """The failures seen and expected before each spell, under the innermost frailty."""
        group = self._asset if self._theta < _NO_VARIANCE else self._life
        return _sum_before(self._failed, group), _sum_before(self._whole, group)

    @cached_property
    def _nodes(self) -> tuple[FloatArray, FloatArray]:
        """The quadrature's nodes for the asset's frailty, and their weights at each spell."""
        theta = self._theta
        variance = self._variance
        seen, past = self._so_far
        by_life = np.bincount(self._life, self._whole).astype(float)
        peak = asset_frailty(by_life, self._sample, variance, theta)
        log_z = np.log(peak.mean) + np.clip(np.sinh(_NODES) / np.sqrt(peak.shape), -200.0, 20.0)
        log_z = log_z[:, self._asset]
        z = np.exp(log_z)
        log_likelihood = self._failed * (log_z - np.log1p(theta * z * (past + self._whole)))
        log_likelihood -= _under_gamma(theta, seen, z * past, z * self._whole)
        # Beyond this a node has no weight, and its size would swamp the running sum.
        weights = _sum_before(np.maximum(log_likelihood, -1e3), self._asset)
        weights += (log_z - z) / variance + np.log(np.cosh(_NODES))
        return z, np.exp(weights - logsumexp(weights, axis=0))
