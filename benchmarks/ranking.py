"""How well the expected failures pick the water mains that will break.

    python benchmarks/ranking.py [FOLDER] [--baseline-only]

FOLDER, or REPREP_FIELD_DATA, holds water_mains.toml and the City of Kitchener's open data.
docs/methods/validation.md holds the method and the figures.
"""

import argparse
import os
import tempfile
import tomllib
from pathlib import Path

import pandas as pd

import reprep

CUT_YEARS = (2008, 2012, 2017)
TOP_SHARE = 0.05


def read_mains(config: Path) -> tuple[pd.Series, pd.DataFrame]:
    """The registered pipes' installation dates, and their breaks within the observation window."""
    settings = tomllib.loads(config.read_text())
    log, register = settings["log"], settings["assets"]

    def read(table: dict, *roles: str) -> pd.DataFrame:
        frame = pd.read_csv(config.parent / table["path"], dtype=str)
        return pd.DataFrame({role: frame[table["columns"][role]] for role in roles})

    def days(column: pd.Series) -> pd.Series:
        return pd.to_datetime(column.str[:10], format="%Y/%m/%d")

    installed = days(read(register, "asset", "installed").set_index("asset").installed)
    rows = read(log, "asset", "time", "event", "status")
    rows = rows[rows.event.isin(log["events"]["failure"]) & (rows.status != "CANCELLED")]
    breaks = pd.DataFrame({"asset": rows.asset, "day": days(rows.time)})
    window = pd.Timestamp(log["observed_from"]), pd.Timestamp(log["observed_to"])
    own = breaks.asset.isin(installed.index) & ~(breaks.day < breaks.asset.map(installed))
    return installed, breaks[own & breaks.day.between(*window)]


def share_held(scores: pd.Series, later: pd.Series) -> float:
    """The share of the later breaks on the pipes that score highest.

    Pipes that tie at the edge count in proportion, as if drawn by lot. One without a score is last.
    """
    ties = later.groupby(scores.reindex(later.index).fillna(-1.0)).agg(["size", "sum"])[::-1]
    room = TOP_SHARE * len(later) - (ties["size"].cumsum() - ties["size"])
    return float(((room / ties["size"]).clip(0, 1) * ties["sum"]).sum() / later.sum())


def expected_failures(config: Path, cut: pd.Timestamp) -> pd.Series:
    with tempfile.TemporaryDirectory() as out:
        assets = reprep.run(config, out=out, as_of=cut.date(), direct=True).assets
    return assets.set_index("asset")["expected_failures_365d"]


def measure(config: Path, years=CUT_YEARS, *, baseline_only: bool = False) -> pd.DataFrame:
    """A row for each cut, with the shares in percent."""
    installed, breaks = read_mains(config)
    rows = {}
    for year in years:
        cut = pd.Timestamp(year, 12, 31)
        pipes = installed.index[installed <= cut]
        past, later = (
            breaks.asset[chosen].value_counts().reindex(pipes, fill_value=0)
            for chosen in (breaks.day <= cut, breaks.day > cut)
        )
        row = {"pipes": len(pipes), "later_breaks": later.sum()}
        row["by_past_breaks"] = 100 * share_held(past, later)
        if not baseline_only:
            expected = expected_failures(config, cut).reindex(pipes)
            row["by_expected_failures"] = 100 * share_held(expected, later)
            row["unscored_pipes"] = expected.isna().sum()
        rows[year] = row
    return pd.DataFrame.from_dict(rows, orient="index")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", nargs="?", type=Path, default=os.environ.get("REPREP_FIELD_DATA"))
    parser.add_argument("--years", type=int, nargs="+", default=CUT_YEARS, help="cut at their ends")
    parser.add_argument("--baseline-only", action="store_true", help="do not run reprep")
    args = parser.parse_args()
    if args.folder is None:
        parser.error("give the folder of public field data, or set REPREP_FIELD_DATA")
    table = measure(args.folder / "water_mains.toml", args.years, baseline_only=args.baseline_only)
    print(f"Percent of later breaks on the top {TOP_SHARE:.0%} of registered pipes")
    print(table.round(1).to_string())
    print("mean:", table.filter(like="by_").mean().round(1).to_dict())


if __name__ == "__main__":
    main()
