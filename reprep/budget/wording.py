"""The sentences of the plan's summary."""

import math

import numpy as np

from reprep.budget.limits import MONEY, Shortfall
from reprep.budget.program import exceeds
from reprep.plant.text import counted, figure, listed

EXTRAPOLATED = (
    " Most of that cost is an extrapolation: it is for units that would by then be older than any "
    "in the log."
)


def rounded_up(amount: float, kind: int) -> float:
    """Round an amount up to a cent, or to a whole replacement."""
    steps = 100 if kind == MONEY else 1
    return math.ceil(amount * steps - 1e-9) / steps


def _amount(value: float, kind: int) -> str:
    return f"{rounded_up(value, kind):,.2f}".removesuffix(".00")


def unmet(short: Shortfall) -> str:
    """Say which limit cannot be met and in which years, and what would do."""
    kind = short.kind
    key = "budget.per_year" if kind == MONEY else "budget.max_replacements"
    years = [
        f"{_amount(short.needed[y], kind)} in year {y + 1} against {_amount(short.limits[y], kind)}"
        for y in np.flatnonzero(exceeds(short.needed, short.limits))
    ]
    verdict = "cannot be met" if short.more_at_least > 0 else "is met by no plan that was found"
    level = not np.ptp(short.limits)
    base = short.limits.min() if level else 0.0
    enough = short.more + base
    too_little = short.more_at_least + base
    amount = _amount(enough, kind) + (" a year" if level else " more in every year")
    remedy = f"The least that would do is {amount}."
    if rounded_up(too_little * (1 + 1e-6), kind) < rounded_up(enough, kind):
        remedy = f"{amount} would do, and the least is not below {figure(too_little, 6)}."
    return (
        f"{key} {verdict}: units that reach max_age need {listed(years, 5)}. The plan replaces "
        f"them all the same. {remedy}"
    )


def outcome(limited: bool, cost: float, deferred: int, gap: float, currency: str | None) -> str:
    """Say what the limits cost, what they defer, and how near the plan is to the best."""
    if not limited:
        return "No limit is set, so every unit goes when it is due."
    if cost == 0:
        return "Every unit goes when it is due."
    optimality = (
        "No plan costs less."
        if gap < 1e-6
        else f"Another plan could save at most {figure(100 * gap, 2)}% of that."
    )
    amount = " ".join(filter(None, (figure(cost), currency)))
    deferrals = counted(deferred, "replacement") if deferred else "nothing"
    return (
        f"The limits cost {amount} in present value, and defer {deferrals} beyond the plan. "
        f"{optimality}"
    )
