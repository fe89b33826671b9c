"""Repair at a quoted price, or replace?"""

from dataclasses import dataclass
from typing import Literal

from reprep.plant.text import figure


@dataclass(frozen=True)
class Quote:
    """What `quote` returns: whether to repair at a quoted price. ``str`` gives the summary.

    Attributes
    ----------
    asset : str
        The asset's tag.
    asset_class : str
        Its class.
    amount : float
        The price quoted.
    decision : {"repair", "replace"}
        Repair if ``amount`` is below ``repair_limit``.
    repair_limit : float
        The most that a repair of this unit is worth today.
    cost_if_repaired : float
        The amount and the part of a new unit's worth that is used up, as a present value.
    cost_if_replaced : float
        The price of a new unit, less what this one sells for.
    summary : str
        The decision and both costs in a sentence.
    warnings : tuple of str
        The codes of the class's warnings.
    run_id : str or None
        The stored run that gave the figures, if one did.

    Examples
    --------
    >>> import reprep
    >>> config = reprep.simulate("plant", classes=1, assets=6)
    >>> answer = reprep.quote(config, "PUMP-001", 50_000)
    >>> answer.decision, answer.cost_if_replaced < answer.cost_if_repaired
    ('replace', True)
    """

    asset: str
    asset_class: str
    amount: float
    decision: Literal["repair", "replace"]
    repair_limit: float
    cost_if_repaired: float
    cost_if_replaced: float
    summary: str
    warnings: tuple[str, ...]
    run_id: str | None

    def __str__(self) -> str:
        return self.summary


def compare(
    asset: str, amount: float, limit: float, price: float, currency: str | None
) -> tuple[Literal["repair", "replace"], float, str]:
    """The decision, the whole cost of repairing, and both in a sentence."""
    repaired = amount + price - limit
    decision: Literal["repair", "replace"] = "repair" if amount < limit else "replace"

    def money(value: float) -> str:
        return " ".join(filter(None, (figure(value, 4), currency)))

    if limit <= 0:
        parts = "a new unit all the same, as this one is no longer worth keeping"
    elif limit <= price:
        parts = f"{money(price - limit)} for the wear that a new unit would not have"
    else:
        parts = f"a credit of {money(limit - price)}, as this unit is better than a new one"
    return (
        decision,
        repaired,
        f"{decision.capitalize()} {asset}: repairing costs {money(repaired)} (the quote of "
        f"{money(amount)}, and {parts}) against {money(price)} for replacing, so "
        + (f"a repair is worth up to {money(limit)}." if limit > 0 else "no repair pays."),
    )
