"""What a reader must know before relying on a run: its warnings, and what has changed."""

from collections import Counter
from dataclasses import dataclass

from reprep.plant.text import counted
from reprep.reports import glossary
from reprep.reports.listing import as_array
from reprep.reports.plant_listings import change_title, warnings
from reprep.reports.stored import StoredRun, is_in


@dataclass(frozen=True)
class ClassWarning:
    """A warning, and the classes that have it."""

    title: str
    classes: list[int]


def log_warnings(run: StoredRun) -> list[str]:
    """The messages of the warnings about the whole log. With one class, that is all of them."""
    _, _, messages = (as_array(column.values) for column in warnings(run).columns)
    whole = run["warnings"]["asset_class"].is_null().to_numpy() | (len(run.classes) == 1)
    whole &= ~is_in(run["warnings"]["code"], "budget_unmet")  # it heads the page
    return list(messages.filter(whole).to_pylist())


def class_warnings(run: StoredRun) -> list[ClassWarning]:
    """Each kind of warning with its classes: those without advice first, then the gravest."""
    found: dict[str, dict[int, None]] = {}
    for index, row in enumerate(run.classes):
        if row["status"] != "ok":
            why = glossary.STATUSES.get(row["status"]) or glossary.in_words(row["status"])
            found.setdefault(f"No advice ({why.lower()})", {})[index] = None
    found |= {title: {} for title in glossary.WARNINGS.values()}
    table = run["warnings"]
    for index, code in zip(run.class_index(table).tolist(), table["code"].to_pylist(), strict=True):
        if index >= 0 and len(run.classes) > 1:
            found.setdefault(glossary.warning_title(code), {})[index] = None
    return [ClassWarning(title, sorted(indices)) for title, indices in found.items() if indices]


def what_changed(run: StoredRun) -> str:
    """A sentence that counts the run's changes by kind."""
    counts = Counter(run["changes"]["change"].to_pylist())
    if counts:
        kinds = "; ".join(f"{change_title(kind).lower()}: {n:,}" for kind, n in counts.items())
        return f"{counted(counts.total(), 'change')} ({kinds})."
    if run.manifest.get("previous_run_id"):
        return "Nothing that bears on the advice has changed."
    return "There is no earlier run to compare with."


def plan_trouble(run: StoredRun) -> str:
    """Which of its limits the plan cannot meet. Empty if it meets them all."""
    rows = run["plan_summary"].to_pylist()
    return " ".join(row["message"] for row in rows if row["status"] == "limits_unmet")
