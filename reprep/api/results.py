"""What the Python API returns."""

from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from reprep.plant.errors import suggest
from reprep.results.store import runs
from reprep.results.store.schemas import SCHEMAS


@dataclass(frozen=True)
class Run:
    """A stored run, as `run` and `open_run` return it.

    Each table of docs/reference/tables.md is an attribute, read from its file on each use.

    Attributes
    ----------
    path : Path
        The run's folder.

    Examples
    --------
    >>> import reprep
    >>> config = reprep.simulate("plant", classes=1, assets=6)
    >>> run = reprep.run(config, out="out", direct=True)
    >>> run.classes[["asset_class", "assets", "failures"]]
      asset_class  assets  failures
    0        pump       6        73
    """

    path: Path

    @property
    def manifest(self) -> dict[str, Any]:
        """What the run was made from: its inputs' hashes, its settings and the releases used.

        Returns
        -------
        dict
            The content of ``manifest.json``, whose keys docs/reference/operations.md lists.

        Raises
        ------
        InputError
            If the file is damaged, or is in the format of a later release.

        Examples
        --------
        >>> import reprep
        >>> config = reprep.simulate("plant", classes=1, assets=6)
        >>> run = reprep.run(config, out="out", direct=True)
        >>> run.manifest["observed_to"]
        '2025-12-31'
        """
        return runs.read_manifest(self.path)

    def table(self, name: str) -> pd.DataFrame:
        """Read one of the run's tables.

        Parameters
        ----------
        name : str
            The name of a table in docs/reference/tables.md.

        Returns
        -------
        DataFrame
            The table. Columns added since the run was stored are null, and added tables empty.

        Raises
        ------
        InputError
            If there is no such table, or its file is damaged.

        Examples
        --------
        >>> import reprep
        >>> config = reprep.simulate("plant", classes=1, assets=6)
        >>> run = reprep.run(config, out="out", direct=True)
        >>> run.table("forecast").period.tolist()
        [1, 2, 3, 4, 5]
        """
        return runs.read_table(self.path, name).to_pandas()

    def plot(self, kind: str, asset_class: str | None = None) -> Any:
        """Draw one of the report's charts, for a notebook.

        Parameters
        ----------
        kind : str
            A chart of docs/reference/report.md, such as ``"cost"``, ``"mcf"`` or ``"plan"``.
        asset_class : str, optional
            The class to draw. Leave it out for a chart of the whole plant, or if there is only one.

        Returns
        -------
        plotly.graph_objects.Figure
            The chart.

        Raises
        ------
        InputError
            If the kind or the class is unknown, or the run has no such chart. The message says why.

        Examples
        --------
        >>> import reprep
        >>> config = reprep.simulate("plant", classes=1, assets=6)
        >>> run = reprep.run(config, out="out", direct=True)
        >>> figure = run.plot("mcf", "pump")
        >>> figure.layout.title.text.startswith("pump")
        True
        """
        from reprep.reports.charts.plots import plot

        return plot(self.path, kind, asset_class)

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in SCHEMAS:
            raise AttributeError(f"a run has no table {name!r}. {suggest(name, SCHEMAS)}")
        return self.table(name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *SCHEMAS]

    def _repr_html_(self) -> str:
        """Return its headline and its tables' names, for a notebook."""
        from reprep.reports.headline import tiles
        from reprep.reports.stored_run import StoredRun

        figures = "".join(
            f"<li><b>{escape(f'{tile.title}: {tile.value} {tile.unit}')}</b> "
            f"{escape(' '.join(tile.lines))}</li>"
            for tile in tiles(StoredRun(self.path))
        )
        names = ", ".join(f"<code>{escape(name)}</code>" for name in self.manifest["tables"])
        return f"<p>Run {escape(self.path.name)}</p><ul>{figures}</ul><p>Tables: {names}</p>"


@dataclass(frozen=True, eq=False)
class Fits:
    """What `fit` returns: the tables of a run that need no prices, without ``run_id``.

    Attributes
    ----------
    fits : DataFrame
        A row for each class and model, with its log-likelihood, AIC and whether it is ``selected``.
    parameters : DataFrame
        Each estimate, with its standard error and 95% interval.
    diagnostics : DataFrame
        The checks of each class, such as the tests for trend and for goodness of fit.
    screening : DataFrame
        The register's other columns, and whether each seems to change the failure rate. A
        ``column`` has a ``verdict`` (``seems_to_matter``, ``no_evidence`` or ``skipped``) and a
        ``p_value``, adjusted for the false discovery rate. ``rate_ratio``, with the 95% interval
        ``rate_ratio_lower`` to ``rate_ratio_upper``, is for a ``level`` against the ``reference``,
        or for a rise of ``per`` in a number. ``setting`` is the line for ``[assets]`` that would
        use the column, and ``detail`` says why it was skipped or how the plant was sampled.

    Examples
    --------
    >>> import reprep
    >>> fitted = reprep.fit(reprep.simulate("plant", classes=1, assets=6))
    >>> len(fitted.fits.query("selected"))
    1
    """

    fits: pd.DataFrame
    parameters: pd.DataFrame
    diagnostics: pd.DataFrame
    screening: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True, eq=False)
class Plan:
    """What `plan` returns: a stored run's plan under other limits, in the tables of a run.

    Attributes
    ----------
    plan : DataFrame
        A row for each replacement, with its date and its cost of delay.
    plan_years : DataFrame
        Each year's limits, spending and reserve.
    plan_summary : DataFrame
        One row: whether the limits are met, what they cost, and a lower bound on that.
    budget_curve : DataFrame
        The cost of delay at other shares of the budget. It is empty without a budget.
    plan_sites : DataFrame
        Each site's limit and spending, by year.
    decisions : DataFrame
        The run's decisions and those tried, with what each costs or why it is not applied.
    forecast, plant_forecast : DataFrame
        The run's forecasts, whose ``planned_`` columns follow this plan.

    Examples
    --------
    >>> import reprep
    >>> config = reprep.simulate("plant", classes=1, assets=6)
    >>> run = reprep.run(config, out="out", direct=True)
    >>> reprep.plan(run, 30_000).budget_curve.factor.tolist()
    [0.5, 0.8, 1.0, 1.2, 1.5, 2.0]
    """

    plan: pd.DataFrame
    plan_years: pd.DataFrame
    plan_summary: pd.DataFrame
    budget_curve: pd.DataFrame
    plan_sites: pd.DataFrame = field(default_factory=pd.DataFrame)
    decisions: pd.DataFrame = field(default_factory=pd.DataFrame)
    forecast: pd.DataFrame = field(default_factory=pd.DataFrame)
    plant_forecast: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True, eq=False)
class Check:
    """What `check` returns: how a log was understood.

    Attributes
    ----------
    classes : DataFrame
        The assets, lives, failures and exposure of each class, with the ``time_unit`` of its ages.
    reading : DataFrame
        Each choice made in reading, and whether it was ``guessed``.
    warnings : DataFrame
        What looks wrong in the log.
    excluded_rows : DataFrame
        Each row that is left out, and each reading that is set aside, with the reason.
    rows_read : int
        All the rows of the log.
    rows_used : int
        Those of them that are not left out. Setting its reading aside does not leave a row out.

    Examples
    --------
    >>> import pandas as pd
    >>> import reprep
    >>> log = pd.DataFrame({"asset": "P-1", "time": [120, 310, 400]})
    >>> checked = reprep.check(log.assign(event=["failure", "inspection", "failure"]))
    >>> checked.rows_read, checked.rows_used, checked.excluded_rows.row.tolist()
    (3, 2, [3])
    """

    classes: pd.DataFrame
    reading: pd.DataFrame
    warnings: pd.DataFrame
    excluded_rows: pd.DataFrame
    rows_read: int
    rows_used: int
