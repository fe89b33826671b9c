"""Real logs, each cut at several dates or readings by one rule."""

import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

import reprep
from forecasting.scoring import Record, judge, next_period

CUTS = 8
FEWEST_FAILURES = 40
FIRST_CUT, LAST_END = 0.4, 0.95  # shares of the log's failures
DAYS_IN = {"hours": 1 / 24, "days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}
FAILURES = ["failure", "minor", "moderate", "major"]
SAME_LOG = {"excavator_systems": "excavators", "overhauled_engines": "offroad_engines"}


class Unsuitable(Exception):
    """A set that cannot support the benchmark, and why."""


def read_config(path: Path) -> dict:
    config = tomllib.loads(path.read_text())
    if path.stem in SAME_LOG:
        raise Unsuitable(f"it has the failures of {SAME_LOG[path.stem]}")
    if config["log"].get("layout") == "lifetimes" or "count" in config["log"].get("columns", {}):
        raise Unsuitable("a table of lifetimes or totals cannot be cut")
    for table in (config["log"], config.get("assets", {})):
        if "path" in table:
            names = np.atleast_1d(table["path"])
            table["path"] = [str(path.parent.resolve() / name) for name in names]
    return config


def stated_windows(log: dict) -> pd.DataFrame | None:
    """The windows of a numeric CSV log whose assets have alternating start and end rows."""
    names = [log.get("columns", {}).get(role) for role in ("asset", "time", "event")]
    paths = [Path(path) for path in log["path"]]
    if not all(isinstance(name, str) for name in names) or [p.suffix for p in paths] != [".csv"]:
        return None
    asset, time, event = names
    rows = pd.read_csv(paths[0], sep=None, engine="python", dtype={asset: str, event: str})
    rows = rows.astype({time: float}).sort_values([asset, time])
    starts, ends = (rows[rows[event].str.lower() == label] for label in ("start", "end"))
    if starts[asset].is_unique:
        return None
    return pd.DataFrame({"asset": starts[asset], "start": starts[time], "end": ends[time].array})


def read_record(config: dict) -> tuple[Record, bool]:
    """The whole log as reprep reads it, and whether it is dated. Its fit is not used."""
    quick = {"fit": {"models": ["nhpp_constant"]}, "policy": {"allowed": ["run_to_failure"]}}
    with tempfile.TemporaryDirectory() as out:
        events = reprep.run(config | quick, out=out, direct=True).events
    dated = bool(events.date.notna().any())
    windows = None if dated else stated_windows(config["log"])
    if windows is None:
        windows = events.groupby("asset").clock.agg(start="min", end="max").reset_index()
    return Record(events.loc[events.event.isin(FAILURES), ["asset", "clock"]], windows), dated


def choose_cuts(record: Record, dated: bool) -> tuple[np.ndarray, float]:
    """Equal periods between two shares of the failures. Dated ones are whole days, up to a year."""
    if len(record.failures) < FEWEST_FAILURES:
        raise Unsuitable(f"it has under {FEWEST_FAILURES} failures")
    first, last = record.failures.clock.quantile([FIRST_CUT, LAST_END])
    period = (last - first) / CUTS
    if not dated:
        return first + period * np.arange(CUTS), period
    period = float(np.clip(np.floor(period), 1, 365))
    return np.linspace(first, last - period, CUTS).round(), period


def forecast_at(config: dict, record: Record, dated: bool, cut: float, period: float) -> dict:
    if dated:
        day = (pd.Timestamp(0) + pd.Timedelta(days=cut - 1)).date()
        length = period / DAYS_IN[config["log"].get("time_unit", "days")]
        forecast, assets = next_period(config, length, as_of=day)
        cut -= 1e-6  # an event at midnight belongs to the day that it opens
    else:
        # An asset whose observation is over by the cut is retired: fitted, but not forecast.
        last = record.last_seen()
        register = last.where(last <= cut).rename("retired").reset_index()
        config = config | {"log": config["log"] | {"observed_to": cut}}
        forecast, assets = next_period(config, period, assets=register)
    return judge(record, cut, period, forecast, assets)


def measure(path: Path, seed: int | None = None) -> pd.DataFrame:
    """A row for each cut of one set. ``seed`` is that of reprep's own random draws."""
    config = read_config(path) | ({} if seed is None else {"seed": seed})
    record, dated = read_record(config)
    cuts, period = choose_cuts(record, dated)
    rows = [forecast_at(config, record, dated, float(cut), period) for cut in cuts]
    return pd.DataFrame(rows).assign(set=path.stem)
