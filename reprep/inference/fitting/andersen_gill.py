"""Cox regression for recurrent events (Andersen and Gill, 1982), stratified by class.

An asset with the columns ``x`` has the intensity ``r(t)·exp(x·effects)``, where each class has its
own ``r``, of any form. lifelines finds the effects. Its robust errors ignore left truncation, which
every spell after a repair has, so the score residuals of Lin and Wei (1989) are summed here, by
asset. With those sums ``U`` and the information ``I``, the robust covariance is ``I⁻¹·U'U·I⁻¹``.

``columns`` has the shape (assets, terms).
"""

import warnings

import numpy as np
import pandas as pd

from reprep.plant.arrays import FloatArray, IntArray
from reprep.plant.sample import Sample


class AndersenGill:
    """The risk sets of a sample, on the scale of age."""

    def __init__(self, sample: Sample, stratum: IntArray, assets: IntArray) -> None:
        """Use only these ``assets``. ``stratum`` has a value for each asset of ``sample``."""
        spells = sample.spells
        stop = sample.exit[spells.window]
        stop[spells.failed] = sample.age
        owner = sample.asset[spells.window]
        # Only the order of ages counts. Failures are numbered by class, then age.
        # Complex numbers sort by their real part and then their imaginary one.
        start = stratum[owner] + 1j * spells.start
        stop = stratum[owner] + 1j * stop
        used = np.isin(owner, assets)
        times, self._events = np.unique(stop[used & spells.failed], return_counts=True)
        first = np.searchsorted(times, start, "right")
        end = np.searchsorted(times, stop, "right")
        first = np.where(spells.failed, np.minimum(first, end - 1), first)  # two at one reading
        used &= end > first
        # A spell is in the risk sets from ``first`` up to, but not including, ``end``.
        self._first = first[used]
        self._end = end[used]
        self._failed = spells.failed[used]
        self._asset = np.searchsorted(assets, owner[used])
        self._stratum = stratum[owner[used]]

    def effects(self, columns: FloatArray) -> FloatArray | None:
        """Return the log rate ratios, or None where they do not converge."""
        from lifelines import CoxPHFitter  # slow to import
        from lifelines.exceptions import ConvergenceError

        if not columns.shape[1]:
            return np.zeros(0)
        rows = pd.DataFrame(columns[self._asset]).add_prefix("x")
        rows = rows.assign(start=self._first, stop=self._end, failed=self._failed)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # an effect that runs away is caught below
            try:
                fitted = CoxPHFitter(strata="stratum").fit(
                    rows.assign(stratum=self._stratum), "stop", "failed", entry_col="start"
                )
            except (ConvergenceError, np.linalg.LinAlgError):
                return None
        effects = np.asarray(fitted.params_, float)
        return effects if np.all(np.abs(effects) * columns.std(axis=0) < 8) else None

    def _at_risk(self, values: FloatArray) -> FloatArray:
        """Return the sum of the spells' ``values`` over each risk set."""
        size = len(self._events) + 1
        changes = np.bincount(self._first, values, size) - np.bincount(self._end, values, size)
        return np.cumsum(changes[:-1])

    def _over_spell(self, values: FloatArray) -> FloatArray:
        """Return the sum of the risk sets' ``values`` over each spell."""
        total = np.insert(np.cumsum(values, axis=0), 0, 0.0, axis=0)
        return np.asarray(total[self._end] - total[self._first])

    def scores(self, columns: FloatArray, effects: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return ``U`` by asset and ``I`` at ``effects``, with Breslow's rule for ties."""
        x = columns[self._asset]
        risk = np.exp(x @ effects)
        total = self._at_risk(risk)
        means = np.column_stack([self._at_risk(risk * column) / total for column in x.T])
        hazard = self._events / total
        expected = risk * self._over_spell(hazard)
        residuals = self._failed[:, None] * (x - means[self._end - 1]) - expected[:, None] * x
        residuals += risk[:, None] * self._over_spell(hazard[:, None] * means)
        by_asset = [np.bincount(self._asset, column, len(columns)) for column in residuals.T]
        information = (x.T * expected) @ x - (means.T * self._events) @ means
        return np.column_stack(by_asset), information
