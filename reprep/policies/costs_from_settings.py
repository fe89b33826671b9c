"""From the prices that a user gives to the costs that a model needs."""

import math
from collections.abc import Collection, Mapping

from reprep.plant.errors import InputError
from reprep.plant.events import Severity
from reprep.plant.settings.analysis import CostSettings
from reprep.policies.terms import ByAge, Costs

REPAIR_KEYS = {
    Severity.FAILURE: "repair",
    Severity.MINOR: "repair_minor",
    Severity.MODERATE: "repair_moderate",
}


def given_price(settings: CostSettings, severity: Severity) -> float | None:
    """Return the price set for this severity, or else the plain ``repair``."""
    price_of_grade: float | None = getattr(settings, REPAIR_KEYS[severity])
    return settings.repair if price_of_grade is None else price_of_grade


def resolve_costs(
    settings: CostSettings,
    severities: Collection[Severity],
    place: str,
    estimates: Mapping[Severity, float],
    timed: bool,
    for_size: float = 0.0,
) -> Costs:
    """Return the costs of a model with these severities, discounted for each time unit.

    ``estimates`` stand in for repair prices that are not set, ``timed`` says that repairs take a
    known time, and ``for_size`` adds to a replacement's price. Errors begin with ``place``.
    """
    if settings.replacement is None and not for_size:
        raise InputError(
            f"{place}costs.replacement: the price of a planned replacement is missing. "
            "Set it under [costs]."
        )
    standstill = settings.repair_rate + settings.downtime_rate
    repairs = {}
    for severity, key in REPAIR_KEYS.items():
        price = given_price(settings, severity)
        price = estimates.get(severity) if price is None else price
        if price is None and severity in severities and not (timed and standstill):
            raise InputError(
                f"{place}costs.{key}: the price of a repair is missing. Set it under [costs]."
            )
        repairs[key] = price or 0.0
    failure = settings.failure_replacement
    replacement = (settings.replacement or 0.0) + for_size
    failure = replacement if failure is None else failure + for_size
    for point in settings.resale:
        if point.price > replacement:
            raise InputError(
                f"{place}costs.resale: {point.price:g} at age {point.age:g} is more than the "
                f"{replacement:g} that a new unit costs. Lower it, or raise costs.replacement."
            )
    return Costs(
        replacement,
        failure,
        **repairs,
        standstill_rate=standstill,
        discount=math.log1p(settings.discount_rate or 0.0),
        running=ByAge(*zip(*((p.age, p.rate) for p in settings.running), strict=True)),
        resale=ByAge(*zip(*((p.age, p.price) for p in settings.resale), strict=True)),
        overhaul=settings.overhaul,
    )
