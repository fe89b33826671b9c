"""The quality of the advice, on simulated classes and plants whose true laws are known.

    python benchmarks/quality.py                      # both benchmarks
    python benchmarks/quality.py classes --assets 5
    python benchmarks/quality.py plant --seeds 3002 --variants families

docs/methods/validation.md holds the methods and the figures.
"""

import argparse
from pathlib import Path

import closed_loop
import pandas as pd
import per_class
from tables import save, show


def report_classes(args: argparse.Namespace) -> None:
    seeds = args.seeds or [3002]
    for assets in args.assets:
        table = pd.concat(
            per_class.measure(args.truths, args.classes, assets, seed, pool=not args.no_pool)
            for seed in seeds
        )
        save(table, args.csv, f"classes_{assets}")
        title = f"{args.classes} simulated classes of {assets} assets a truth, seeds {seeds}"
        show(f"{title}, in percent", per_class.summarise(table))
        print("statuses:", table.status.value_counts().to_dict())


def report_plant(args: argparse.Namespace) -> None:
    seeds = args.seeds or [3002, 3003, 3004]
    options = {
        "discount_rate": args.discount_rate,
        "covariates": not args.no_covariates,
        "pool": not args.no_pool,
    }
    results = [
        closed_loop.measure(args.classes, args.years, seed, args.variants, **options)
        for seed in seeds
    ]
    table, intervals = (pd.concat(part, ignore_index=True) for part in zip(*results, strict=True))
    save(table, args.csv, "plant")
    save(intervals, args.csv, "plant_intervals")
    title = f"Simulated plants of {args.classes} classes, {args.years} years, seeds {seeds}"
    show(f"{title}: percent above perfect knowledge", closed_loop.summarise(table))
    show("90% intervals for the best age", closed_loop.summarise_coverage(intervals))
    few = intervals.failures[intervals.year == 1] < closed_loop.FEW_FAILURES
    print(f"classes under {closed_loop.FEW_FAILURES} failures at first: {few.mean():.0%}")
    print("statuses:", intervals.status.value_counts().to_dict())


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("only", nargs="?", choices=["classes", "plant"], help="default: both")
    parser.add_argument("--seeds", "--seed", type=int, nargs="+", help="default: 3002 and up")
    parser.add_argument("--classes", type=int, default=100, help="for each truth, or in a plant")
    parser.add_argument("--no-pool", action="store_true", help="set fit.pool = false")
    parser.add_argument("--csv", type=Path, help="a folder for each class's results")
    classes, truths = parser.add_argument_group("classes"), list(per_class.TRUTHS)
    classes.add_argument("--assets", type=int, nargs="+", default=[30, 5])
    classes.add_argument("--truths", nargs="+", default=truths, choices=truths)
    plant, variants = parser.add_argument_group("plant"), closed_loop.VARIANTS
    plant.add_argument("--years", type=int, default=10)
    plant.add_argument("--variants", nargs="+", default=variants, choices=variants)
    plant.add_argument("--discount-rate", type=float, default=0.0, help="for a year, as 0.07")
    plant.add_argument("--no-covariates", action="store_true", help="do not name the duty")
    args = parser.parse_args()
    if args.only != "plant":
        report_classes(args)
    if args.only != "classes":
        report_plant(args)


if __name__ == "__main__":
    main()
