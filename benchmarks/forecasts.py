"""Next-period forecasts against what came, beside the recent-rate baseline.

    python benchmarks/forecasts.py [FOLDER]                   # real logs, then simulated ones
    python benchmarks/forecasts.py FOLDER --only field --sets excavators
    python benchmarks/forecasts.py --only simulated --settings week --logs 20

FOLDER, or REPREP_FIELD_DATA, holds a configuration for each real log.
docs/methods/validation.md holds the method and the figures.
"""

import argparse
import os
from pathlib import Path

import pandas as pd
from forecasting import field, simulated
from forecasting.scoring import summarise
from tables import save, show

import reprep


def report_field(args: argparse.Namespace) -> None:
    tables = []
    for path in sorted(args.folder.glob("*.toml")):
        if args.sets and path.stem not in args.sets:
            continue
        try:
            tables.append(field.measure(path, args.run_seed))
        except field.Unsuitable as reason:
            print(f"{path.stem} is left out: {reason}", flush=True)
        except reprep.InputError as error:
            print(f"{path.stem} FAILED: {error}", flush=True)
    if not tables:
        raise SystemExit(f"No set in {args.folder} gave a forecast.")
    table = pd.concat(tables, ignore_index=True)
    save(table, args.csv, "field_forecasts")
    show("Real logs: 90% intervals for the next period's failures", summarise(table, "set"))


def report_simulated(args: argparse.Namespace) -> None:
    table = simulated.measure(args.settings, args.scenarios, args.logs, args.seed)
    save(table, args.csv, "simulated_forecasts")
    show(f"Simulated logs, seed {args.seed}", summarise(table, ["setting", "scenario"]))
    # Scores grow with the counts, so only coverage is pooled over settings or scenarios.
    for key in ("setting", "scenario"):
        show(f"By {key}", summarise(table, key)[["forecasts", "held", "baseline_held"]])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    settings, scenarios = list(simulated.SETTINGS), simulated.SCENARIOS
    parser.add_argument("folder", nargs="?", type=Path, default=os.environ.get("REPREP_FIELD_DATA"))
    parser.add_argument("--only", choices=["field", "simulated"], help="default: both")
    parser.add_argument("--sets", nargs="+", help="the real logs; default: all that are suitable")
    parser.add_argument("--run-seed", type=int, help="the setting seed, for the real logs")
    parser.add_argument("--settings", nargs="+", default=settings, choices=settings)
    parser.add_argument("--scenarios", nargs="+", default=scenarios, choices=scenarios)
    parser.add_argument("--logs", type=int, default=8, help="for each setting and scenario")
    parser.add_argument("--seed", type=int, default=3002)
    parser.add_argument("--csv", type=Path, help="a folder for each forecast's results")
    args = parser.parse_args()
    if args.only != "simulated":
        if args.folder is None:
            parser.error("give the folder of real logs, set REPREP_FIELD_DATA, or --only simulated")
        report_field(args)
    if args.only != "field":
        report_simulated(args)


if __name__ == "__main__":
    main()
