"""The failures that a fit expects in each spell, given what the asset had done until then.

This is the integral of the conditional intensity. An asset that has failed often is likely to have
a high frailty, so more is expected of it from then on.
"""

import numpy as np
from scipy.special import logsumexp

from reprep.arrays import FloatArray, IntArray, Real
from reprep.fitting.fit import Fit
from reprep.models.frailties import asset_frailty
from reprep.models.process import CountingProcess

_NODES = np.linspace(-6.0, 4.5, 43)[:, None]  # their sinh is a log frailty, in standard deviations
_NO_VARIANCE = 1e-6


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
    """Called with a span for each spell, or rows of them, it gives the failures expected in it."""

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
        self._whole = self._at_frailty_one(sample.spells.length)
        self._failed = sample.spells.failed.astype(float)

    def __call__(self, spans: FloatArray) -> FloatArray:
        ahead = self._at_frailty_one(spans)
        if self._theta < _NO_VARIANCE:
            if self._variance < _NO_VARIANCE:
                return ahead
            seen, past = _before(self._failed, self._asset), _before(self._whole, self._asset)
            return _under_gamma(self._variance, seen, past, ahead)
        seen, past = _before(self._failed, self._life), _before(self._whole, self._life)
        if self._variance >= _NO_VARIANCE:
            return self._under_both(seen, past, ahead)
        unseen = self._process.unseen_major_hazard(self._sample) * np.ones(self._life[-1] + 1)
        return _under_gamma(self._theta, seen, past + self._factor * unseen[self._life], ahead)

    def _at_frailty_one(self, spans: FloatArray) -> FloatArray:
        process, start = self._process, self._sample.spells.start
        if isinstance(process, CountingProcess):
            hazards = process.mean_failures(start + spans) - process.mean_failures(start)
        elif self._pieces is self._sample:
            hazards = process.hazard_ahead(self._units, spans)
        else:  # overhauls cut the spells into pieces
            pieces = self._pieces.spells
            heads = ~np.roll(pieces.overhauled, 1)
            spell, longest = (
                np.cumsum(heads) - 1,
                np.where(pieces.overhauled, pieces.length, np.inf),
            )
            within = np.clip(spans[..., spell] - (pieces.start - start[spell]), 0.0, longest)
            hazards = process.hazard_ahead(self._units, within)
            hazards = np.add.reduceat(hazards, np.flatnonzero(heads), axis=-1)
        return np.asarray(self._factor * np.maximum(hazards, 0.0))

    def _under_both(self, seen: FloatArray, past: FloatArray, ahead: FloatArray) -> FloatArray:
        """The unit's frailty has a closed form given the asset's, which is summed over nodes."""
        theta, variance = self._theta, self._variance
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
        weights = np.exp(weights - logsumexp(weights, axis=0))
        chance = [
            np.sum(weights * np.exp(-_under_gamma(theta, seen, z * past, z * row)), axis=0)
            for row in np.atleast_2d(ahead)
        ]
        return np.asarray(-np.log(np.clip(chance, 1e-300, 1.0))).reshape(ahead.shape)
