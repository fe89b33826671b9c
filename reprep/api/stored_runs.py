"""The functions that work from stored runs: ``open_run``, ``history``, ``report`` and ``plan``."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

import pandas as pd

from reprep.api.results import Plan, Run
from reprep.plant.settings.loading import PathLike
from reprep.results.store import runs


def open_run(path: PathLike) -> Run:
    """Open a stored run, of this release or an earlier one.

    Parameters
    ----------
    path : path
        A run's folder, or an output folder for its latest run.

    Returns
    -------
    Run
        The run. It stays the same one when a later run is published.

    Raises
    ------
    InputError
        If the folder holds no run, or the run's manifest is damaged.

    Examples
    --------
    >>> import reprep
    >>> config = reprep.simulate("plant", classes=1, assets=6)
    >>> stored = reprep.run(config, out="out", direct=True)
    >>> reprep.open_run("out").manifest["run_id"] == stored.manifest["run_id"]
    True
    """
    return Run(runs.resolve_run(Path(path)))


def history(out: PathLike, table: str = "recommendations") -> pd.DataFrame:
    """Return one table of every run in an output folder, the oldest run first.

    Parameters
    ----------
    out : path
        The output folder.
    table : str, default "recommendations"
        The name of a table in docs/reference/tables.md.

    Returns
    -------
    DataFrame
        The rows of all the runs, told apart by ``run_id``.

    Raises
    ------
    InputError
        If the folder holds no run, there is no such table, or a run is damaged.

    Examples
    --------
    >>> import reprep
    >>> config = reprep.simulate("plant", classes=1, assets=6)
    >>> for day in ("2023-12-31", "2025-12-31"):
    ...     _ = reprep.run(config, out="out", as_of=day, direct=True)
    >>> reprep.history("out", "classes").failures.tolist()
    [39, 73]
    """
    return runs.read_history(Path(out), table).to_pandas()


def report(path: PathLike, *, out: PathLike | None = None, worklist: bool = False) -> Path:
    """Draw a stored run's page or work list again, from its tables alone.

    Parameters
    ----------
    path : path
        A run's folder, or an output folder for its latest run.
    out : path, optional
        The file to write. By default it is ``report.html`` or ``worklist.xlsx`` in the run.
    worklist : bool, default False
        Write the workbook for planners, and not the page.

    Returns
    -------
    Path
        The file written.

    Raises
    ------
    InputError
        If the folder holds no run, the run is damaged, or the file cannot be written there.
    ReprepError
        If the disk is full.

    Examples
    --------
    >>> import reprep
    >>> config = reprep.simulate("plant", classes=1, assets=6)
    >>> run = reprep.run(config, out="out", direct=True)
    >>> reprep.report(run.path, worklist=True).name
    'worklist.xlsx'
    """
    from reprep.reports.page.html import write_report
    from reprep.reports.worklist import write_worklist

    write = write_worklist if worklist else write_report
    return write(runs.resolve_run(Path(path)), Path(out) if out else None)


def plan(
    path: PathLike | Run,
    budget: float | Sequence[float] | None = None,
    *,
    years: int | None = None,
    max_replacements: int | Sequence[int] | None = None,
    sites: Mapping[str, float | Sequence[float]] | None = None,
    replace: str | Sequence[str] | Mapping[str, date | str | None] | None = None,
    keep: str | Sequence[str] | Mapping[str, date | str | None] | None = None,
    out: PathLike | None = None,
) -> Plan:
    """Plan a stored run again under other limits. Nothing is fitted, and the run is not changed.

    Limits that are not given stay as the run had them, and so do its orders and decisions.

    Parameters
    ----------
    path : path or Run
        A run, its folder, or an output folder for its latest run.
    budget : float or sequence of float, optional
        The money for replacements in each year, or a list by year whose last entry holds.
    years : int, optional
        The length of the plan, at most 30.
    max_replacements : int or sequence of int, optional
        The crew's limit for each year, or a list by year likewise.
    sites : mapping, optional
        The money of some sites, by name, each like ``budget``.
    replace : str, sequence of str or mapping, optional
        Assets to replace in year 1, or a mapping from each to its date. Nothing is recorded.
    keep : str, sequence of str or mapping, optional
        Assets to keep throughout the plan, or a mapping from each to the date until which.
    out : path, optional
        A folder in which to write the plan's tables too. It must not be a stored run.

    Returns
    -------
    Plan
        The plan's tables. Limits that cannot be met are no error: see ``plan_summary``.

    Raises
    ------
    InputError
        If a limit, site or asset is not valid, or the run is damaged or has no costs of delay or
        no calendar.

    Examples
    --------
    >>> import reprep
    >>> config = reprep.simulate("plant", classes=1, assets=6)
    >>> run = reprep.run(config, out="out", direct=True)
    >>> planned = reprep.plan(run, [40_000, 20_000], years=3)
    >>> planned.plan_years.budget.tolist()
    [40000.0, 20000.0, 20000.0]
    >>> planned.plan_summary.status[0]
    'within_limits'
    """
    from reprep.results.replanning import plan_again, write_plan

    folder = runs.resolve_run(Path(path.path if isinstance(path, Run) else path))
    limits = {"per_year": budget, "years": years, "max_replacements": max_replacements}
    tables = plan_again(folder, limits | {"sites": sites}, replace, keep)
    if out:
        write_plan(tables, Path(out).expanduser())
    return Plan(**{name: table.to_pandas() for name, table in tables.items()})
