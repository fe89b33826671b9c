"""A small simulated plant, and what the tests of running have in common."""

import csv
import json
import time
from datetime import date, timedelta

import numpy as np
import pandas as pd
import psutil

from reprep.plant.settings.loading import load_config
from reprep.results.store.runs import read_manifest, read_table
from reprep.results.store.schemas import SCHEMAS
from reprep.running.direct import run_direct

START, END = date(2015, 1, 1), date(2020, 12, 31)
# Deadlines only keep a broken test from hanging. None is a claim about speed.
PATIENCE = 300
BUDGET = {"per_year": 4000}  # for four of a class's six assets that are due


class Plant:
    """Classes that wear out by a power law, with an expected ``(days / 700) ** 3`` failures.

    Each has six assets that are far too old, and one new one that has never failed.
    """

    def __init__(self, folder, classes=("fans", "mills", "pumps")):
        self.log, self.path, self.out = folder / "log.csv", folder / "plant.toml", folder / "out"
        self.rows = []
        for seed, name in enumerate(classes):
            self.add_class(name, seed)
        self.configure()

    def add_class(self, name, seed):
        random = np.random.default_rng(seed)
        rows = [(f"{name}-new", name, END - timedelta(60), "install")]
        for number in range(6):
            asset, installed = f"{name}-{number}", START + timedelta(30 * number)
            ages = 700 * np.cumsum(random.exponential(size=60)) ** (1 / 3)
            days = [installed + timedelta(int(age) + 1) for age in ages]
            rows.append((asset, name, installed, "install"))
            rows += [(asset, name, day, "failure") for day in days if day < END]
        self.append(*rows, (f"{name}-0", name, END, "failure"))

    def append(self, *rows):
        self.write([*self.rows, *rows])

    def write(self, rows):
        self.rows = rows
        draft = self.log.with_suffix(".part")
        with draft.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([("asset", "asset_class", "time", "event"), *rows])
        draft.replace(self.log)

    def configure(self, **tables):
        tables = {
            "log": {"path": "log.csv", "time_unit": "days"},
            "costs": {"replacement": 1000, "repair": 200},
            "fit": {"models": ["nhpp_weibull"]},
            "policy": {"allowed": ["age", "run_to_failure"]},
        } | tables
        lines = []
        for table, keys in tables.items():
            lines += [f"[{table}]", *(f"{key} = {json.dumps(keys[key])}" for key in keys)]
        self.path.write_text("\n".join(lines), encoding="utf-8")

    def half_copy(self, dask_address=None, **tables):
        """Switch to a Parquet log that is cut short. Returns its path and its whole content."""
        path = self.log.with_suffix(".parquet")
        whole = pd.read_csv(self.log).to_parquet()
        path.write_bytes(whole[: len(whole) // 2])
        execution = {"retries": 2, "retry_seconds": 0}
        if dask_address:
            execution["dask_address"] = dask_address
        self.configure(log={"path": path.name, "time_unit": "days"}, execution=execution, **tables)
        return path, whole

    @property
    def config(self):
        return load_config(self.path)

    def run(self, **options):
        return run_direct(self.config, **options)


def rows(run, table, **wanted):
    return [row for row in read_table(run, table).to_pylist() if wanted.items() <= row.items()]


def counts(run):
    """The numbers of classes that were analysed, and reused."""
    classes = read_manifest(run)["classes"]
    return classes["analysed"], classes["reused"]


def assert_same_tables(first, second, but=()):
    for name in SCHEMAS.keys() - set(but):
        one, other = (read_table(run, name).drop_columns("run_id") for run in (first, second))
        assert one.to_pylist() == other.to_pylist(), name


def assert_pooled_and_planned(run):
    assert all(row["borrowed_share"] > 0 for row in rows(run, "recommendations"))
    [plan] = rows(run, "plan_summary")
    assert (plan["status"], plan["delay_cost"] > 0) == ("within_limits", True)


def assert_whole(run):
    """Every table is there, complete, and of the run that the manifest names."""
    manifest = read_manifest(run)
    assert manifest["tables"].keys() == SCHEMAS.keys()
    assert (run / "report.html").read_bytes().rstrip().endswith(b"</html>")
    for name, length in manifest["tables"].items():
        assert read_table(run, name)["run_id"].to_pylist() == [manifest["run_id"]] * length


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (answer := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)
    return answer


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
