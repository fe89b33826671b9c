"""Why an asset is or is not due, in sentences.

``unit`` is its row of ``assets``, and ``advice`` its class's row of ``StoredRun.classes``.
"""

from reprep.plant.text import counted, figure
from reprep.reports.stored_run import Row, StoredRun, long_date, money


def _rule(unit: Row, advice: Row) -> str:
    """Return the class's rule, marked as an average if this unit has a date of its own."""
    rule = f"{advice['rule'][:1].lower()}{advice['rule'][1:]}"
    by_count = advice["count"] and unit["failures_left"] is not None
    as_ruled = by_count or unit["due_age"] == advice["age"] or unit["action"] == "overhaul_at"
    return f"Its class's rule{'' if as_ruled else ', for the average asset'}: {rule}."


def _due_now(run: StoredRun, unit: Row, advice: Row) -> str:
    age = unit["age"]
    due_age = unit["due_age"]
    words = f"It is due, at {figure(age)} {run.unit} with {counted(unit['failures'], 'failure')}."
    if due_age is not None and due_age < age:
        words = f"It was due at {figure(due_age)} {run.unit}, and has reached {figure(age)}."
    elif due_age is not None and due_age > age:
        words += " It waits for a shutdown."
    if delay := unit["delay_cost_rate"]:
        rate = f"{figure(delay, 2)} {run.rate_unit(advice['currency'])}"
        words += f" Keeping it costs about {rate} more than replacing it."
    return words


def _due_later(run: StoredRun, unit: Row) -> str:
    words = "It is not yet due."
    if unit["action"] == "overhaul_at" and unit["due_age"] <= unit["age"]:
        words = "Its overhaul is due now."
    elif unit["due_age"] is not None:
        work = "Its overhaul" if unit["action"] == "overhaul_at" else "It"
        words = f"{work} falls due at {figure(unit['due_age'])} {run.unit}"
        words += f", on {long_date(unit['due_date'])}." if unit["due_date"] else "."
    if unit["replacement_age"] is not None:
        words += f" It is to be replaced at {figure(unit['replacement_age'])} {run.unit}."
    if left := unit["failures_left"]:
        words += f" {counted(left, 'more failure')} would make it due."
    return words


def why(run: StoredRun, unit: Row, advice: Row) -> str:
    """Return why a unit is or is not due."""
    if unit["action"] == "replace_now":
        said = [_due_now(run, unit, advice)]
    elif unit["action"] != "keep":
        said = [_due_later(run, unit)]
    elif advice["status"] != "ok":
        said = []
    elif advice["outcome"] == "never_replace":
        said = ["It is not due.", advice["reason"]]
    else:
        said = ["It is not due: no planned replacement pays for this asset."]
    if advice["status"] != "ok":
        return " ".join(filter(None, [*said, "Its class has no advice.", advice["reason"]]))
    actor = "It is a bad actor: it fails unusually often." if unit["bad_actor"] else ""
    return " ".join(filter(None, [*said, _rule(unit, advice), actor, unit["note"]]))


def what_is_planned(planned: Row, advice: Row) -> str | None:
    """Return what the plan does with a unit that it moves, from the unit's row of ``plan``."""
    status = planned["status"]
    if status in (None, "on_time"):
        return None
    when = long_date(planned["date"]) if planned["date"] else f"year {planned['year']}"
    words = {
        "brought_forward": f"the plan brings it forward to {when}",
        "delayed": f"the plan puts it off to {when}",
        "deferred": "it is put off beyond the end of the plan",
        "held": f"it is repaired, and not replaced, until year {planned['held_until_year']}",
    }.get(status, f"the plan sets it for {when}")
    cost = money(planned["delay_cost"] or 0.0, advice["currency"])
    return f"To stay within the yearly limits, {words}. That is expected to cost {cost}."


def repair_advice(unit: Row, advice: Row) -> str | None:
    """Return the unit's repair limit in words; None if it has none or is never repaired."""
    limit = unit["repair_limit"]
    if limit is None or 0 < advice["failures"] == advice["major_failures"]:
        return None
    if not limit:
        return "If it fails today, replacing it is cheaper than any repair, if there is the money."
    amount = money(limit, advice["currency"])
    return f"If it fails today, a repair is worth up to {amount}. Above that, replace it."
