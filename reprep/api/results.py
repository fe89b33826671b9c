"""What the Python API returns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from reprep.plant.errors import suggest
from reprep.results.store import runs
from reprep.results.store.schemas import SCHEMAS


@dataclass(frozen=True)
class Run:
    """A stored run. Each table is an attribute named like its file: ``run.recommendations``."""

    path: Path

    @property
    def manifest(self) -> dict[str, Any]:
        return runs.read_manifest(self.path)

    def table(self, name: str) -> pd.DataFrame:
        return runs.read_table(self.path, name).to_pandas()

    def plot(self, kind: str, asset_class: str | None = None) -> Any:
        """One of the report's figures, as a Plotly figure for a notebook."""
        from reprep.reports.charts.plots import plot

        return plot(self.path, kind, asset_class)

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in SCHEMAS:
            raise AttributeError(f"a run has no table {name!r}. {suggest(name, SCHEMAS)}")
        return self.table(name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *SCHEMAS]


@dataclass(frozen=True, eq=False)
class Fits:
    """The tables of a run that need no prices, without ``run_id``."""

    fits: pd.DataFrame
    parameters: pd.DataFrame
    diagnostics: pd.DataFrame
    # The register's other columns, and whether each seems to change the failure rate.
    screening: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True, eq=False)
class Plan:
    """A stored run's plan under other limits, in the tables that a run has."""

    plan: pd.DataFrame
    plan_years: pd.DataFrame
    plan_summary: pd.DataFrame
    budget_curve: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Check:
    """How a log was understood."""

    classes: pd.DataFrame
    reading: pd.DataFrame
    warnings: pd.DataFrame
    excluded_rows: pd.DataFrame
    rows_read: int
    rows_used: int
