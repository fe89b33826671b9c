"""The stored replacement plan: its summary, its years, and what it does with each asset."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from reprep.plant.arrays import BoolArray
from reprep.reports.stored import Row, StoredRun, as_floats, is_in, period_name


@dataclass(frozen=True, eq=False)
class StoredPlan:
    run: StoredRun
    summary: Row
    years: list[Row]

    @classmethod
    def of(cls, run: StoredRun) -> "StoredPlan | None":
        """None for a run that has no plan, or one whose prices are in several currencies."""
        summary, years = run["plan_summary"].to_pylist(), run["plan_years"].to_pylist()
        if not summary or not years or years[0]["spend"] is None:
            return None
        return cls(run, summary[0], years)

    @property
    def rows(self) -> pa.Table:
        return self.run["plan"]

    @property
    def limited(self) -> bool:
        return bool(self.summary["status"] != "unconstrained")

    @property
    def currency(self) -> str:
        return self.summary["currency"] or ""

    @cached_property
    def year_names(self) -> list[str]:
        return [
            period_name(row["start_date"], row["end_date"]) or f"Year {row['year']}"
            for row in self.years
        ]

    @cached_property
    def this_year(self) -> BoolArray:
        return np.asarray(as_floats(self.rows["year"]) == 1)

    @cached_property
    def put_off(self) -> BoolArray:
        """The rows that are due in the first year, and that the limits keep out of it."""
        return np.asarray((as_floats(self.rows["due_year"]) == 1) & ~self.this_year)

    @cached_property
    def held(self) -> BoolArray:
        """The rows of units in place whose rule of replacing at a failure is suspended."""
        status, undated = self.rows["status"], np.isnan(as_floats(self.rows["due_year"]))
        held = is_in(status, "held") | (is_in(status, "deferred") & undated)
        return np.asarray(held & is_in(self.rows["sequence"], 1))
