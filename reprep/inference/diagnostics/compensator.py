"""The failures that a fit expects in each spell, given what the asset had done until then.

This is the integral of the conditional intensity. An asset that has failed often is likely to have
a high frailty, so more is expected of it from then on.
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
_NO_VARIANCE = 1e-6
_MOST_AT_ONCE = 20_000

Some = slice | IntArray  # spells
_ALL = slice(None)


def _before(values: FloatArray, group: IntArray) -> FloatArray:
    """The sum of the earlier values of the same group, along the last axis."""
    total = np.cumsum(values, axis=-1) - values
    return np.asarray(total - total[..., np.searchsorted(group, group)])


def _under_gamma(variance: float, seen: FloatArray, past: FloatArray, ahead: Real) -> FloatArray:
    """Minus the log of the chance of no failure where ``ahead`` are expected at frailty 1.

    Before that, ``seen`` came where ``past`` were expected.
    """
    return np.asarray((1 / variance + seen) * np.log1p(variance * ahead / (1 + variance * past)))


class Compensator:
    """Called with a span for each spell, or for ``some``, it gives the failures expected in it."""

    def __init__(self, fit: Fit) -> None:
        sample, self._process = fit.sample, fit.process
        self._sample, window = sample, sample.spells.window
        self._asset, self._life = sample.asset[window], sample.life[window]
        factor = (fit.regression.factor * np.ones(len(sample.failures_by_asset))).ravel()
        self._factor = factor[self._asset]
        self._pieces = self._process.in_spells(sample)
        self._units = self._process.at_spell_starts(self._pieces, factor[sample.asset])
        self._variance = float(fit.regression.variance or 0.0)
        self._theta = float(self._process.unit_variance)
        self._whole = self._at_frailty_one(sample.spells.length, _ALL)
        self._failed = sample.spells.failed.astype(float)

    def __call__(self, spans: FloatArray, some: Some = _ALL) -> FloatArray:
        ahead = self._at_frailty_one(spans, some)
        if max(self._theta, self._variance) < _NO_VARIANCE:
            return ahead
        seen, past = (so_far[some] for so_far in self._so_far)
        if self._theta < _NO_VARIANCE:
            return _under_gamma(self._variance, seen, past, ahead)
        if self._variance < _NO_VARIANCE:
            unseen = self._process.unseen_major_hazard(self._sample) * np.ones(self._life[-1] + 1)
            past = past + self._factor[some] * unseen[self._life[some]]
            return _under_gamma(self._theta, seen, past, ahead)
        z, weights = (nodes[:, some] for nodes in self._nodes)
        chance = weights * np.exp(-_under_gamma(self._theta, seen, z * past, z * ahead))
        return np.asarray(-np.log(np.clip(chance.sum(axis=0), 1e-300, 1.0)))

    def by_age(self, ages: FloatArray) -> FloatArray:
        """The failures expected of all spells up to each of ``ages``, which rise."""
        start, length = self._sample.spells.start, self._sample.spells.length
        first = np.searchsorted(ages, start, "right")
        after = np.maximum(np.searchsorted(ages, start + length), first)
        total = np.cumsum(np.bincount(after, self(length), len(ages) + 1))[:-1]
        cut = owners(offsets := offsets_from(after - first))
        place = np.arange(len(cut)) + (first - offsets[:-1])[cut]
        for at in range(0, len(cut), _MOST_AT_ONCE):
            some, own = cut[at : at + _MOST_AT_ONCE], place[at : at + _MOST_AT_ONCE]
            total += np.bincount(own, self(ages[own] - start[some], some), len(ages))
        return np.asarray(total)

    def _at_frailty_one(self, spans: FloatArray, some: Some) -> FloatArray:
        process, start = self._process, self._sample.spells.start[some]
        if isinstance(process, CountingProcess):
            hazards = process.mean_failures(start + spans) - process.mean_failures(start)
        elif self._pieces is self._sample:
            hazards = process.hazard_ahead(map_arrays(self._units, lambda x: x[some]), spans)
        else:  # overhauls cut the spells into pieces
            pieces = self._pieces.spells
            heads = np.append(0, np.flatnonzero(~pieces.overhauled) + 1)
            own, offsets = members(heads, np.arange(len(heads) - 1)[some])
            spell, longest = owners(offsets), np.where(pieces.overhauled, pieces.length, np.inf)
            within = np.clip(spans[spell] - (pieces.start[own] - start[spell]), 0.0, longest[own])
            hazards = process.hazard_ahead(map_arrays(self._units, lambda x: x[own]), within)
            hazards = np.add.reduceat(hazards, offsets[:-1])
        return np.asarray(self._factor[some] * np.maximum(hazards, 0.0))

    @cached_property
    def _so_far(self) -> tuple[FloatArray, FloatArray]:
        """The failures seen and expected before each spell, under the innermost frailty."""
        group = self._asset if self._theta < _NO_VARIANCE else self._life
        return _before(self._failed, group), _before(self._whole, group)

    @cached_property
    def _nodes(self) -> tuple[FloatArray, FloatArray]:
        """The asset's frailties, and their weights at each spell. Given one, a unit's is gamma."""
        theta, variance, (seen, past) = self._theta, self._variance, self._so_far
        by_life = np.bincount(self._life, self._whole).astype(float)
        peak = asset_frailty(by_life, self._sample, variance, theta)
        log_z = np.log(peak.mean) + np.clip(np.sinh(_NODES) / np.sqrt(peak.shape), -200.0, 20.0)
        log_z = log_z[:, self._asset]
        z = np.exp(log_z)
        evidence = self._failed * (log_z - np.log1p(theta * z * (past + self._whole)))
        evidence -= _under_gamma(theta, seen, z * past, z * self._whole)
        # Beyond this a node has no weight, and its size would swamp the running sum.
        weights = _before(np.maximum(evidence, -1e3), self._asset)
        weights += (log_z - z) / variance + np.log(np.cosh(_NODES))
        return z, np.exp(weights - logsumexp(weights, axis=0))
