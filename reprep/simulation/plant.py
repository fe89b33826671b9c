"""A simulated plant: a dated log, a register, a configuration and the true laws."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reprep.models.registry import read_process
from reprep.plant.arrays import FloatArray
from reprep.plant.errors import InputError
from reprep.plant.events import Severity
from reprep.policies.rules import Limits
from reprep.simulation.history import Events, simulate_history, stretch_for

Spec = dict[str, Any]

_FIRST_DAY = np.datetime64("2014-01-01")
_LAST_DAY = np.datetime64("2025-12-31")
_DAYS = float((_LAST_DAY - _FIRST_DAY).astype(int) + 1)
FILES = ("reprep.toml", "log.csv", "assets.csv", "truth.json")

_CONFIG = """\
# A SIMULATED plant: no real machine is behind these files. truth.json holds the laws they follow.

[log]
path = "log.csv"
time_unit = "days"
observed_from = {first}
observed_to = {last}

[assets]
path = "assets.csv"

[schedule]
cron = "0 2 * * *"
timezone = "UTC"

[costs]
currency = "EUR"
replacement = 9000
repair = 1200
"""


def _weibull(shape: float, scale: float) -> Spec:
    return {"family": "weibull", "shape": shape, "scale": scale}


def _nhpp(**streams: Spec) -> Spec:
    return {"process": "nhpp", **streams}


# Each takes a time scale and a strength from 0 to 1, and gives the ``model`` table of a SPEC.
_KINDS: dict[str, Callable[[float, float], Spec]] = {
    "pump": lambda scale, x: _nhpp(intensity=_weibull(1.5 + 1.7 * x, scale)),
    "compressor": lambda scale, x: {
        "process": "gpp",
        "intensity": _weibull(1.4, scale),
        "theta": 0.3 + 0.6 * x,
    },
    "gearbox": lambda scale, x: {
        "process": "alpha_series",
        "distribution": "weibull",
        "shape": 1.6,
        "mean_uptime": scale,
        "uptime_exponent": 0.4 + 0.5 * x,
    },
    "conveyor": lambda scale, x: _nhpp(intensity={"family": "constant", "rate": 1 / scale}),
    "crusher": lambda scale, x: _nhpp(
        intensity=_weibull(1.3, scale), major=_weibull(2.5 + 1.5 * x, 4 * scale)
    ),
    "bearing": lambda scale, x: _nhpp(major=_weibull(2 + 2 * x, scale)),
    "engine": lambda scale, x: {
        "process": "kijima1",
        "shape": 2.8,
        "scale": scale,
        "q": 0.15 + 0.4 * x,
    },
    "fan": lambda scale, x: _nhpp(intensity={"family": "gamma2", "rate": 1 / scale}),
}


@dataclass(frozen=True)
class _SimulatedClass:
    """One class's true model, its prices and its assets' events."""

    model: Spec
    costs: dict[str, float]
    installed: FloatArray  # whole days from the first day
    events: Events


def _simulate_class(
    kind: str, given: Spec | None, assets: int, failures: float, seed: list[int]
) -> _SimulatedClass:
    """Simulate the ``given`` model, or else one of this ``kind`` scaled to give ``failures``."""
    rng = np.random.default_rng(seed)
    strength = rng.uniform(0.2, 0.8)
    installed = np.floor(rng.uniform(0, 0.6 * _DAYS, assets))
    windows = _DAYS - installed
    # The plant's own habit: give up on a unit late, once it has become a nuisance.
    practice = Limits.at_count(int(rng.integers(16, 24)))

    def run(model: Spec, spans: FloatArray) -> Events:
        return simulate_history(
            read_process(model), practice, spans, np.random.default_rng([*seed, 1])
        )

    model = given
    if model is None:
        law = _KINDS[kind]
        scale = 1 / stretch_for(lambda spans: run(law(1.0, strength), spans), windows, failures)
        scale = float(f"{scale:.4g}")
        model = law(scale, strength) | {"mean_repair": round(min(0.6, 0.002 * scale), 6)}
    repair = float(rng.integers(6, 30) * 100)
    costs = {"replacement": repair * float(rng.integers(4, 13)), "repair": repair}
    if Severity.MAJOR in read_process(model).severities():
        costs["failure_replacement"] = costs["replacement"] * float(rng.integers(3, 7))
    return _SimulatedClass(model, costs, installed, run(model, windows))


def _log_of(simulated: _SimulatedClass, tags: Any) -> pd.DataFrame:
    """Return a class's rows of the log, in which time under repair delays later events."""
    events = simulated.events
    earlier_downtime = np.cumsum(events.repair_time) - events.repair_time
    earlier_downtime -= earlier_downtime[np.searchsorted(events.asset, events.asset)]
    day = simulated.installed[events.asset] + events.worked + earlier_downtime

    def moment(days: FloatArray) -> Any:
        return _FIRST_DAY + np.ceil(days * 86_400).astype("timedelta64[s]")

    log = pd.DataFrame({"asset": tags[events.asset], "time": moment(day), "event": events.event})
    done = (events.repair_time > 0) & (day + events.repair_time < _DAYS)
    log["restored"] = pd.Series(moment(day + events.repair_time)).where(done)
    return log[day < _DAYS - 1 / 86_400]


def write_plant(
    folder: Path, classes: int, assets: int, failures: float, seed: int, model: Spec | None
) -> Path:
    """Write the plant's files into ``folder``, and return the configuration's path."""
    if classes < 1 or assets < 1 or not 0 < failures < 1e5 or seed < 0:
        raise InputError(
            "simulate: classes and assets must be 1 or more, failures above 0 and below 100,000, "
            "and the seed 0 or more."
        )
    kinds = ["machine"] if model else list(_KINDS)
    config = _CONFIG.format(first=_FIRST_DAY, last=_LAST_DAY)
    truth = {}
    logs = []
    registers = []
    for number in range(classes):
        kind = kinds[number % len(kinds)]
        name = kind if classes <= len(kinds) else f"{kind}_{number // len(kinds) + 1:04}"
        simulated = _simulate_class(kind, model, assets, failures, [seed, number])
        tags = np.array([f"{name.upper()}-{i + 1:03}" for i in range(assets)], dtype=object)
        installed = _FIRST_DAY + simulated.installed.astype("timedelta64[D]")
        logs.append(_log_of(simulated, tags))
        registers.append(pd.DataFrame({"asset": tags, "asset_class": name, "installed": installed}))
        truth[name] = {"model": simulated.model, "costs": simulated.costs}
        prices = "".join(f"{key} = {price:.0f}\n" for key, price in simulated.costs.items())
        config += f"\n[classes.{name}.costs]\n{prices}"

    log = pd.concat(logs).sort_values("time", kind="stable")
    log_text = log.to_csv(index=False, lineterminator="\n", date_format="%Y-%m-%d %H:%M:%S")
    return write_files(folder, config, log_text, pd.concat(registers), seed, {"classes": truth})


def write_files(
    folder: Path, config: str, log: str, register: pd.DataFrame, seed: int, laws: dict[str, Any]
) -> Path:
    """Write the four ``FILES`` of a simulated plant, and return the configuration's path."""
    folder.mkdir(parents=True, exist_ok=True)
    config_path, log_path, register_path, truth_path = (folder / name for name in FILES)
    log_path.write_text(log, encoding="utf-8", newline="")
    register.to_csv(register_path, index=False, lineterminator="\n")
    truth = {"simulated": True, "seed": seed, "time_unit": "days", **laws}
    truth_path.write_text(json.dumps(truth, indent=1) + "\n", encoding="utf-8")
    config_path.write_text(config, encoding="utf-8")
    return config_path
