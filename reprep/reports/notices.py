"""What a reader must know before relying on a run: its warnings, and what has changed."""

from collections import Counter
from dataclasses import dataclass

from reprep.plant.notices.catalogue import in_order, look_up
from reprep.plant.text import counted
from reprep.reports import glossary
from reprep.reports.plant_listings import change_title, warning_messages
from reprep.reports.stored_run import StoredRun, is_in


@dataclass(frozen=True)
class ClassWarning:
    """A warning, and the classes that have it."""

    title: str
    classes: list[int]


def log_warnings(run: StoredRun) -> list[tuple[str, str]]:
    """Return the title and message of each warning about the whole log, or its only class."""
    table = run["warnings"]
    shown = table["asset_class"].is_null().to_numpy() | (len(run.classes) == 1)
    shown &= ~is_in(table["code"], "budget_unmet")  # it heads the page
    titles = [look_up(code).title for code in table["code"].filter(shown).to_pylist()]
    return list(zip(titles, warning_messages(run).filter(shown).to_pylist(), strict=True))


def class_warnings(run: StoredRun) -> list[ClassWarning]:
    """Return each kind of warning with its classes, beginning with those that have no advice."""
    by_title: dict[str, list[int]] = {}
    for index, row in enumerate(run.classes):
        if row["status"] != "ok":
            why = glossary.STATUSES.get(row["status"]) or glossary.in_words(row["status"])
            by_title.setdefault(f"No advice ({why.lower()})", []).append(index)
    if len(run.classes) > 1:
        codes = run["warnings"]["code"]
        class_index = run.class_index(run["warnings"])
        for code in in_order(codes.to_pylist()):
            warned = class_index[is_in(codes, code) & (class_index >= 0)]
            by_title[look_up(code).title] = sorted(set(warned.tolist()))
    return [ClassWarning(title, indices) for title, indices in by_title.items() if indices]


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
