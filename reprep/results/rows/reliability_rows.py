"""The rows of ``class_reliability`` and ``asset_reliability``."""

import numpy as np

from reprep.advice.case import ClassPlan
from reprep.inference.diagnostics.reliability import asset_totals, figures
from reprep.plant.arrays import FloatArray
from reprep.plant.events import Severity
from reprep.plant.histories import OWN_PRICES
from reprep.results.store.collect import Rows


def _failure_prices(plan: ClassPlan) -> FloatArray:
    """Return what each failure in the log would cost today, lost output apart."""
    sample = plan.sample
    if plan.prices is None:
        return np.full(len(sample.age), np.nan)
    asset = sample.asset[sample.failure_window]
    by_asset = plan.prices.by_asset
    asset_price = plan.histories.own_prices[asset, OWN_PRICES.index("repair")]
    repair = np.where(
        np.isnan(asset_price), plan.prices.costs.prices()[sample.severity], asset_price
    )
    repair_time = np.where(np.isnan(sample.repair_time), sample.mean_repair, sample.repair_time)
    return np.where(
        sample.severity == Severity.MAJOR,
        (by_asset.replacement + by_asset.surcharge)[0, asset, 0],
        repair + plan.settings.costs.repair_rate * repair_time,
    )


def reliability_rows(plan: ClassPlan) -> Rows:
    """Yield MTBF, MTTR, availability and the cost of failures, for the class and each asset."""
    totals = asset_totals(plan.histories, plan.sample, _failure_prices(plan))
    of_class = {key: by_asset.sum(keepdims=True) for key, by_asset in totals.items()}
    yield "class_reliability", figures(of_class)
    yield "asset_reliability", figures(totals) | {"asset": plan.histories.asset}
