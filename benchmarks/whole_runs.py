"""The parts of benchmarks/speed.py that time ``reprep run``, beside the last release."""

import compileall
import io
import re
import subprocess
import tarfile
import tempfile
from pathlib import Path

from timing import ASSETS, FAILURES, show, water_mains
from turns import TimedRun, in_turns

import reprep

ROOT = Path(__file__).parents[1]
LAST_RELEASE = "aebdebc"
ALLOWED = 1.5  # times the last release's time and memory
BUDGET = 100_000  # for each class and year: less than falls due


def simulated_plant(folder: Path, classes: int) -> Path:
    """Return the configuration of ``reprep simulate``'s plant, with a budget that binds."""
    size = {"classes": classes, "assets": ASSETS, "failures": FAILURES}
    config = reprep.simulate(folder / str(classes), **size)
    config.write_text(f"{config.read_text()}\n[budget]\nper_year = {BUDGET * classes}\n")
    return config


def first_run(config: Path, folder: Path, source: Path | None = None) -> TimedRun:
    return TimedRun(config, Path(tempfile.mkdtemp(dir=folder)), source)


def last_release(folder: Path) -> Path:
    """Return its source and demo, from this checkout's history, with its kernels compiled."""
    source = folder / LAST_RELEASE
    command = ["git", "-C", ROOT, "archive", LAST_RELEASE, "reprep", "data/demo"]
    archive = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(source, filter="data")
    compileall.compile_dir(source, quiet=1)
    in_turns(first_run(simulated_plant(source, 30), folder, source))
    return source


def _beside_the_release(name: str, config: Path, folder: Path, release: Path) -> None:
    ours, theirs = first_run(config, folder), first_run(config, folder, release)
    in_turns(ours, theirs)
    time, memory = ours.seconds / theirs.seconds, ours.memory / theirs.memory
    figure = (
        f"{ours.seconds:.1f} s in {ours.memory:.2f} GB, against the release's "
        f"{theirs.seconds:.1f} s in {theirs.memory:.2f} GB: {time:.2f} times the time, "
        f"{memory:.2f} times the memory"
    )
    show(name, figure, max(time, memory) <= ALLOWED)


def runs(folder: Path) -> None:
    """The demo, a simulated plant, and the public logs that take longest."""
    release = last_release(folder)
    # Today's demo has meters and readings, which the release cannot read.
    configs = {"the release's demo": release / "data" / "demo" / "reprep.toml"}
    configs["200 simulated classes"] = simulated_plant(folder, 200)
    if mains := water_mains():
        names = ("water_mains", "second_city_mains", "cluster_nodes", "circuit_breakers")
        configs |= {name: mains.resolve().with_stem(name) for name in names}
    for name, config in configs.items():
        _beside_the_release(name, config, folder, release)


def fleet(folder: Path) -> None:
    """A million rows."""
    name, config = "a million rows in 2,000 classes", simulated_plant(folder, 2000)
    _beside_the_release(name, config, folder, last_release(folder))


def reuse(folder: Path) -> None:
    """Runs of 200 classes that follow another, with the same log."""
    config, out = simulated_plant(folder, 200), folder / "out"
    in_turns(TimedRun(config, out))
    for name, key in (("the budget", "per_year"), ("the prices", "replacement")):
        setting = rf"\b{key} = (\d+)"
        text = re.sub(
            setting, lambda match, key=key: f"{key} = {2 * int(match[1])}", config.read_text()
        )
        config.write_text(text)
        later, first = TimedRun(config, out), first_run(config, folder)
        in_turns(later, first)
        share = later.seconds / first.seconds
        figure = f"{later.seconds:.1f} s against a first run's {first.seconds:.1f} s: {share:.2f}"
        show(f"only {name} changed", figure, share <= 0.75)
