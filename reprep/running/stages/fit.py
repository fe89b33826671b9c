"""The fit stage: each class's maximum-likelihood fits, their checks, and its evidence for pooling.

No price enters it, so the fits are reused when only prices, policies or the budget have changed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from reprep.inference.class_fit import Fitted
from reprep.inference.pooling.families import Family
from reprep.plant.histories import Histories
from reprep.plant.settings.analysis import FitSettings
from reprep.results.store.collect import Tables
from reprep.running.analysis import ClassResult, fit_one
from reprep.running.plant import Plant, without_prices
from reprep.running.reuse.stored import stored_fit_rows
from reprep.running.workers.batches import Job
from reprep.running.workers.workers import Workers


@dataclass(frozen=True, eq=False)
class FittedPlant:
    """A plant with each class's fit by name, and their rows in parts of any order."""

    plant: Plant
    fits: dict[str, Fitted]
    rows: list[Tables]


def fit(
    plant: Plant,
    workers: Workers,
    fit_class: Callable[[Histories, FitSettings, Family], ClassResult] = fit_one,
) -> FittedPlant:
    """Fit every class whose fit cannot be reused."""
    fits = {}
    jobs = []
    for name, asset_class in plant.classes.items():
        if asset_class.fit_fingerprint in plant.reusable.fits:
            fits[name] = plant.reusable.fits[asset_class.fit_fingerprint]
        else:
            histories = without_prices(asset_class.histories)
            work = partial(fit_class, histories, asset_class.settings.fit, asset_class.family)
            jobs.append(Job(name, len(histories.asset), work))
    rows = []
    if plant.previous and fits:
        rows.append(stored_fit_rows(plant.previous, list(fits)))
    for result in workers.analyse("Fitting classes", jobs):
        fits |= result.fits
        rows.append(result.tables)
    return FittedPlant(plant, fits, rows)
