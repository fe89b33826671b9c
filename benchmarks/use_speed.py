"""The parts of benchmarks/speed.py for meters and for intervals. All data are simulated."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from timing import best_of, show
from turns import in_turns
from whole_runs import first_run

from reprep.inference.fitting.covariates import Design, terms_of
from reprep.inference.fitting.fit import fit_model
from reprep.logs.reading import read_log
from reprep.plant.sample import sample_of
from reprep.plant.settings.loading import configure

START = pd.Timestamp("2010-01-01")
ASSETS, READINGS, UNITS = 2000, 125, 100_000
CONFIGURATION = """\
[log]
path = "log.csv"
time_unit = "years"
observed_from = 2010-01-01
observed_to = 2020-04-30
[assets]
path = "assets.csv"
[costs]
replacement = 9000
repair = 1000
"""


def metered_plant(folder: Path, classes: int) -> tuple[Path, Path]:
    """Return its configuration without the monthly readings, of which 2% are wrong, and with."""
    rng = np.random.default_rng(0)
    dates = pd.date_range(START, periods=READINGS, freq="MS")
    days = (dates - START).days.to_numpy()
    # All work alike. Otherwise the run without readings would spend longer on their differences.
    daily = rng.uniform(4, 20, (ASSETS, READINGS - 1))
    hours = np.pad(np.cumsum(daily * np.diff(days), axis=1), ((0, 0), (1, 0)))
    tags = np.array([f"P-{number:04}" for number in range(ASSETS)])
    failures = []
    for tag, total in zip(tags, hours, strict=True):
        ages = total[-1] * rng.random(rng.poisson((total[-1] / 16_000) ** 2.2)) ** (1 / 2.2)
        failures += [(tag, day) for day in np.interp(ages, total, days)]
    log = pd.DataFrame(failures, columns=["asset", "time"])
    log["time"] = (START + pd.to_timedelta(log.time, "D")).dt.round("min")
    typed = np.where(rng.random(hours.shape) < 0.02, hours * 10, hours).round()
    meters = {
        "asset": tags.repeat(READINGS),
        "date": np.tile(dates, ASSETS),
        "hours": typed.ravel(),
    }
    register = {"asset": tags, "asset_class": np.arange(ASSETS) % classes, "installed": START}
    folder.mkdir()
    for name, table in (("log", log), ("meters", meters), ("assets", register)):
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
    (folder / "dated.toml").write_text(CONFIGURATION)
    (folder / "metered.toml").write_text(f'{CONFIGURATION}[meters]\npath = "meters.csv"\n')
    return folder / "dated.toml", folder / "metered.toml"


def meters(folder: Path) -> None:
    for classes in (1, 40):
        dated, metered = (
            first_run(config, folder) for config in metered_plant(folder / str(classes), classes)
        )
        in_turns(dated, metered)
        added, memory = metered.seconds / dated.seconds - 1, metered.memory - dated.memory
        figure = (
            f"{metered.seconds:.1f} s against {dated.seconds:.1f} s without them: {added:+.0%}, "
            f"and {1e3 * memory:+.0f} MB"
        )
        name = f"{ASSETS * READINGS:,} readings of {ASSETS:,} assets in {classes} class(es)"
        show(name, figure, added <= 0.2 and memory <= 0.3)


def inspected_parts(own_times: bool) -> pd.DataFrame:
    """Return Weibull lives that are looked at ten times: every 100 hours, or at own times."""
    rng = np.random.default_rng(0)
    life = 700 * rng.weibull(1.8, UNITS)
    step = rng.uniform(50, 150, UNITS) if own_times else 100.0
    looks = np.minimum(life // step, 10)
    failed = looks < 10
    return pd.DataFrame(
        {
            "after": np.where(failed, looks * step, np.nan),
            "time": (looks + failed) * step,
            "event": np.where(failed, "failure", "end"),
        }
    )


def _interval_fit(name: str, parts: pd.DataFrame) -> None:
    from lifelines import WeibullFitter

    config = configure({"log": {"layout": "lifetimes", "columns": {"after": "after"}}}, {}, None)
    reading, histories = best_of(
        1, lambda: read_log(config.log, config.assets, frame=parts).histories
    )

    def ours() -> list[float]:
        with np.errstate(all="ignore"):
            design = Design.of(histories, terms_of(histories))
            fit = fit_model("nhpp_weibull", sample_of(replace(histories)), design)  # anew
            return [estimate.estimate for estimate in fit.estimates()]

    lower = parts.after.fillna(parts.time).to_numpy()
    upper = parts.time.where(parts.after.notna(), np.inf).to_numpy()
    seconds, estimates = best_of(5, ours)
    took, theirs = best_of(3, lambda: WeibullFitter().fit_interval_censoring(lower, upper))
    differ = np.abs(np.divide(estimates, [theirs.rho_, theirs.lambda_]) - 1).max()
    figure = (
        f"{seconds:.2f} s against lifelines' {took:.1f} s: {took / seconds:.0f} times; estimates "
        f"differ by {differ:.0e}; reading the table takes {reading:.2f} s more"
    )
    show(f"{UNITS:,} lives, {name}", figure, took >= 10 * seconds and differ < 1e-3)


def intervals(_: Path) -> None:
    _interval_fit("inspected at the same ages", inspected_parts(own_times=False))
    _interval_fit("each inspected at its own", inspected_parts(own_times=True))
