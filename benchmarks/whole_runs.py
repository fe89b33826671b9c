"""The parts of benchmarks/speed.py that time ``reprep run`` and compare its nights."""

import io
import re
import shutil
import subprocess
import tarfile
from datetime import date, timedelta
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
from timing import ASSETS, FAILURES, show, water_mains
from turns import TimedRun, beside, run_plant

import reprep

LAST_RELEASE = "289fb80"
LAST_DAY = pd.Timestamp("2025-12-31")  # of a simulated plant's log
BUDGET = 100_000  # for each class and year: less than falls due
NIGHTS, WEEK = 14, 8  # by the eighth night every class has been analysed again
MAINS_NIGHTS = 5


class Plant:
    """``reprep simulate``'s plant with a budget, as its log stood on any day."""

    def __init__(self, folder: Path, classes: int, assets: int = ASSETS) -> None:
        size = {"classes": classes, "assets": assets, "failures": FAILURES}
        self.unlimited = reprep.simulate(folder / f"{classes}x{assets}", **size, force=True)
        self._budget = f"\n[budget]\nper_year = {BUDGET * classes * assets // ASSETS}\n"
        self._path = self.unlimited.with_name("log.csv")
        self._log = pd.read_csv(self._path, dtype=str)

    def on(self, days_left: int = 0) -> Path:
        """The configuration, with the log cut that many days short."""
        day = LAST_DAY - pd.Timedelta(days=days_left)
        midnight = f"{day + pd.Timedelta(days=1):%F}"
        log = self._log[self._log.time < midnight]
        log = log.assign(restored=log.restored.where(log.restored < midnight))
        log.to_csv(self._path, index=False)
        text = re.sub(r"observed_to = \S+", f"observed_to = {day:%F}", self.unlimited.read_text())
        self.unlimited.write_text(text)
        (config := self.unlimited.with_name("budget.toml")).write_text(text + self._budget)
        return config


def last_release(folder: Path) -> Path:
    """Its source, from this checkout's history."""
    command = ["git", "-C", Path(__file__).parents[1], "archive", LAST_RELEASE, "reprep"]
    archive = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / LAST_RELEASE, filter="data")
    return folder / LAST_RELEASE


def show_growth(name: str, small: tuple[float, float], large: tuple[float, float]) -> None:
    (seconds, memory), (longer, more) = small, large
    figure = (
        f"{seconds:.0f} s in {memory:.2f} GB, then {longer:.0f} s in {more:.2f} GB: "
        f"{longer / seconds:.1f} times the time, {more / memory:.1f} times the memory"
    )
    show(f"ten times the {name}", figure, longer <= 12 * seconds and more <= 12 * memory)


def _show_nights(plant: Plant, nights: int) -> None:
    """They follow the run in the plant's folder, in turns with first runs on a copy of its log."""
    config = plant.on(nights - 1)
    copy = shutil.copytree(
        config.parent, config.parents[1] / "copy", ignore=shutil.ignore_patterns("out", "released")
    )
    pairs = beside(
        (TimedRun(plant.on(days_left)) for days_left in reversed(range(nights))),
        (TimedRun(copy / config.name, f"first-{number}") for number in count()),
    )
    shares, (night, first) = [run.seconds / rival.seconds for run, rival in pairs], pairs[0]
    figure = f"{night.seconds:.0f} s against {first.seconds:.0f} s: {shares[0]:.2f}"
    show("the next night", f"{figure} of a first run", shares[0] <= 1 / 3)
    analysed, memory = [run.analysed for run, _ in pairs], max(run.memory for run, _ in pairs)
    print(f"       classes analysed, night by night: {analysed}; in at most {memory:.2f} GB")
    print(f"       shares of a first run's time: {np.round(shares, 2).tolist()}")
    show(f"{nights} nights", f"{np.mean(shares):.2f} on average", np.mean(shares) <= 1 / 3)


def fleet(folder: Path) -> None:
    plant = Plant(folder, 2000)
    config, release = plant.on(days_left=WEEK), last_release(folder)
    ours, theirs = TimedRun(config), TimedRun(plant.unlimited, "released", release)
    beside([ours], iter([theirs]))
    seconds, memory = first = ours.seconds, ours.memory
    before, needed = theirs.seconds, theirs.memory
    figure = f"{seconds:.0f} s against the release's {before:.0f} s: {seconds / before:.2f} times"
    show("a million rows in 2,000 classes", figure, seconds <= before)
    show("its memory", f"{memory:.2f} GB against {needed:.2f} GB", memory <= 2)

    _show_nights(plant, WEEK)

    small = run_plant(Plant(folder, 200).on())
    show_growth("classes", small, first)
    show_growth("rows", small, run_plant(Plant(folder, 200, 10 * ASSETS).on()))


def _show_flicker(out: Path) -> None:
    def by_night(table: str, key: str) -> pd.DataFrame:
        return reprep.history(out, table).pivot(index=key, columns="run_id")

    advice, assets = by_night("recommendations", "asset_class"), by_night("assets", "asset")
    rules = advice.policy + advice["count"].astype(str)
    moves = (rules != rules.shift(axis=1)).sum(axis=1)
    returned = np.sum(moves > rules.nunique(axis=1))
    show("rules that went back and forth", f"{returned} of {len(rules)}", not returned)
    due = assets.action == "replace_now"
    gone = due.shift(axis=1, fill_value=False) & ~due & (assets.age.diff(axis=1) >= 0)
    ended = by_night("asset_reliability", "asset").timed_failures.reindex(assets.index)
    repaired = (assets.failures.diff(axis=1) > 0) | (ended.diff(axis=1) > 0)
    unprompted, others = (np.sum(gone.to_numpy() & own.to_numpy()) for own in (~repaired, repaired))
    figure = f"{unprompted} of {due.any(axis=1).sum():,}, and {others} as a repair began or ended"
    show("orders withdrawn with no news of the asset", figure, not unprompted)


def _show_agreement(night: reprep.Run, fresh: reprep.Run) -> None:
    def paired(table: str, key: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        one, other = (run.table(table).set_index(key).sort_index() for run in (night, fresh))
        return one, other

    def gaps(one: pd.Series, other: pd.Series) -> str:
        gap = (one / other - 1).abs()[np.isfinite(one * other)]
        figures = "median {:.1%}, 95th percentile {:.1%}, most {:.1%}"
        return figures.format(*gap.quantile([0.5, 0.95, 1])) if len(gap) else "none"

    one, other = paired("recommendations", "asset_class")
    same = one.policy.fillna("") == other.policy.fillna("")
    print(f"       beside a fresh run: {np.sum(~same)} of {len(same)} policies differ")
    print(f"       cost rates: {gaps(one.cost_rate, other.cost_rate)}")
    print(f"       ages, under the same policy: {gaps(one.age[same], other.age[same])}")
    one, other = paired("assets", "asset")
    now, now_too = (own.action == "replace_now" for own in (one, other))
    print(f"       replace now: {np.sum(now != now_too)} assets differ, of {np.sum(now | now_too)}")
    moved = one.action != other.action
    soonest = np.fmin(one.days_until_due[moved], other.days_until_due[moved]).min() / 365.25
    first = f", the first due in {soonest:.1f} years" if np.isfinite(soonest) else ""
    print(f"       any action: {moved.sum()} of {len(moved):,} differ{first}")


def nights(folder: Path) -> None:
    plant = Plant(folder, 200)
    run_plant(plant.on(NIGHTS))
    _show_nights(plant, NIGHTS)
    out = plant.unlimited.with_name("out")
    _show_flicker(out)
    run_plant(plant.on(), "fresh")
    _show_agreement(reprep.open_run(out), reprep.open_run(out.with_name("fresh")))

    if mains := water_mains():
        print(f"       the water mains, after {MAINS_NIGHTS} nights")
        fresh = reprep.run(mains, out=folder / "fresh", direct=True)
        last_day = date.fromisoformat(fresh.manifest["observed_to"])
        for days_left in reversed(range(MAINS_NIGHTS + 1)):
            day = last_day - timedelta(days_left)
            night = reprep.run(mains, out=folder / "nightly", as_of=day, direct=True)
        _show_agreement(night, fresh)
