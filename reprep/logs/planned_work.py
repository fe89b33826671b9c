"""Lists the log's planned replacements and overhauls: those still open, and those lately done."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from reprep.logs.cleaning.timeline import Timeline
from reprep.logs.columns.clock import Clock
from reprep.logs.columns.event_kinds import EventKind
from reprep.logs.columns.table import SourceTable
from reprep.logs.lives.component_classes import PricedComponent
from reprep.logs.lives.observation import refits
from reprep.logs.lives.roster import Roster
from reprep.logs.parsing import cells
from reprep.logs.parsing.notes import quoted
from reprep.logs.parsing.tags import tag_keys
from reprep.logs.rows import LogRows
from reprep.plant.arrays import BoolArray, FloatArray, IntArray
from reprep.plant.commitments import Order
from reprep.plant.histories import Histories
from reprep.plant.settings.spelling import DAY

_RECENT = timedelta(days=366)  # the longest that a budget year can have run
_LONG_OVERDUE = timedelta(days=90)  # an order so late may have been done and never closed
_MOST_NOTED = 50
_MOST_WARNED_OF = 10
_JOB = ["asset", "asset_class", "overhaul"]


@dataclass(frozen=True, eq=False)
class PlannedWork:
    """A log with its assets, from which to list the orders.

    ``machines`` and ``events`` are those from before components became assets of their own.
    """

    table: SourceTable
    clock: Clock
    rows: LogRows
    machines: Roster
    priced: Sequence[PricedComponent]
    events: Timeline

    def orders(self, histories: Histories, last_day: date | None) -> tuple[Order, ...]:
        """Return the open orders, and then the work done in the 366 days up to ``last_day``."""
        still_open = self._open(histories)
        self._tell_of(still_open, last_day)
        return (*still_open, *(self._done(last_day) if last_day else ()))

    def _open(self, histories: Histories) -> list[Order]:
        """Return one order for the open rows of each, and warn of those that have lapsed."""
        rows = self.rows
        row = np.flatnonzero(rows.open.is_open)
        if not len(row):
            return []
        names = self.machines.names
        asset = cells.positions(rows.assets.keys, tag_keys(names))[rows.assets.codes[row]]
        serving = np.append(cells.among(names, histories.asset[histories.in_service]), False)[asset]
        # An asset that is yet to be installed has no unit to replace.
        lapsed = row[~serving & (rows.kind[row] != EventKind.INSTALL)]
        audit = self.table.audit
        if len(lapsed):
            places = self._places(lapsed)
            audit.warn("order_void", variant="not_in_service", orders=places, count=len(lapsed))
        row = row[serving]
        jobs = self._jobs(row, asset[serving], rows.components.codes[row], rows.open.due[row])
        jobs["overhaul"] = rows.kind[row] == EventKind.OVERHAUL
        # An order begins with its first row, and of several exports one may have put it off.
        order = [*_JOB, "number", "unnumbered_time"]
        jobs["unnumbered_time"] = jobs["time"].where(jobs["number"] == "")
        jobs = jobs.sort_values(["time", "row"]).drop_duplicates([*order, "sheet"])
        jobs = jobs.sort_values(["time", "row"], na_position="first")
        jobs = jobs.drop_duplicates(order, keep="last")
        overtaken = self._overtaken(jobs)
        if overtaken.any():
            places = self._places(np.sort(jobs["row"][overtaken]))
            audit.warn("order_void", orders=places, count=overtaken.sum())
        return self._as_orders(jobs[~overtaken].assign(cost=np.nan), done=False)

    def _overtaken(self, jobs: pd.DataFrame) -> BoolArray:
        """Return which orders' work was done on or after their date, or under a newer order.

        A new machine needs no overhaul, and has new components.
        """
        events = self.events
        events = events.take(events.renews | events.overhauls | (events.kind == EventKind.INSTALL))
        work = self._jobs(events.row, events.asset, events.component, events.time)
        work["overhaul"] = events.overhauls
        work["whole"] = ~events.priced & ~events.overhauls
        pairs = jobs.merge(work, on="asset", suffixes=("", "_done"))
        same = pairs["asset_class"] == pairs["asset_class_done"]
        covers = pairs["whole"] | (same & (pairs["overhaul"] | ~pairs["overhaul_done"]))
        tick = DAY if self.clock.dated else 1.0
        later = pairs["time_done"] // tick >= pairs["time"] // tick
        later |= pairs["created_done"] // tick > pairs["created"] // tick
        installed_since = self.machines.service.installed[jobs["asset"]] >= jobs["time"]
        return np.asarray(jobs["row"].isin(pairs["row"][covers & later]) | installed_since)

    def _done(self, last_day: date) -> list[Order]:
        """Return the recent work, by the day on which it was finished. A day's rows are one job."""
        days = self.clock.days
        events = self.events
        end = days.end_of(last_day)
        finished = np.where(events.restored < end, events.restored, events.time)
        recent = events.planned | refits(events, self.machines.service, self.clock)
        recent &= (finished >= days.end_of(last_day - _RECENT)) & (finished < end)
        events = events.take(recent)
        jobs = self._jobs(events.row, events.asset, events.component, finished[recent])
        jobs["overhaul"] = events.overhauls
        jobs["cost"] = events.cost
        jobs["day"] = [days.day_of(time) for time in jobs["time"]]
        jobs = jobs.drop_duplicates([*_JOB, "day", "number", "cost"])
        jobs["cost"] = jobs.groupby([*_JOB, "day"])["cost"].transform("sum")
        return self._as_orders(jobs.drop_duplicates([*_JOB, "day"]), done=True)

    def _jobs(
        self, row: IntArray, asset: IntArray, component: IntArray, time: FloatArray
    ) -> pd.DataFrame:
        """Return these rows with their order's number, and their machine's or component's class."""
        machine_class = self.machines.asset_class[asset]
        classes = np.array(self.machines.class_names, dtype=object)[machine_class]
        for part in self.priced:
            classes[(machine_class == part.machine) & (component == part.code)] = part.name
        number = cells.empty_text(len(row))
        for tags in self.rows.numbers:  # an order's number overrules a notification's
            number = cells.picked(tags.names, tags.codes[row], number)
        return pd.DataFrame(
            {
                "row": row,
                "sheet": self.table.ledger.sheet[row],
                "asset": asset,
                "asset_class": classes,
                "number": number.to_numpy(zero_copy_only=False),
                "time": time,
                "created": self.rows.open.created[row],
            }
        )

    def _as_orders(self, jobs: pd.DataFrame, *, done: bool) -> list[Order]:
        """Return the jobs as orders, the earliest first."""
        ledger = self.table.ledger
        return [
            Order(
                asset=cells.cell(self.machines.names, job["asset"]),
                asset_class=job["asset_class"],
                work="overhaul" if job["overhaul"] else "replacement",
                done=done,
                date=self._day(job["time"]),
                cost=job["cost"] if job["cost"] > 0 else None,
                number=job["number"] or None,
                file=ledger.files[job["sheet"]],
                row=int(ledger.rows[job["row"]]),
            )
            for job in jobs.sort_values(["time", *_JOB, "number"]).to_dict("records")
        ]

    def _day(self, time: float) -> date | None:
        return self.clock.days.day_of(time) if self.clock.dated and np.isfinite(time) else None

    def _tell_of(self, still_open: list[Order], last_day: date | None) -> None:
        """Note the open orders, and warn of those whose date is long past."""
        for order in still_open[:_MOST_NOTED]:
            self.table.audit.note(
                str(order.file), "ordered", f"Row {order.row}: {_in_words(order)}."
            )
        if more := len(still_open[_MOST_NOTED:]):
            self.table.note("ordered", f"And {more:,} more; a run lists all in orders.parquet.")
        overdue = [
            f"{order.file}, row {order.row}: {_in_words(order)}"
            for order in still_open
            if order.date and last_day and last_day - order.date > _LONG_OVERDUE
        ]
        if overdue:
            first = "; ".join(overdue[:_MOST_WARNED_OF])
            self.table.audit.warn("order_overdue", orders=first, count=len(overdue))

    def _places(self, rows: IntArray) -> str:
        """Return the first few of these rows, each as ``FILE, row N ("ASSET")``."""
        assets = self.rows.assets
        places = []
        for row in rows[:_MOST_WARNED_OF]:
            name = quoted(cells.cell(assets.names, assets.codes[row]))
            places.append(f"{self.table.ledger.place(np.array([row]))} ({name})")
        return "; ".join(places)


def _in_words(order: Order) -> str:
    """Return an order as in ``replacement of "P-1" in "pump", for 2020-06-15, order "41"``."""
    words = f"{order.work} of {quoted(order.asset)} in {quoted(order.asset_class)}"
    words += f", for {order.date}" if order.date else ", without a date"
    return f"{words}, order {quoted(order.number)}" if order.number else words
