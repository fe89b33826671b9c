"""The stored replacement plan: its summary, its years, and what it does with each asset."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from reprep.plant.arrays import BoolArray
from reprep.reports.stored_run import Period, Row, StoredRun, as_floats, dated_period, is_in


@dataclass(frozen=True, eq=False)
class StoredPlan:
    """A run's plan: its row of ``plan_summary``, and its rows of ``plan_years``."""

    run: StoredRun
    summary: Row
    years: list[Row]

    @classmethod
    def of(cls, run: StoredRun) -> "StoredPlan | None":
        """Return the run's plan; None if it has none, or its prices are in several currencies."""
        summary = run["plan_summary"].to_pylist()
        years = run["plan_years"].to_pylist()
        if not summary or not years or years[0]["spend"] is None:
            return None
        return cls(run, summary[0], years)

    @property
    def rows(self) -> pa.Table:
        return self.run["plan"]

    @property
    def limited(self) -> bool:
        """Whether a budget or a crew's limit is set."""
        return bool(self.summary["status"] != "unconstrained")

    @property
    def currency(self) -> str:
        return self.summary["currency"] or ""

    @cached_property
    def periods(self) -> list[Period]:
        """The plan's years, by their dates or else by their numbers."""
        periods = []
        for row in self.years:
            name = f"Year {row['year']}"
            periods.append(
                dated_period(row["start_date"], row["end_date"]) or Period(name, (name,))
            )
        return periods

    @cached_property
    def this_year(self) -> BoolArray:
        """The rows that are planned for the first year."""
        return np.asarray(as_floats(self.rows["year"]) == 1)

    @cached_property
    def deferred(self) -> BoolArray:
        """The rows that are due in the first year, and that the limits keep out of it."""
        return np.asarray((as_floats(self.rows["due_year"]) == 1) & ~self.this_year)

    @cached_property
    def held(self) -> BoolArray:
        """The rows of units in place whose rule of replacing at a failure is suspended."""
        status = self.rows["status"]
        undated = np.isnan(as_floats(self.rows["due_year"]))
        held = is_in(status, "held") | (is_in(status, "deferred") & undated)
        return np.asarray(held & is_in(self.rows["sequence"], 1))
