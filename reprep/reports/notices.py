"""What a reader must know before relying on a run: its warnings, changes and track record."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import pyarrow as pa

from reprep.plant.arrays import BoolArray
from reprep.plant.notices.catalogue import in_order, look_up
from reprep.plant.text import counted
from reprep.reports import glossary, plan_words
from reprep.reports.plant_listings import change_title, warning_messages
from reprep.reports.stored_run import Row, StoredRun, as_floats

_POOR = 0.75  # the share of 90% intervals that held, below which a reader is warned
_HARDLY_PAYS = 0.1  # the chance that planned replacement pays

# Warnings that tell what the advice already allows for, or that touch only a few odd cells.
_BACKGROUND = {
    "assets_differ",
    "bad_location",
    "failures_in_bursts",
    "improving",
    "meter_reset",
    "placeholder_date",
    "readings_set_aside",
    "seasonal_failures",
    "unit_or_location",
    "unseen_failures",
}
# Warnings that a figure is rough, which cannot tip a class that is plainly to be kept.
_OF_PRECISION = {
    "age_assumed",
    "attributes_assumed",
    "cost_uncertain",
    "discount_assumed",
    "few_failures",
    "few_major_failures",
    "forecast_incomplete",
    "models_disagree",
}


@dataclass(frozen=True)
class Caution:
    """One kind of warning: its message if it has just one, its classes, and what to do."""

    title: str
    message: str
    classes: list[int]
    remedy: str


def _plainly_kept(advice: Row) -> bool:
    """Return whether a class has no work planned, and next to no chance that any would pay."""
    if advice["status"] != "ok":
        return True
    pays = advice["probability_pays"]
    return advice["policy"] == "run_to_failure" and pays is not None and pays < _HARDLY_PAYS


def _could_change_a_decision(run: StoredRun, code: str, class_index: int) -> bool:
    if code in _OF_PRECISION and class_index >= 0:
        return not _plainly_kept(run.classes[class_index])
    return code not in _BACKGROUND


def _caution(run: StoredRun, code: str, cases: list[tuple[int, str]]) -> Caution:
    """Return a kind of warning, from the class and the message of each of its cases."""
    entry = look_up(code)
    classes = sorted({index for index, _ in cases if index >= 0 and len(run.classes) > 1})
    messages = [message for index, message in cases if index not in classes]
    message = messages[0].replace(entry.remedy, "").strip() if messages else ""
    if messages[1:]:
        message += f" {len(messages) - 1:,} more of this kind."
    return Caution(entry.title, message, classes, entry.remedy)


def cautions(run: StoredRun) -> tuple[list[Caution], list[Caution]]:
    """Return the kinds of warning that could change a decision, and the others.

    A kind is in both if it could do so for some classes only.
    """
    table = run["warnings"]
    codes = table["code"].to_pylist()
    messages = warning_messages(run).to_pylist()
    cases = defaultdict(list)
    for code, index, message in zip(codes, run.class_index(table).tolist(), messages, strict=True):
        cases[code, _could_change_a_decision(run, code, index)].append((index, message))
    kinds = [code for code in in_order(codes) if code != "budget_unmet"]  # that heads the page
    pressing, others = (
        [_caution(run, code, cases[code, grave]) for code in kinds if (code, grave) in cases]
        for grave in (True, False)
    )
    return pressing, others


def without_advice(run: StoredRun) -> dict[str, list[int]]:
    """Return the classes that have no advice, under the reason."""
    by_title: dict[str, list[int]] = {}
    for index, row in enumerate(run.classes):
        if row["status"] != "ok":
            why = glossary.in_words(row["status"], glossary.STATUSES)
            by_title.setdefault(f"No advice ({why.lower()})", []).append(index)
    return by_title


def what_changed(run: StoredRun) -> str:
    """Return a sentence that counts the run's changes by kind."""
    counts = Counter(run["changes"]["change"].to_pylist())
    if counts:
        kinds = "; ".join(f"{change_title(kind).lower()}: {n:,}" for kind, n in counts.items())
        return f"{counted(counts.total(), 'change')} ({kinds})."
    if run.manifest.get("previous_run_id"):
        return "Nothing that bears on the advice has changed."
    return "There is no earlier run to compare with."


def plan_trouble(run: StoredRun) -> str:
    """Return which of its limits the plan cannot meet; empty if it meets them all."""
    rows = run["plan_summary"].to_pylist()
    return " ".join(row["message"] for row in rows if row["status"] == "limits_unmet")


def what_was_decided(run: StoredRun) -> str:
    """Return how many decisions the plan follows and their cost; empty if none was recorded."""
    if not (run.plan and len(run["decisions"])):
        return ""
    return plan_words.cost_of_decisions(run["decisions"].to_pylist(), run.plan.summary)


def covered(checks: pa.Table, prefix: str = "") -> BoolArray:
    """Return which intervals in ``forecast_checks`` held the failures that came."""
    seen = as_floats(checks["failures"])
    lower, upper = (as_floats(checks[prefix + end]) for end in ("lower", "upper"))
    return (lower <= seen) & (seen <= upper)


def track_record(run: StoredRun) -> tuple[str, bool]:
    """Return in words how often past forecasts held, if any were tried, and whether too seldom."""
    table = run["forecast_checks"]
    if not len(table):
        return "", False
    held = covered(table)
    by_recent_rate = covered(table, "recent_rate_")
    predicted, seen = (as_floats(table[name]).sum() for name in ("predicted", "failures"))
    tried = counted(len(table), "forecast")
    words = (
        "Each class's failures in its last periods were forecast from the periods before. The 90% "
        f"interval held in {held.sum():,} of {tried} ({held.mean():.0%}); one from the "
        f"recent rate alone held in {by_recent_rate.sum():,}. In all, {predicted:,.0f} failures "
        f"were predicted, and {seen:,.0f} came. What a class borrows from the others is as of "
        "today; “reprep backtest” takes that from the past too."
    )
    return words, bool(held.mean() < _POOR)
