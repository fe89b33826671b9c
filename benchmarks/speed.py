"""reprep's speed and memory, beside its last release, SurPyval with RePyability, and ReLife.

    make bench                        everything
    make bench ARGS="fits runs"       some parts; --help lists them

docs/methods/performance.md holds the method and the figures.
"""

import argparse
import compileall
import os
import platform
import subprocess
import sys
import tempfile
from functools import partial
from importlib.metadata import version
from itertools import count
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for every contender

from fit_speed import fits
from growth import growth
from timing import best_of, show
from use_speed import intervals, meters
from whole_runs import fleet, reuse, runs

import reprep

REPREP = [sys.executable, "-m", "reprep"]


def startup(folder: Path) -> None:
    seconds, _ = best_of(
        7, lambda: subprocess.run([*REPREP, "--help"], check=True, capture_output=True)
    )
    command = [sys.executable, "-X", "importtime", "-m", "reprep", "--help"]
    loaded = subprocess.run(command, check=True, capture_output=True, text=True).stderr
    heavy = [name for name in ("pandas", "scipy", "prefect") if name in loaded]
    figure = f"{seconds:.2f} s; heavy imports: {heavy or 'none'}"
    show("reprep --help", figure, not heavy)
    demo, outs = Path(__file__).parents[1] / "data" / "demo" / "reprep.toml", count()
    as_installed = os.environ | {"PREFECT_HOME": str(folder / "prefect"), "PREFECT_API_URL": ""}

    def timed(config: Path, *flags: str) -> float:
        command = [*REPREP, "run", config, *flags, "--out", folder / f"out-{next(outs)}"]
        run = partial(subprocess.run, command, check=True, capture_output=True, env=as_installed)
        return best_of(1, run)[0]

    for name, flags in (("the demo", ["--direct"]), ("the demo under Prefect", [])):
        first, warm = timed(demo, *flags), timed(demo, *flags)
        figure = f"{first:.1f} s the first time, then {warm:.1f} s: {first / warm:.1f} times"
        show(name, figure, first <= 4 * warm)


def main() -> None:
    every = (fits, intervals, startup, runs, meters, fleet, reuse, growth)
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), metavar="|".join(parts))
    names = parser.parse_args().parts
    packages = ("numpy", "scipy", "pandas", "surpyval", "repyability", "relife")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(", ".join(f"{name} {version(name)}" for name in packages), flush=True)
    compileall.compile_dir(Path(reprep.__file__).parent, quiet=1)  # as an installed wheel is
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
