"""Periods that were not observed, against ages worked out by hand and a day-by-day count."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from reprep.plant.errors import InputError
from reprep.plant.events import Ending

NEW_IN_2020 = "asset,installed\nP,2020-01-01\n"
JANUARY = {"observed_from": "2020-01-01", "observed_to": "2020-01-31"}


def days(first, last, **more):
    return {"from": date(2020, 1, first), "to": date(2020, 1, last), **more}


def test_both_days_of_a_period_are_included_and_the_unit_ages_meanwhile(read):
    seen = read(
        "time,restored\n2020-01-03,2020-01-05\n2020-01-11,\n2020-01-20 23:00,\n2020-01-21,\n",
        NEW_IN_2020,
        not_observed=[days(11, 15), days(14, 20)],
        **JANUARY,
    )
    assert (seen.ages, seen.gaps, seen.lives) == ([2, 18], [(8, 18)], [(0, 29)])
    assert seen.left_out == {3: "not_observed", 4: "not_observed"}
    histories = seen.histories
    assert histories.today - histories.gap_start_clock == 21
    assert histories.today - histories.gap_end_clock == 11


def test_a_period_at_the_start_is_late_entry_and_one_at_the_end_keeps_the_present_age(read):
    seen = read(
        "time\n2020-01-15\n", NEW_IN_2020, not_observed=[days(1, 5), days(22, 31)], **JANUARY
    )
    assert (seen.lives, seen.gaps) == ([(5, 31)], [(21, 31)])
    assert seen.histories.in_service.all()


@pytest.mark.parametrize("event", ["replacement", "major"])
def test_a_replacement_inside_a_period_renews_the_unit(read, event):
    log = f"time,event\n2020-01-15,{event}\n2020-01-25,failure\n"
    seen = read(log, NEW_IN_2020, not_observed=[days(11, 20)], **JANUARY)
    assert (seen.lives, seen.gaps, seen.ages) == ([(0, 14), (6, 17)], [(10, 14)], [10])
    assert seen.histories.ending.tolist() == [Ending.REPLACEMENT, Ending.OPEN]


def test_a_period_may_name_its_assets(read):
    periods = [{"from": 2, "to": 6, "assets": ["b"]}, {"from": 0, "to": 99, "assets": "C"}]
    seen = read("asset,time\nA,4\nB,2\nB,4\nB,9\nC,7\n", not_observed=periods)
    assert (seen.lives, seen.gaps) == ([(0, 4), (0, 9), (7, 7)], [(2, 6)])
    assert (seen.ages, seen.histories.life_gaps.tolist()) == ([4, 2, 9], [0, 0, 1, 1])


def test_a_period_before_the_first_row_is_no_late_log(read):
    period = {"from": date(2010, 1, 1), "to": date(2019, 12, 31)}
    seen = read("time\n2020-01-03\n", "asset,installed\nP,2010-01-01\n", not_observed=[period])
    assert (seen.lives, seen.warnings) == ([(3652, 3655)], {})


@pytest.mark.parametrize(
    ("rows", "life", "gaps"),
    [
        ("5,start 7,failure 9,end 12,failure 20,start 30,end", (5, 30), [(9, 20)]),
        ("7,failure 9,end 20,start", (0, 20), [(9, 20)]),
        ("7,failure 9,end 9,start 15,end 15,end", (0, 15), []),
        ("5,start 7,failure 7,end 8,start 8,end 9,start 11,end", (5, 11), [(7, 9)]),
    ],
)
def test_start_and_end_rows_may_alternate(read, rows, life, gaps):
    seen = read("time,event\n" + rows.replace(" ", "\n") + "\n")
    assert (seen.ages, seen.lives, seen.gaps) == ([7], [life], gaps)


def test_an_end_row_without_a_time_of_day_includes_its_day(read):
    log = "time,event\n2020-01-05,end\n2020-01-05 12:00,failure\n2020-01-11,start\n"
    seen = read(log, NEW_IN_2020, **JANUARY)
    assert (seen.ages, seen.gaps) == ([4.5], [(4.5, 10)])


@pytest.mark.parametrize(
    ("log", "period", "message"),
    [
        ("time,event\n1,end\n2,start\n3,start\n", None, "row 4.*earlier start row"),
        ("time\n5\n", days(1, 2), "holds numbers, so from cannot"),
        ("time\n5\n", {"from": 3, "to": 2}, "from is after to"),
        ("time\n5\n", {"form": 1, "to": 2}, 'Did you mean "from"'),
        ("asset,time\nP-1,5\n", {"from": 1, "to": 2, "assets": ["P-2"]}, 'no asset "P-2"'),
    ],
)
def test_bad_periods(read, log, period, message):
    with pytest.raises(InputError, match=message):
        read(log, not_observed=[period] if period else [])


@pytest.mark.parametrize("seed", range(5))
def test_exposure_agrees_with_a_count_of_the_observed_steps(read, seed):
    rng = np.random.default_rng(seed)
    log = pd.DataFrame(
        {
            "asset": rng.choice(list("ABC"), 60),
            "time": rng.choice(np.arange(1, 100), 60, replace=False),
            "event": rng.choice(["failure", "major", "replacement"], 60, p=[0.7, 0.15, 0.15]),
        }
    )
    starts = rng.integers(0, 100, 8).tolist()
    periods = [{"from": a, "to": a + int(rng.integers(15)), "assets": "ABC"[a % 3]} for a in starts]
    histories = read(log, not_observed=periods, observed_to=100).histories
    hidden = {(p["assets"], step) for p in periods for step in range(p["from"], min(p["to"], 100))}
    exposure = np.sum(histories.exit - histories.entry)
    assert exposure - np.sum(histories.gap_end - histories.gap_start) == 300 - len(hidden)
