"""Cox regression for recurrent events, stratified by class, with errors clustered by asset.

lifelines finds the effects. Its robust errors ignore left truncation, which every spell after a
repair has, so the score residuals of Lin and Wei are summed here.
"""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprep.plant.arrays import FloatArray, IntArray
from reprep.plant.sample import Sample


@dataclass(frozen=True)
class Scores:
    by_asset: FloatArray  # each asset's part of the gradient of the partial log-likelihood
    information: FloatArray


class AndersenGill:
    """The risk sets, on the scale of age. Columns have a row for each asset."""

    def __init__(self, sample: Sample, stratum: IntArray, assets: IntArray) -> None:
        """``stratum`` has a value for each asset of ``sample``. Only ``assets`` are used."""
        spells = sample.spells
        stop = sample.exit[spells.window]
        stop[spells.failed] = sample.age
        owner = sample.asset[spells.window]
        # Only the order of ages counts. Failures are numbered by class, then age.
        start, stop = (stratum[owner] + 1j * age for age in (spells.start, stop))
        used = np.isin(owner, assets)
        times, self._deaths = np.unique(stop[used & spells.failed], return_counts=True)
        first, end = (np.searchsorted(times, edge, "right") for edge in (start, stop))
        first = np.where(spells.failed, np.minimum(first, end - 1), first)  # two at one reading
        used &= end > first
        self._first, self._end, self._failed = first[used], end[used], spells.failed[used]
        self._asset, self._stratum = np.searchsorted(assets, owner[used]), stratum[owner[used]]

    def effects(self, columns: FloatArray) -> FloatArray | None:
        """The log rate ratios, or None where they do not converge."""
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
        """The sum of the spells' ``values`` over each risk set."""
        size = len(self._deaths) + 1
        changes = np.bincount(self._first, values, size) - np.bincount(self._end, values, size)
        return np.cumsum(changes[:-1])

    def _over_spell(self, values: FloatArray) -> FloatArray:
        """The sum of the risk sets' ``values`` over each spell."""
        total = np.insert(np.cumsum(values, axis=0), 0, 0.0, axis=0)
        return np.asarray(total[self._end] - total[self._first])

    def scores(self, columns: FloatArray, effects: FloatArray) -> Scores:
        """At ``effects``, with Breslow's rule for ties."""
        x = columns[self._asset]
        risk = np.exp(x @ effects)
        total = self._at_risk(risk)
        means = np.column_stack([self._at_risk(risk * own) / total for own in x.T])
        hazard = self._deaths / total
        expected = risk * self._over_spell(hazard)
        residuals = self._failed[:, None] * (x - means[self._end - 1]) - expected[:, None] * x
        residuals += risk[:, None] * self._over_spell(hazard[:, None] * means)
        by_asset = [np.bincount(self._asset, own, len(columns)) for own in residuals.T]
        information = (x.T * expected) @ x - (means.T * self._deaths) @ means
        return Scores(np.column_stack(by_asset), information)
