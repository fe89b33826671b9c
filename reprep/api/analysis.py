"""The functions that start from a log: ``run``, ``check``, ``fit``, ``backtest`` and ``quote``."""

from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from reprep.advice.quote import Quote
from reprep.api.results import Check, Fits, Run
from reprep.plant.settings.config import Config
from reprep.plant.settings.loading import PathLike, Source, as_date, configure
from reprep.results.store.schemas import SCHEMAS
from reprep.running.stages.read import Request, read_for_checking, with_output_folder


def run(
    config: Source | pd.DataFrame = None,
    *,
    log: pd.DataFrame | None = None,
    assets: pd.DataFrame | None = None,
    replacement_cost: float | None = None,
    repair_cost: float | None = None,
    out: PathLike | None = None,
    as_of: date | str | None = None,
    direct: bool = False,
) -> Run:
    """Read a log, fit its classes, advise on every asset, and store the run.

    Parameters
    ----------
    config : path, mapping or DataFrame, optional
        The path of a configuration, a mapping with a configuration's keys, or a bare log as a
        path or a DataFrame.
    log : DataFrame, optional
        The work orders, in place of the source under ``[log]``.
    assets : DataFrame, optional
        The asset register, in place of the source under ``[assets]``.
    replacement_cost : float, optional
        The price of a planned replacement, in place of ``costs.replacement``. A class's or an
        asset's own price comes first, and the run then has the warning ``price_overridden``.
    repair_cost : float, optional
        The price of one repair, in place of ``costs.repair``; likewise.
    out : path, optional
        The output folder, in place of ``output.dir``.
    as_of : date or str, optional
        Use a dated log only up to this day, written as ``"2025-06-30"``.
    direct : bool, default False
        Run without Prefect. By default the run is a Prefect flow.

    Returns
    -------
    Run
        The stored run, whose tables are its attributes.

    Raises
    ------
    InputError
        If the configuration or the log is wrong. The message gives the place and the remedy.
    ReprepError
        If a source is out of reach, or the run cannot be stored.

    Examples
    --------
    >>> import reprep
    >>> config = reprep.simulate("plant", classes=1, assets=6)
    >>> run = reprep.run(config, out="out", direct=True)
    >>> run.recommendations[["asset_class", "status"]]
      asset_class status
    0        pump     ok
    >>> len(run.assets)
    6
    """
    settings, log = _settings_and_log(config, log, replacement=replacement_cost, repair=repair_cost)
    options: dict[str, Any] = {"out": Path(out) if out else None, "as_of": as_date(as_of)}
    if direct:
        from reprep.running.direct import run_direct

        return Run(run_direct(settings, frame=log, register=assets, **options))
    from reprep.pipelines.launch import run_flow

    return Run(run_flow(settings, frame=log, register=assets, **options))


def check(
    config: Source | pd.DataFrame = None,
    *,
    log: pd.DataFrame | None = None,
    assets: pd.DataFrame | None = None,
    as_of: date | str | None = None,
) -> Check:
    """Show how a log is understood, and each row that is left out. Nothing is fitted or stored.

    Parameters
    ----------
    config, log, assets, as_of : optional
        The settings and the log, as for `run`. No prices are needed.

    Returns
    -------
    Check
        The classes, the choices made in reading, the warnings and the rows left out.

    Raises
    ------
    InputError
        If the log cannot be read, or can be read in two ways.
    ReprepError
        If a source is out of reach.

    Examples
    --------
    >>> import pandas as pd
    >>> import reprep
    >>> log = pd.DataFrame({"asset": ["P-1", "P-1", "P-2"], "time": [120, 310, 95]})
    >>> reprep.check(log).classes[["assets", "failures"]]
       assets  failures
    0       2         3
    """
    from reprep.logs.describe import class_summary

    reading = read_for_checking(_request(config, log, assets, as_of))
    return Check(
        class_summary(reading),
        pd.DataFrame(map(asdict, reading.notes), columns=["file", "topic", "message", "guessed"]),
        pd.DataFrame(
            [notice.row() for notice in reading.warnings], columns=SCHEMAS["warnings"].names[1:]
        ),
        reading.excluded.to_pandas(),
        reading.rows_read,
        reading.rows_used,
    )


def fit(
    config: Source | pd.DataFrame = None,
    *,
    log: pd.DataFrame | None = None,
    assets: pd.DataFrame | None = None,
    as_of: date | str | None = None,
) -> Fits:
    """Fit the models of each class by maximum likelihood, and compare them. Nothing is stored.

    Parameters
    ----------
    config, log, assets, as_of : optional
        The settings and the log, as for `run`. No prices are needed.

    Returns
    -------
    Fits
        The fits, their parameters, their checks, and the screening of the register's columns.

    Raises
    ------
    InputError
        If the configuration or the log is wrong. A model that cannot be fitted is no error: its
        row in ``fits`` has a ``reason``.
    ReprepError
        If a source is out of reach.

    Examples
    --------
    >>> import pandas as pd
    >>> import reprep
    >>> log = pd.DataFrame({"asset": "P-1", "time": [40, 70, 85, 95, 100, 104]})
    >>> fitted = reprep.fit({"fit": {"models": ["nhpp_weibull"]}}, log=log)
    >>> fitted.parameters[["parameter", "estimate"]].round(2)
      parameter  estimate
    0     shape      3.57
    1     scale     62.92
    """
    from reprep.running.own_fits import own_fits

    return Fits(**own_fits(_request(config, log, assets, as_of)))


def backtest(
    config: Source | pd.DataFrame = None,
    *,
    log: pd.DataFrame | None = None,
    assets: pd.DataFrame | None = None,
    cutoff: date | float | str | None = None,
    cutoffs: int = 5,
) -> pd.DataFrame:
    """Fit on the log before a cut-off, and score the forecast against the failures after it.

    Parameters
    ----------
    config, log, assets : optional
        The settings and the log, as for `run`. No prices are needed.
    cutoff : date, str or float, optional
        A date, or a clock reading in a numeric log. By default 70% of the failures lie before it.
    cutoffs : int, default 5
        The most cut-offs, from ``cutoff`` on, at which the next period is forecast too; 1 to 100.

    Returns
    -------
    DataFrame
        A row for each class: the ``later_failures`` beside those ``predicted``, with a 90%
        interval from ``lower`` to ``upper``, and the scores in docs/methods/forecasts.md.

    Raises
    ------
    InputError
        If the configuration, the log or a cut-off is wrong.
    ReprepError
        If a source is out of reach.

    Examples
    --------
    >>> import reprep
    >>> config = reprep.simulate("plant", classes=1, assets=6)
    >>> scores = reprep.backtest(config, cutoff="2023-12-31", cutoffs=1)
    >>> scores[["asset_class", "past_failures", "later_failures"]]
      asset_class  past_failures  later_failures
    0        pump             39              34
    """
    from reprep.running.backtesting import backtest_table

    return backtest_table(_request(config, log, assets), cutoff, cutoffs)


def quote(
    config: Source | pd.DataFrame,
    asset: str,
    amount: float,
    *,
    log: pd.DataFrame | None = None,
    assets: pd.DataFrame | None = None,
    out: PathLike | None = None,
    as_of: date | str | None = None,
) -> Quote:
    """Decide whether to repair an asset at a quoted price, or to replace it. Nothing is stored.

    Parameters
    ----------
    config : path or mapping
        A configuration with prices, as for `run`.
    asset : str
        The asset's tag.
    amount : float
        The price quoted for the repair, in the currency of ``[costs]``.
    log, assets : DataFrame, optional
        The work orders and the asset register, as for `run`.
    out : path, optional
        The output folder, in place of ``output.dir``. Its latest run gives the figures, unless
        the log or the settings have changed since.
    as_of : date or str, optional
        Use a dated log only up to this day.

    Returns
    -------
    Quote
        The ``decision``, the ``repair_limit``, and the cost of each choice. For a unit that the
        budget makes wait, also the limit up to its planned date.

    Raises
    ------
    InputError
        If the asset is unknown or out of service, its class has no advice, or ``amount`` is no
        price.
    ReprepError
        If a source is out of reach.

    Examples
    --------
    >>> import reprep
    >>> config = reprep.simulate("plant", classes=1, assets=6)
    >>> reprep.quote(config, "PUMP-001", 50_000).decision
    'replace'
    """
    from reprep.running.quoting import answer_quote

    return answer_quote(_request(config, log, assets, as_of, out), asset, amount)


def _settings_and_log(
    config: Source | pd.DataFrame, log: pd.DataFrame | None, **costs: float | None
) -> tuple[Config, pd.DataFrame | None]:
    """Return the checked settings, and the log if it was given as a DataFrame in either place."""
    if isinstance(config, pd.DataFrame):
        return configure(None, costs, None), config
    return configure(config, costs, None), log


def _request(
    config: Source | pd.DataFrame,
    log: pd.DataFrame | None,
    assets: pd.DataFrame | None,
    as_of: date | str | None = None,
    out: PathLike | None = None,
) -> Request:
    """Return the checked settings, with the frames that stand in for files."""
    settings, log = _settings_and_log(config, log)
    settings = with_output_folder(settings, Path(out) if out else None)
    return Request(settings, as_date(as_of), log, assets)
