"""A class's prices and each asset's: those configured, and those estimated from the log."""

from dataclasses import dataclass, replace

import numpy as np

from reprep.futures.pricing.unit_prices import Trend, UnitPrices
from reprep.inference.pooling.families import Family
from reprep.plant.arrays import FloatArray, IntArray
from reprep.plant.events import Severity
from reprep.plant.histories import OWN_PRICES, Histories
from reprep.plant.in_service import age_per_year
from reprep.plant.sample import Sample
from reprep.plant.settings.analysis import CostSettings
from reprep.policies.costs_from_settings import REPAIR_KEYS, given_price, resolve_costs
from reprep.policies.terms import Costs


@dataclass(frozen=True)
class Estimated:
    """A repair price taken as the mean of ``orders`` costs, of which ``free`` were 0 or less.

    With no orders, it is that of the class's family or plant.
    """

    price: float
    orders: int = 0
    free: int = 0


@dataclass(frozen=True)
class Prices:
    costs: Costs  # of the class's average asset
    estimated: dict[Severity, Estimated]
    by_asset: UnitPrices  # with a last column for the average asset
    year: FloatArray  # the age that each of those gains in a year
    own: bool  # some assets have prices of their own
    sizes: FloatArray  # of the assets; NaN where the class has none
    priced_size: float  # that of the average asset's price
    per_size: float  # the part of a replacement's price for each unit of size

    def discounted_at(self, rate: float) -> "Prices":
        discount = np.log1p(rate) / self.year
        by_asset = replace(self.by_asset, discount=discount[None, :, None])
        return replace(
            self, costs=replace(self.costs, discount=float(discount[-1])), by_asset=by_asset
        )

    def with_trends(self, sample: Sample) -> "Prices":
        """With how the grade of a repair, and its time, change through a life in this log."""
        repaired = sample.severity != Severity.MAJOR
        timed = repaired & ~np.isnan(sample.repair_time)
        charged = self.costs.prices()[sample.severity[repaired]]
        limits = charged.min(initial=np.inf), charged.max(initial=0)
        times, longest = sample.repair_time[timed], 30 * sample.mean_repair
        by_asset = replace(
            self.by_asset,
            repair_by_age=_trend(sample.age[repaired], charged, *limits),
            standstill_by_number=_trend(sample.earlier[timed] + 1.0, times, 0.0, longest),
        )
        return replace(self, by_asset=by_asset)

    def average(self) -> UnitPrices:
        return self.by_asset.some(slice(-1, None))

    def against_average(self, sizes: FloatArray) -> FloatArray:
        """Return other assets' sizes over that of the class's average asset; 1 where unknown."""
        return np.asarray(np.nan_to_num(sizes / np.exp(np.log(self.sizes).mean()), nan=1.0))

    def at_sizes(self, sizes: FloatArray) -> UnitPrices:
        """Return the prices of units of this class, were they of other assets' sizes."""
        prices = self.by_asset.some(np.full(len(sizes), -1))
        extra = self.per_size * np.nan_to_num(sizes - self.priced_size)[None, :, None]
        share = prices.resale_share * (1 + extra / prices.replacement)
        return replace(prices, replacement=prices.replacement + extra, resale_share=share)


def _estimates(
    histories: Histories, settings: CostSettings, borrowed: FloatArray, grades: IntArray
) -> dict[Severity, Estimated]:
    estimated = {}
    for severity in REPAIR_KEYS:
        if grades[severity] and given_price(settings, severity) is None:
            known = histories.cost[(histories.severity == severity) & ~np.isnan(histories.cost)]
            if known.size and known.mean() > 0:
                free = int(np.sum(known <= 0))
                estimated[severity] = Estimated(float(np.sort(known).mean()), known.size, free)
            elif not known.size and borrowed[severity] > 0:
                estimated[severity] = Estimated(float(borrowed[severity]))
    return estimated


def _trend(x: FloatArray, y: FloatArray, low: float, high: float) -> Trend:
    """The power of ``x`` that the mean of ``y`` goes as, shrunk to 0 unless it is clear."""
    if len(y) < 8 or not (np.count_nonzero(y - y[0]) and np.count_nonzero(x - x[0])):
        return Trend()
    logs, shares, power = np.log(x), y / y.sum(), 0.0
    logs -= (middle := logs.sum() / len(x))
    for _ in range(8):  # Newton's method on the quasi-likelihood of a log-linear mean
        fitted = np.exp(power * logs)
        fitted /= fitted.sum()
        centred = logs - fitted @ logs
        step = float(shares @ centred / (fitted @ centred**2))
        power += min(max(step, -0.5), 0.5)
        if abs(step) < 1e-5:
            break
    error = np.linalg.norm((shares - fitted) * centred) / (fitted @ centred**2)
    if abs(power) <= 2 * error:
        return Trend()
    power *= 1 - (2 * error / power) ** 2
    pivot = np.exp(middle) * np.mean(np.exp(power * logs)) ** (1 / power)
    return Trend(float(pivot), power, low / y.mean(), high / y.mean())


def _own_or(given: FloatArray, otherwise: FloatArray | float) -> FloatArray:
    """A price for each asset, and their mean."""
    prices = np.where(np.isnan(given), otherwise, given)
    return np.concatenate([prices, [prices.sum() / len(prices)]])[None, :, None]


def _with_register_prices(settings: CostSettings, histories: Histories) -> CostSettings:
    """Where the class has no price, the mean of those in the register stands in."""
    registered = dict(zip(OWN_PRICES, histories.own_prices.T, strict=True))
    missing = [key for key in ("replacement", "repair") if getattr(settings, key) is None]
    known = {key: registered[key][~np.isnan(registered[key])] for key in missing}
    means = {key: float(prices.mean()) for key, prices in known.items() if prices.size}
    return settings.model_copy(update=means) if means else settings


def _listed(
    sample: Sample,
    settings: CostSettings,
    estimated: dict[Severity, Estimated],
    for_size: float,
    place: str = "",
) -> Costs:
    means = {severity: estimate.price for severity, estimate in estimated.items()}
    present = [severity for severity in REPAIR_KEYS if sample.by_severity[severity]]
    return resolve_costs(settings, present, place, means, bool(sample.mean_repair), for_size)


def _sizes(histories: Histories, usual: float) -> FloatArray:
    known = histories.size[~np.isnan(histories.size)]
    usual = np.exp(np.log(known).mean()) if known.size else usual
    return np.where(np.isnan(histories.size), usual, histories.size)


def check_prices(histories: Histories, sample: Sample, settings: CostSettings, place: str) -> None:
    """Raises ``InputError``, naming the key, where a price is neither given nor in the log."""
    settings = _with_register_prices(settings, histories)
    estimated = _estimates(histories, settings, np.zeros(len(Severity)), sample.by_severity)
    for_size = settings.replacement_per_size * _sizes(histories, 1.0).mean()
    _listed(sample, settings, estimated, for_size, place)


def price_class(
    histories: Histories, sample: Sample, settings: CostSettings, family: Family
) -> Prices:
    """Raises ``InputError`` likewise, where the class's family cannot give it either."""
    registered = dict(zip(OWN_PRICES, histories.own_prices.T, strict=True))
    settings = _with_register_prices(settings, histories)
    grades = sample.by_severity[: Severity.MAJOR]
    grades = grades if grades.any() else family.by_severity[: Severity.MAJOR]
    estimated = _estimates(histories, settings, family.mean_cost, grades)
    sizes = _sizes(histories, np.exp(family.centre[0]))
    for_size = settings.replacement_per_size * sizes
    listed = _listed(sample, settings, estimated, for_size.mean())

    by_grade = listed.prices()[: Severity.MAJOR]
    replacement = _own_or(
        registered["replacement"], listed.replacement + for_size - for_size.mean()
    )
    surcharge = listed.failure_replacement - listed.replacement
    downtime = _own_or(registered["downtime_rate"], settings.downtime_rate)
    by_asset = UnitPrices(
        replacement,
        _own_or(registered["failure_replacement"] - replacement[0, :-1, 0], surcharge),
        _own_or(registered["repair"], grades @ by_grade / max(grades.sum(), 1)),
        (settings.repair_rate + downtime) * sample.mean_repair,
        replacement / listed.replacement,
        0 * replacement,
        listed.running,
        listed.resale,
        overhaul=settings.overhaul or 0.0,
    )
    costs = replace(
        listed,
        replacement=float(replacement[0, -1, 0]),
        failure_replacement=float((replacement + by_asset.surcharge)[0, -1, 0]),
    )
    year = age_per_year(histories, family.typical_age)
    differ = bool(np.ptp(for_size) or not np.isnan(histories.own_prices).all())
    prices = Prices(
        costs,
        estimated,
        by_asset,
        np.append(year, year.mean()),
        differ,
        _sizes(histories, np.nan),
        float(sizes.mean()),
        settings.replacement_per_size,
    )
    return prices.discounted_at(settings.discount_rate or 0.0)
