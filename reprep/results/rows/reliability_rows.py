"""The rows of ``class_reliability`` and ``asset_reliability``."""

import numpy as np

from reprep.advice.class_analysis import ClassAnalysis
from reprep.inference.diagnostics.reliability import asset_totals, figures
from reprep.plant.arrays import FloatArray
from reprep.plant.events import Severity
from reprep.plant.histories import OWN_PRICES
from reprep.results.store.collect import Rows


def _failure_prices(analysis: ClassAnalysis) -> FloatArray:
    """Return what each failure in the log would cost today, lost output apart."""
    sample = analysis.sample
    if analysis.prices is None:
        return np.full(len(sample.age), np.nan)
    asset = sample.asset[sample.failure_window]
    by_asset = analysis.prices.by_asset
    asset_price = analysis.histories.own_prices[asset, OWN_PRICES.index("repair")]
    repair = np.where(
        np.isnan(asset_price), analysis.prices.costs.prices()[sample.severity], asset_price
    )
    repair_time = np.where(np.isnan(sample.repair_time), sample.mean_repair, sample.repair_time)
    return np.where(
        sample.severity == Severity.MAJOR,
        (by_asset.replacement + by_asset.surcharge)[0, asset, 0],
        repair + analysis.settings.costs.repair_rate * repair_time,
    )


def reliability_rows(analysis: ClassAnalysis) -> Rows:
    """Yield MTBF, MTTR, availability and the cost of failures, for the class and each asset."""
    totals = asset_totals(analysis.histories, analysis.sample, _failure_prices(analysis))
    of_class = {key: by_asset.sum(keepdims=True) for key, by_asset in totals.items()}
    yield "class_reliability", figures(of_class)
    yield "asset_reliability", figures(totals) | {"asset": analysis.histories.asset}
