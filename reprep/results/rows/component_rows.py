"""The table ``components``: what each component's failures cost, and which deserve a price."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from reprep.inference.diagnostics.component_wear import Wear, wear_of
from reprep.inference.diagnostics.reliability import failure_costs
from reprep.plant.arrays import FloatArray, by_value
from reprep.plant.histories import Histories
from reprep.plant.sample import sample_of
from reprep.plant.settings.spelling import COMPONENT_JOINT
from reprep.results.store.collect import Block
from reprep.results.store.schemas import SCHEMAS

_WORTH_A_LOOK = 0.05  # of what the failures of a class and its components cost
_PRICES = ("repair", "repair_minor", "repair_moderate", "failure_replacement")


@by_value
def component_table(histories: Histories, classes: pa.Table) -> pa.Table:
    """Return the table, the dearest first. ``classes`` prices the failures that have no cost."""
    rows: list[Block] = []
    if histories.components:
        prices = np.column_stack([classes[key].to_numpy() for key in _PRICES]).astype(float)
        for position in np.flatnonzero(histories.machine == ""):
            parts = np.flatnonzero(histories.machine == histories.classes[position])
            rows += _of_machine([(histories.one(int(at)), prices[at]) for at in (position, *parts)])
    rows.sort(key=lambda row: (-(row["cost"] or 0.0), -row["failures"]))
    return pa.Table.from_pylist(rows, schema=SCHEMAS["components"])


def _of_machine(classes: list[tuple[Histories, FloatArray]]) -> Iterator[Block]:
    """Yield a machine's rows, given its class and then those of its priced components."""
    machine = classes[0][0]
    if len(classes) == 1 and (machine.component < 0).all():
        return
    costs = [
        failure_costs(histories, prices[histories.severity])[0] for histories, prices in classes
    ]
    # Where some failure has neither a cost nor a price, shares are those of the counts.
    costed = bool(sum(cost.sum() for cost in costs) > 0)
    weights = costs if costed else [np.ones(len(cost)) for cost in costs]
    total = sum(weight.sum() for weight in weights)
    for (histories, _), cost, weight in zip(classes, costs, weights, strict=True):
        sample = sample_of(histories)
        priced = histories is not machine
        for code in [-1] if priced else np.unique(histories.component):
            its_failures = priced | (histories.component == code)
            share = float(weight[its_failures].sum() / total) if total else None
            row: Block = {"asset_class": machine.classes[0], "priced": priced, "share": share}
            row["failures"] = int(its_failures.sum())
            row["assets"] = len(np.unique(sample.asset[sample.failure_window[its_failures]]))
            spent = cost[its_failures].sum()
            row["cost"] = None if np.isnan(spent) else float(spent)
            if priced:
                prefix = machine.classes[0] + COMPONENT_JOINT
                row["component"] = histories.classes[0].removeprefix(prefix)
                row["note"] = "It has a price, and advice of its own."
            elif code < 0:
                row["note"] = "These failures name no component."
            elif (share or 0.0) < _WORTH_A_LOOK:
                row |= {"component": histories.components[code], "note": "It costs little."}
            else:
                row["component"] = histories.components[code]
                row |= _verdict(wear_of(sample, its_failures))
            yield {"deserves_price": False} | row


def _verdict(wear: Wear | None) -> Block:
    """Return whether a costly component deserves a price, by whether it wears out."""
    if wear is None:
        return {"note": "It has too few failures to tell whether it wears out."}
    note = "It shows no wear, so a planned change would not prevent its failures."
    if wear.evident:
        note = "It is costly and wears out, so a planned change may pay. Give it a price."
    return {"shape": wear.shape, "deserves_price": wear.evident, "note": note}
