"""The Python API, which mirrors the commands. Import these names from ``reprep`` itself.

``config`` is the path of a configuration, the path of a bare log, or a mapping with a
configuration's keys. ``log`` and ``assets`` are DataFrames that stand in for the files.
"""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reprep.advice.quote import Quote
from reprep.api.results import Check, Fits, Plan, Run
from reprep.logs.reading import Reading, read_log
from reprep.plant.errors import InputError
from reprep.plant.settings.config import Config
from reprep.plant.settings.loading import Source, as_date, configure, read_table
from reprep.results.store import runs
from reprep.results.store.schemas import SCHEMAS

PathLike = str | os.PathLike[str]


def _inputs(
    config: Source | pd.DataFrame, log: pd.DataFrame | None, **costs: float | None
) -> tuple[Config, pd.DataFrame | None]:
    if isinstance(config, pd.DataFrame):
        config, log = None, config
    return configure(config, costs, None), log


def _read(
    config: Source | pd.DataFrame,
    log: pd.DataFrame | None,
    assets: pd.DataFrame | None,
    as_of: date | str | None,
) -> tuple[Config, Reading]:
    settings, log = _inputs(config, log)
    day = as_date(as_of)
    return settings, read_log(
        settings.log,
        settings.assets,
        priced=settings.priced_classes,
        as_of=day,
        frame=log,
        register=assets,
    )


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
    """Read, fit, optimise and store a run, as a Prefect flow unless ``direct``.

    >>> advice = reprep.run("reprep.toml", direct=True).recommendations  # doctest: +SKIP
    """
    settings, log = _inputs(config, log, replacement=replacement_cost, repair=repair_cost)
    given: dict[str, Any] = {"out": Path(out) if out else None, "as_of": as_date(as_of)}
    if direct:
        from reprep.running.direct import run_direct

        return Run(run_direct(settings, frame=log, register=assets, **given))
    from reprep.pipelines.launch import run_flow

    return Run(run_flow(settings, frame=log, register=assets, **given))


def open_run(path: PathLike) -> Run:
    """A stored run: its folder, or an output folder for its latest."""
    return Run(runs.resolve_run(Path(path)))


def history(out: PathLike, table: str = "recommendations") -> pd.DataFrame:
    """One table of every run in an output folder, told apart by ``run_id``."""
    return runs.read_history(Path(out), table).to_pandas()


def report(path: PathLike, *, out: PathLike | None = None, worklist: bool = False) -> Path:
    """Draw a stored run's page again, or with ``worklist`` its workbook, from its tables alone."""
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
    out: PathLike | None = None,
) -> Plan:
    """Plan a stored run again under other limits. Those not given stay as the run had them.

    Nothing is fitted, and the run is left as it is. ``out`` is a folder for the plan's tables.
    """
    from reprep.results.replanning import plan_again, write_plan

    folder = runs.resolve_run(Path(path.path if isinstance(path, Run) else path))
    limits = {"per_year": budget, "years": years, "max_replacements": max_replacements}
    tables = plan_again(folder, limits)
    if out:
        write_plan(tables, Path(out).expanduser())
    return Plan(**{name: table.to_pandas() for name, table in tables.items()})


def check(
    config: Source | pd.DataFrame = None,
    *,
    log: pd.DataFrame | None = None,
    assets: pd.DataFrame | None = None,
    as_of: date | str | None = None,
) -> Check:
    """How the log is understood, and each row left out. Nothing is fitted."""
    from reprep.inference.diagnostics.quiet import with_quiet_periods
    from reprep.logs.describe import class_summary

    reading = with_quiet_periods(_read(config, log, assets, as_of)[1])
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
    """Fit and compare the models of each class. No prices are needed and nothing is stored."""
    from reprep.inference.fitting.screening import screen_columns
    from reprep.running.analysis import own_fits
    from reprep.running.settings_check import check_settings

    settings, reading = _read(config, log, assets, as_of)
    check_settings(settings, reading.histories, priced=False)
    tables = own_fits(reading.histories, settings)
    return Fits(
        **{name: table.drop_columns("run_id").to_pandas() for name, table in tables.items()},
        screening=screen_columns(reading.histories, reading.other_columns()),
    )


def backtest(
    config: Source | pd.DataFrame = None,
    *,
    log: pd.DataFrame | None = None,
    assets: pd.DataFrame | None = None,
    cutoff: date | float | str | None = None,
    cutoffs: int = 5,
) -> pd.DataFrame:
    """For each class, the failures predicted after ``cutoff`` beside those that came.

    The cut-off is a date, or a clock reading in a numeric log. By default 70% of the failures
    lie before it. From there on, the next period is also forecast from up to ``cutoffs`` cut-offs.
    """
    from reprep.running.backtesting import backtest_table
    from reprep.running.settings_check import check_settings

    settings, reading = _read(config, log, assets, None)
    check_settings(settings, reading.histories, priced=False)
    return backtest_table(reading.histories, settings, cutoff, cutoffs)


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
    """Whether to repair ``asset`` for ``amount``, or to replace it. Nothing is stored.

    The figures come from the latest run in ``out``, unless the log or the settings have changed.
    """
    from reprep.running.quoting import answer_quote

    settings, reading = _read(config, log, assets, as_of)
    folder = Path(out).expanduser() if out else settings.output.dir
    return answer_quote(settings, reading, asset, amount, folder, as_date(as_of))


def optimize(spec: PathLike | Mapping[str, Any]) -> dict[str, Any]:
    """The optimum for known parameters: ``outcome``, ``cost_rate`` and whatever else applies."""
    from reprep.policies.spec import solve_spec

    given = isinstance(spec, Mapping)
    table = spec if isinstance(spec, Mapping) else read_table(Path(spec))
    with np.errstate(all="ignore"):
        decision, engine = solve_spec(table, "SPEC" if given else str(spec))
        rule = decision.rule
        error = engine.error_of(decision)
    rate = decision.cost_rate if math.isfinite(decision.cost_rate) else None
    extras: dict[str, Any] = {}
    if engine.costs.discount and rate is not None:
        extras["equivalent_annual_cost"] = engine.costs.equivalent_annual_cost(rate)
    extras |= {key: getattr(decision, key) for key in ("age", "periods", "count")}
    extras |= {key: getattr(decision, key) for key in ("overhaul_interval", "overhauls")}
    extras |= {"age_limits": rule.age_limits() if rule else None, "numerical_error": error}
    extras |= {key: getattr(decision, key) for key in ("expected_repairs", "reduces_to", "reason")}
    found = {key: value for key, value in extras.items() if value is not None}
    return {"outcome": decision.outcome, "cost_rate": rate, **found}


def simulate(
    out: PathLike,
    *,
    classes: int | None = None,
    assets: int = 24,
    failures: float = 12,
    seed: int = 0,
    spec: PathLike | Mapping[str, Any] | None = None,
    demo: bool = False,
    force: bool = False,
) -> Path:
    """Write a simulated plant into the folder ``out``, and return its configuration's path.

    It has ``classes`` classes (8 by default) of ``assets`` assets, with about ``failures``
    failures an asset over 12 years. With ``spec``, every class (1 by default) follows that SPEC's
    ``model`` instead, with times in days. With ``demo`` it is the demo's quarry, whose size is
    fixed.
    """
    from reprep.models.registry import read_process
    from reprep.simulation.demo import write_demo
    from reprep.simulation.plant import FILES, write_plant

    folder, model = Path(out), None
    if demo and ((classes, assets, failures, spec) != (None, 24, 12, None) or seed < 0):
        raise InputError(
            "simulate: the demo takes only a seed, of 0 or more. Leave out classes, assets, "
            "failures and spec."
        )
    if spec is not None:
        table = spec if isinstance(spec, Mapping) else read_table(Path(spec))
        model = dict(table.get("model", table))
        read_process(model, "SPEC, model" if isinstance(spec, Mapping) else f"{spec}, model")
    for name in FILES:
        _refuse_to_overwrite(folder / name, force)
    if demo:
        return write_demo(folder, seed)
    size = (1 if model else 8) if classes is None else classes
    return write_plant(folder, size, assets, failures, seed, model)


def init(
    log: PathLike,
    *,
    out: PathLike = "reprep.toml",
    assets: PathLike | None = None,
    force: bool = False,
) -> Path:
    """Write a commented configuration for ``log`` to ``out``, and return that path."""
    from reprep.logs.template import config_template

    path = Path(out)
    _refuse_to_overwrite(path, force)
    text = config_template(Path(log), path, Path(assets) if assets else None)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def _refuse_to_overwrite(path: Path, force: bool) -> None:
    if path.exists() and not force:
        raise InputError(f"{path}: exists already. Choose another --out, or add --force.")
