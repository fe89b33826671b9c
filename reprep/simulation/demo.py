"""The demo's files: eight years of a simulated quarry whose machines are older than its log."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reprep.logs.decisions.journal import journal_of
from reprep.plant.arrays import FloatArray
from reprep.simulation.plant import FILES, write_files
from reprep.simulation.quarry import BAD_LOCATIONS, CLASSES, DUSTY, MachineClass
from reprep.simulation.quarry_machine import Machine, simulate_machine

DEMO_FILES = (*FILES, "meters.csv", "vibration.csv", "decisions.csv")

_FIRST_DAY = pd.Timestamp("2018-01-01")
_LAST_DAY = pd.Timestamp("2025-12-31")
_DAYS = (_LAST_DAY - _FIRST_DAY).days + 1
_DUSTY_SHARE = 0.4

_CONFIG = """\
# A SIMULATED quarry: no real machine is behind these files. truth.json holds the laws they follow.

[log]
path = "log.csv"
time_unit = "years"
observed_from = 2018-01-01
observed_to = 2025-12-31

[assets]
path = "assets.csv"
covariates = ["air"]

[meters]
path = "meters.csv"

[condition]
path = "vibration.csv"

# `reprep decide` and `reprep app` add rows to this file. To leave a checkout as it is, use them on
# a copy of the quarry, which `reprep simulate --demo --out quarry` writes.
[decisions]
path = "decisions.csv"

[schedule]
cron = "0 2 * * *"
timezone = "UTC"

[output]
worklist = true

[costs]
currency = "EUR"
discount_rate = 0.07

[budget]
per_year = 200000

[classes."conveyor drive".spares]
lead_time = "26 weeks"
on_hand = 1
service_level = 0.95
"""

_OPEN_ORDER = {
    "asset": "CR-02",
    "time": pd.Timestamp("2026-04-13 06:00"),
    "event": "replacement",
    "status": "open",
}

_DECISIONS = """\
asset,decision,date,reason,by,recorded
SP-15,keep,2027-03-01,the filter press is rebuilt then,production,2025-11-18
"""

Row = dict[str, Any]


def _moment(day: float) -> pd.Timestamp:
    return (_FIRST_DAY + pd.Timedelta(days=day)).floor("min")


def _rounds(machine: Machine, frequency: str) -> FloatArray:
    """Return the days on which the machine is read, at a frequency that pandas names."""
    dates = pd.date_range(_FIRST_DAY, _LAST_DAY, freq=frequency)
    days: FloatArray = (dates - _FIRST_DAY).days.to_numpy(float)
    return days[days > machine.installed]


def _readings(tag: str, days: FloatArray, column: str, values: FloatArray) -> Iterator[Row]:
    for day, value in zip(days, values, strict=True):
        yield {"asset": tag, "date": _moment(day).date(), column: value}


def _log_rows(tag: str, machine: Machine) -> Iterator[Row]:
    for order in machine.orders:
        if 0 <= order.day < _DAYS:
            repaired = order.event != "replacement" and order.back < _DAYS
            yield {
                "asset": tag,
                "time": _moment(order.day),
                "event": order.event,
                "component": order.component,
                "restored": _moment(order.back) if repaired else pd.NaT,
                "cost": order.cost,
                "status": "closed",
            }


def _names(kind: MachineClass, serial: int) -> Row:
    """Return a machine's description, site and location, such as WORKS-CYCLONE-SP1."""
    group, place = divmod(serial, kind.assets // len(kind.duties))
    duty = kind.duties[group]
    return {
        "description": f"{duty} {place + 1}",
        "site": kind.site,
        "location": f"{kind.site}-{duty.split()[0]}-{kind.tag}{place + 1}".upper(),
    }


def _prices() -> Iterator[str]:
    """Yield the lines of each class's prices, for the configuration."""
    for kind in CLASSES:
        yield f'\n[classes."{kind.name}".costs]\nreplacement = {kind.replacement}\n'
        yield f"repair = {kind.repair}\n"
        if kind.failure_replacement:
            yield f"failure_replacement = {kind.failure_replacement}\n"
        part = kind.component
        if part:
            yield f'\n[classes."{kind.name} / {part.name}".costs]\n'
            yield f"replacement = {part.replacement}\n"
            yield f"failure_replacement = {part.failure_replacement}\n"


def _tables(seed: int) -> dict[str, list[Row]]:
    """Return the rows of the register, the log, the meters and the vibration readings."""
    tables: dict[str, list[Row]] = {"assets": [], "log": [], "meters": [], "vibration": []}
    for number, kind in enumerate(CLASSES):
        for serial in range(kind.assets):
            rng = np.random.default_rng([seed, number, serial])
            tag = f"{kind.tag}-{serial + 1:02}"
            dusty = rng.random() < _DUSTY_SHARE
            rate_ratio = (DUSTY if dusty else 1.0) * BAD_LOCATIONS.get(tag, 1.0)
            hours = kind.hours_per_day or (24,)
            machine = simulate_machine(
                kind, hours[serial % len(hours)] / 24, rate_ratio, _DAYS, rng
            )
            tables["assets"].append(
                {
                    "asset": tag,
                    **_names(kind, serial),
                    "asset_class": kind.name,
                    "family": kind.family,
                    "installed": _moment(machine.installed_by(0)).date(),
                    "air": "dusty" if dusty else "clean",
                }
            )
            tables["log"] += _log_rows(tag, machine)
            if kind.hours_per_day:
                days = _rounds(machine, "QE")
                tables["meters"] += _readings(tag, days, "running hours", machine.meter(days))
            if part := kind.component:
                days = _rounds(machine, "ME")
                levels = machine.vibration(part, days, rng)
                tables["vibration"] += _readings(tag, days, f"{part.name} vibration", levels)
    return tables


def _csv(table: pd.DataFrame, decimals: int) -> str:
    text: str = table.to_csv(
        index=False,
        lineterminator="\n",
        date_format="%Y-%m-%d %H:%M",
        float_format=f"%.{decimals}f",
    )
    return text


def write_demo(folder: Path, seed: int) -> Path:
    """Write the quarry's ``DEMO_FILES`` into ``folder``, and return the configuration's path."""
    tables = _tables(seed)
    log = pd.DataFrame([*tables["log"], _OPEN_ORDER]).sort_values("time", kind="stable")
    log.insert(0, "order", [f"WO-{1001 + row}" for row in range(len(log))])
    laws = {
        "rate_ratios": {"dusty": DUSTY, **BAD_LOCATIONS},
        "classes": {kind.name: asdict(kind) for kind in CLASSES},
    }
    register = pd.DataFrame(tables["assets"])
    config = write_files(folder, _CONFIG + "".join(_prices()), _csv(log, 0), register, seed, laws)
    for name, text in {
        "meters.csv": _csv(pd.DataFrame(tables["meters"]), 0),
        "vibration.csv": _csv(pd.DataFrame(tables["vibration"]), 1),
        "decisions.csv": _DECISIONS,
    }.items():
        (folder / name).write_text(text, encoding="utf-8", newline="")
    # The journal of an earlier copy would report its decisions as lost.
    journal_of(folder / "decisions.csv").unlink(missing_ok=True)
    return config
