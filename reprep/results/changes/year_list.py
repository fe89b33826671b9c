"""What has entered year 1's list since the previous run, what has left it, and why.

A reason states only what the two runs' tables show. Where the solver moved a job, that is what
differs in the limits and in the rest of the list, since no one of those need be the cause alone.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from reprep.plant.text import figure, listed
from reprep.results.changes.age_units import age_labels, unit_changed
from reprep.results.changes.change import Change
from reprep.results.condition import due_on_reading
from reprep.results.store.runs import Manifest, asset_keys

Row = dict[str, Any]
Asset = tuple[str, str]  # its class and its tag
Job = tuple[str, str, str]  # those of its asset, and the work

_MOST_NAMED = 3  # other jobs in one reason, so that it stays a sentence
_DONE = {"replacement": "replaced", "overhaul": "overhauled"}
_YEAR_FIGURES = {
    "budget": "Year 1's budget",
    "max_replacements": "The crew's limit",
    "spent": "The money spent in the year",
}
_SITE_FIGURES = {"budget": "Its site's budget", "spent": "The money spent at its site"}


def _job_keys(plan: pa.Table) -> pa.ChunkedArray:
    return pc.binary_join_element_wise(asset_keys(plan), _work(plan), "\0")


def _work(plan: pa.Table) -> pa.ChunkedArray:
    """Return each row's work. Plans of release 0.2.0 hold only replacements, and do not say so."""
    return plan["work"].fill_null("replacement")


def _only_in(one: pa.Table, other: pa.Table) -> list[Job]:
    """Return the jobs that are in year 1 of one plan, and not in year 1 of the other."""
    ours, theirs = (plan.filter(pc.field("year") == 1) for plan in (one, other))
    rows = ours.filter(pc.invert(pc.is_in(_job_keys(ours), _job_keys(theirs))))
    columns = (rows["asset_class"], rows["asset"], _work(rows))
    return list(dict.fromkeys(zip(*(column.to_pylist() for column in columns), strict=True)))


@dataclass(frozen=True, eq=False)
class _Side:
    """What one of the two runs holds on the assets with these ``tags``."""

    tables: Mapping[str, pa.Table]
    manifest: Manifest
    tags: pa.Array

    def rows(self, name: str) -> list[Row]:
        table = self.tables[name]
        return list(table.filter(pc.is_in(table["asset"], self.tags)).to_pylist())

    @cached_property
    def year(self) -> Row:
        return dict(self.tables["plan_years"][:1].to_pylist()[0])

    @cached_property
    def sites(self) -> dict[str, Row]:
        rows = self.tables["plan_sites"].filter(pc.field("year") == 1).to_pylist()
        return {row["site"]: row for row in rows}

    @cached_property
    def units(self) -> dict[Asset, Row]:
        return {(row["asset_class"], row["asset"]): row for row in self.rows("assets")}

    @cached_property
    def jobs(self) -> dict[Job, Row]:
        """The row of each job that is in year 1, or else the first of its kind."""
        rows = sorted(self.rows("plan"), key=lambda row: (row["year"] != 1, row["sequence"]))
        return {
            (row["asset_class"], row["asset"], row["work"] or "replacement"): row
            for row in reversed(rows)
        }

    @cached_property
    def done(self) -> dict[Job, Row]:
        """The latest work of each kind that the log shows as done."""
        rows = [row for row in self.rows("orders") if row["done"] and row["date"]]
        rows.sort(key=lambda row: row["date"])
        return {(row["asset_class"], row["asset"], row["work"]): row for row in rows}

    @cached_property
    def decisions(self) -> dict[Asset, Row]:
        """Each asset's last valid decision."""
        rows = [row for row in self.rows("decisions") if row["status"] != "invalid"]
        return {(row["asset_class"], row["asset"]): row for row in rows}

    @cached_property
    def advised(self) -> set[str]:
        advice = self.tables["recommendations"].filter(pc.field("status") == "ok")
        return set(advice["asset_class"].to_pylist())

    @cached_property
    def age_labels(self) -> Mapping[str, str | None]:
        return age_labels(self.tables)

    def status(self, job: Job) -> str | None:
        return self.jobs[job]["status"] if job in self.jobs else None

    def is_due(self, job: Job) -> bool:
        """Return whether the job falls due within year 1."""
        return job in self.jobs and self.jobs[job]["due_year"] == 1


def list_changes(
    old_tables: Mapping[str, pa.Table],
    old_manifest: Manifest,
    new_tables: Mapping[str, pa.Table],
    new_manifest: Manifest,
) -> Iterator[Change]:
    """Yield each job that has entered or left year 1. If a run has no plan, there are none."""
    if not (len(old_tables["plan_years"]) and len(new_tables["plan_years"])):
        return
    entered = _only_in(new_tables["plan"], old_tables["plan"])
    left = _only_in(old_tables["plan"], new_tables["plan"])
    tags = pa.array([asset for _, asset, _ in entered + left], pa.string())
    old = _Side(old_tables, old_manifest, tags)
    new = _Side(new_tables, new_manifest, tags)
    came = _others("Came onto the list", entered)
    went = _others("Went off the list", left)
    reasons = {job: ("entered_list", _why_entered(job, old, new, went)) for job in entered}
    reasons |= {job: ("left_list", _why_left(job, old, new, came)) for job in left}
    for job, (change, reason) in reasons.items():
        name, asset, _ = job
        yield Change(change, name, _place(job, old), _place(job, new), reason, asset)


def _others(opening: str, jobs: list[Job]) -> str:
    tags = dict.fromkeys(asset for _, asset, _ in jobs)
    return f"{opening}: {listed(tags, _MOST_NAMED)}." if tags else ""


def _place(job: Job, side: _Side) -> str | None:
    """Return where a run's plan has a job; None if it does not have it."""
    row = side.jobs.get(job)
    if row is None:
        return None
    verb = "Overhaul" if job[2] == "overhaul" else "Replace"
    if row["date"]:
        return f"{verb} on {row['date']}"
    if row["year"]:
        return f"{verb} in year {row['year']}"
    places = {"held": "Repair, and do not replace", "with_machine": "Goes with its machine"}
    return places.get(row["status"], f"{verb} after the plan")


def _why_entered(job: Job, old: _Side, new: _Side, went: str) -> str:
    row = new.jobs[job]
    if reason := _commitment(job, old, new):
        return reason
    if job[:2] not in old.units:
        return "It was not in service in the previous run."
    if job[2] == "overhaul" and old.year["overhauls"] is None:
        return "The previous run's plan held no overhauls."
    if old.status(job) == "with_machine":
        return "It no longer goes with its machine."
    if not new.is_due(job):
        moved = "brings it forward" if row["status"] == "brought_forward" else "gives it a date"
        return _sentences(f"The plan now {moved}.", *_limits(job, old, new), went)
    if old.is_due(job):
        return _sentences("It was waiting, and now has room.", *_limits(job, old, new), went)
    if job[2] == "replacement" and new.units[job[:2]]["due_on_condition"]:
        return due_on_reading(new.units[job[:2]])
    was_due = old.jobs.get(job, {}).get("due_date")
    if was_due and was_due <= new.year["end_date"]:
        return _sentences(_due(row, "It falls due"), _new_year(old, new) or _year_end(new))
    before = f" It was due on {was_due}." if was_due else ""
    return _sentences(_due(row, "It is newly due") + before, _new_year(old, new))


def _why_left(job: Job, old: _Side, new: _Side, came: str) -> str:
    if job[:2] not in new.units:
        return "It is no longer in service."
    if reason := _renewal(job, old, new) or _commitment(job, old, new):
        return reason
    if new.status(job) == "with_machine":
        return "It is dropped, because its machine is to be replaced."
    if job[0] in old.advised - new.advised:
        return "Its class no longer has advice."
    if new.is_due(job):
        opening = "It is still due, but the limits leave no room for it."
        return _sentences(opening, *_limits(job, old, new), came)
    if not old.is_due(job):
        opening = "The plan no longer takes it early."
        return _sentences(opening, *_limits(job, old, new), came)
    due = new.jobs.get(job, {}).get("due_date")
    later = f"It now falls due on {due}." if due else ""
    return _sentences("It is no longer due in year 1.", later, _new_year(old, new))


def _renewal(job: Job, old: _Side, new: _Side) -> str:
    """Return how the log shows that the work is done, or that the unit is another; else nothing."""
    # A run of release 0.2.0 stored no orders, so all that came before its end counts as known.
    known_until = "" if "orders" in old.manifest["tables"] else old.manifest["observed_to"] or ""
    for work in dict.fromkeys(("replacement", job[2])):
        key = (*job[:2], work)
        known = str(old.done[key]["date"]) if key in old.done else known_until
        if key in new.done and str(new.done[key]["date"]) > known:
            return f"It was {_DONE[work]} on {new.done[key]['date']}."
    ages = [side.units[job[:2]]["age"] for side in (old, new) if job[:2] in side.units]
    comparable = not unit_changed(old.age_labels.get(job[0]), new.age_labels.get(job[0]))
    if comparable and ages[-1] < ages[0]:
        return f"Its age fell from {figure(ages[0])} to {figure(ages[-1])}."
    return ""


def _commitment(job: Job, old: _Side, new: _Side) -> str:
    """Return the order or the decision that places a job, or that has ceased to; else nothing."""
    if new.status(job) == "ordered":
        return _sentences(f"{_order(new.jobs[job])} is open for it.", _new_year(old, new))
    if new.status(job) == "decided":
        reason = new.jobs[job]["reason"]
        effect = "sets its date" if new.jobs[job]["year"] else "keeps it beyond the plan"
        words = f"A decision {effect}: {reason}" if reason else f"A decision {effect}"
        return _sentences(f"{words.rstrip('.')}.", _new_year(old, new))
    if old.status(job) == "ordered":
        return f"{_order(old.jobs[job])} is no longer open in the log."
    if old.status(job) == "decided":
        last = new.decisions.get(job[:2], {})
        if last.get("decision") == "clear":
            return "The decision on it was withdrawn."
        return _sentences("A decision no longer sets its date.", last.get("message") or "")
    return ""


def _order(row: Row) -> str:
    return f"Order {row['order']}" if row["order"] else "An order"


def _due(row: Row, opening: str) -> str:
    return f"{opening} on {row['due_date']}." if row["due_date"] else f"{opening} in year 1."


def _year_end(side: _Side) -> str:
    return f"Year 1 now runs to {side.year['end_date']}."


def _new_year(old: _Side, new: _Side) -> str:
    """Return that a new budget year has begun, if so. Without one, year 1 moves on every day."""
    starts = [side.manifest["config"].get("budget", {}).get("year_starts") for side in (old, new)]
    ends = [side.year["end_date"] for side in (old, new)]
    if starts[0] != starts[1]:
        return f"budget.year_starts was changed. {_year_end(new)}"
    if starts[1] and all(ends) and ends[0] < ends[1]:
        return f"A new budget year has begun, which runs to {ends[1]}."
    return ""


def _limits(job: Job, old: _Side, new: _Side) -> Iterator[str]:
    """Yield what differs in the year, in its limits and those of the site, and in the price."""
    yield _new_year(old, new)
    yield from _moved(_YEAR_FIGURES, old.year, new.year)
    site = new.units[job[:2]]["site"]
    at_site = [side.sites.get(site, {}) for side in (old, new)]
    if any(row.get("budget") is not None for row in at_site):
        yield from _moved(_SITE_FIGURES, *at_site)
    if job in old.jobs and job in new.jobs:
        yield from _moved({"price": "Its price"}, old.jobs[job], new.jobs[job])


def _moved(titles: Mapping[str, str], before: Row, after: Row) -> Iterator[str]:
    for key, title in titles.items():
        blank = "0" if key == "spent" else "no limit"
        amounts = [
            blank if row.get(key) is None else figure(row[key], 9) for row in (before, after)
        ]
        if amounts[0] != amounts[1]:
            yield f"{title} went from {amounts[0]} to {amounts[1]}."


def _sentences(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
