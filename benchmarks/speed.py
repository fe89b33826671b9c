"""reprep's speed and memory beside SurPyval with RePyability, and ReLife. All data are simulated.

    make bench                        everything
    make bench ARGS="fits fleet"      some parts: fits, startup, fleet, rows, classes

docs/performance.md holds the method and the figures.
"""

import argparse
import compileall
import os
import platform
import subprocess
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for every contender

import numpy as np
import pandas as pd
import peers
import psutil
from fit_speed import fits
from timing import ASSETS, FAILURES, PEER_SAMPLE, best_of, show

import reprep
from reprep.config.loading import load_config
from reprep.logs.reading import read_log

REPREP = [sys.executable, "-m", "reprep"]


def measured(command: list[Any]) -> tuple[float, float]:
    """Seconds, and the peak of the resident memory of all its processes together, in GB."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while True:
        try:
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
            status = process.wait(0.2)
        except (psutil.TimeoutExpired, psutil.NoSuchProcess):
            continue
        if status:
            raise subprocess.CalledProcessError(status, command)
        return time.perf_counter() - start, peak / 1e9


def run_plant(config: Path) -> tuple[float, float]:
    figures = measured([*REPREP, "run", config, "--direct"])
    statuses = reprep.open_run(config.parent / "out").recommendations.status
    assert set(statuses) == {"ok"}, statuses.value_counts()
    return figures


def plant(folder: Path, classes: int, assets: int) -> Path:
    return reprep.simulate(
        folder / f"{classes}x{assets}",
        classes=classes,
        assets=assets,
        failures=FAILURES,
        force=True,
    )


def lives_as_arrays(config: Path) -> list[peers.Arrays]:
    """A sample of the plant's classes, with each life as one of the peer's units."""
    settings = load_config(config)
    histories = read_log(settings.log, settings.assets).histories
    sample = []
    for position in np.linspace(0, len(histories.classes) - 1, PEER_SAMPLE).astype(int):
        own = histories.one(position)
        life = np.arange(len(own.exit))
        last = np.zeros(len(life))
        failed = life.repeat(np.diff(own.life_failures))
        np.maximum.at(last, failed, own.age)
        censored = own.exit > last
        age, unit = np.append(own.age, own.exit[censored]), np.append(failed, life[censored])
        order = np.lexsort((age, unit))
        ended = (np.arange(len(age)) >= len(own.age)).astype(int)
        sample.append(peers.Arrays(age[order], unit[order], ended[order]))
    return sample


def fleet(folder: Path) -> None:
    config = plant(folder, 2000, ASSETS)
    seconds, memory = run_plant(config)
    sample = lives_as_arrays(config)
    # A Kijima fit to parts that are never repaired means nothing, so the peer is spared it.
    repaired = [own for own in sample if np.bincount(own.asset).max() > 1]
    took = best_of(1, lambda: [peers.surpyval_power_law(own) for own in sample])[0]
    took += best_of(1, lambda: [peers.surpyval_kijima(own) for own in repaired])[0]
    took *= 2000 / len(sample)
    figure = f"{seconds:.0f} s in {memory:.2f} GB against {took:.0f} s: {seconds / took:.2f} of it"
    show("whole run, a million rows", figure, seconds <= took / 4 and memory < 2)

    register = pd.read_csv(config.parent / "assets.csv")
    changed = register.drop_duplicates("asset_class").asset[::100]
    with (config.parent / "log.csv").open("a") as log:
        log.writelines(f"{asset},2025-12-31 23:00:00,failure,\n" for asset in changed)
    again, _ = run_plant(config)
    analysed = reprep.open_run(config.parent / "out").manifest["classes"]["analysed"]
    figure = f"{again:.1f} s for {analysed} classes: {again / seconds:.2f} of a full run"
    show("rerun with 1% changed", figure, again <= seconds / 5)


def growth(name: str, small: Path, large: Path) -> None:
    (seconds, memory), (longer, more) = run_plant(small), run_plant(large)
    figure = (
        f"{seconds:.0f} s in {memory:.2f} GB, then {longer:.0f} s in {more:.2f} GB: "
        f"{longer / seconds:.1f} times the time, {more / memory:.1f} times the memory"
    )
    show(f"ten times the {name}", figure, longer <= 12 * seconds and more <= 10 * memory)


def rows(folder: Path) -> None:
    growth("rows, from a million", plant(folder, 2000, ASSETS), plant(folder, 2000, 10 * ASSETS))


def classes(folder: Path) -> None:
    growth("classes, from 200", plant(folder, 200, ASSETS), plant(folder, 2000, ASSETS))


def startup(folder: Path) -> None:
    compileall.compile_dir(Path(reprep.__file__).parent, quiet=1)  # as an installed wheel is
    seconds, _ = best_of(
        7, lambda: subprocess.run([*REPREP, "--help"], check=True, capture_output=True)
    )
    command = [sys.executable, "-X", "importtime", "-m", "reprep", "--help"]
    loaded = subprocess.run(command, check=True, capture_output=True, text=True).stderr
    heavy = [name for name in ("pandas", "scipy", "prefect") if name in loaded]
    figure = f"{seconds:.2f} s; heavy imports: {heavy or 'none'}"
    show("reprep --help", figure, not heavy)


def main() -> None:
    parts = {part.__name__: part for part in (fits, startup, fleet, rows, classes)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), metavar="|".join(parts))
    names = parser.parse_args().parts
    packages = ("numpy", "scipy", "pandas", "surpyval", "repyability", "relife")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(", ".join(f"{name} {version(name)}" for name in packages), flush=True)
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
