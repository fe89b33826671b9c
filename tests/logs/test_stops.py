"""Alarms within a stop against orders that stay open, on simulated failures of known number."""

import numpy as np
import pandas as pd
import pytest

from reprep.plant.events import Severity

WINDOW = {"observed_from": "2010-01-01", "observed_to": "2019-12-31"}


def simulated(seed, *, per_year, open_days, alarms=0):
    """A log of 10 assets, and its number of failures. With alarms, the asset stands meanwhile."""
    rng, rows, failures = np.random.default_rng(seed), [], 0
    for asset in range(10):
        day = 0.0
        while (day := day + rng.exponential(365 / per_year)) < 3500:
            end, failures = day + open_days * rng.uniform(0.5, 1.5), failures + 1
            starts = [day, *rng.uniform(day + 0.01, end - 0.01, rng.poisson(alarms))]
            rows += [
                (asset, start, rng.uniform(start, end) if start > day else end) for start in starts
            ]
            day = end if alarms else day
    log = pd.DataFrame(rows, columns=["asset", "time", "restored"])
    for column in ("time", "restored"):
        log[column] = pd.Timestamp("2010-01-01") + pd.to_timedelta(log[column], "D")
    return log, failures


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("open_days", [0.5, 14])
def test_the_alarms_of_a_stop_are_one_failure(read, seed, open_days):
    log, failures = simulated(seed, per_year=2, open_days=open_days, alarms=2)
    seen = read(log, **WINDOW)
    assert len(seen.ages) == failures
    assert set(seen.left_out.values()) == {"same_stop"}
    assert ("long_stops_merged" in seen.warnings) == (open_days > 3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("per_year", "open_days"), [(3, 40), (12, 60), (30, 1.5)])
def test_failures_while_an_order_stays_open_all_count(read, seed, per_year, open_days):
    log, failures = simulated(seed, per_year=per_year, open_days=open_days)
    seen = read(log, **WINDOW)
    assert len(seen.ages) == failures
    assert "merge_overlaps" in seen.warnings["overlapping_repairs"]


STOP = """
    time,restored,event,cost
    2010-01-11 00:00,2010-01-11 12:00,minor,1
    2010-01-11 06:00,2010-01-12 00:00,major,2
    2010-01-11 18:00,2010-01-11 19:00,minor,4
    2010-01-12 00:00,,replacement,
    2010-01-14 00:00,,minor,8
"""


def test_a_stop_has_the_worst_severity_the_latest_end_and_every_cost(read):
    seen = read(STOP, **WINDOW)
    assert (seen.ages, seen.histories.cost.tolist()) == ([10, 2], [7, 8])
    assert (seen.histories.severity[0], seen.histories.repair_time[0]) == (Severity.MAJOR, 1)


def test_the_setting_decides(read):
    assert "same_stop" not in read(STOP, merge_overlaps=False, **WINDOW).left_out.values()
    log = "time,restored\n2010-02-01,2010-04-01\n2010-03-01,2010-03-02\n"
    assert [len(read(log, merge_overlaps=m, **WINDOW).ages) for m in (None, True)] == [2, 1]


def test_alarms_without_an_end_are_warned_of(read):
    alarms, failures = simulated(0, per_year=2, open_days=0.05, alarms=2)
    assert (
        "merge_within" in read(alarms[["asset", "time"]], **WINDOW).warnings["failures_in_bursts"]
    )
    assert len(read(alarms[["asset", "time"]], merge_within="2 hours", **WINDOW).ages) == failures
    busy, _ = simulated(0, per_year=100, open_days=0.05)
    assert "failures_in_bursts" not in read(busy[["asset", "time"]], **WINDOW).warnings
