"""The pieces of one stop, and what its orders cost together. Each sum is worked by hand."""

import numpy as np
import pytest

YEAR = {"observed_from": "2020-01-01", "observed_to": "2020-12-31", "time_unit": "hours"}
ORDERS = "wonum,parent,assetnum,worktype,status,time,cost\n"


@pytest.mark.parametrize("cut", ["06:00:00", "05:59:59", "05:59:00"])
def test_pieces_that_touch_are_one_stop(read, cut):
    log = f"""
        start,end,cost
        2020-03-01 06:00,2020-03-09 08:00,20
        2020-03-01 02:00,2020-03-01 {cut},10
        2020-03-09 09:00,2020-03-09 10:00,5
        """
    histories = read(log, **YEAR).histories
    assert (histories.repair_time.tolist(), histories.cost.tolist()) == ([198, 1], [30, 5])
    assert len(read(log, merge_overlaps=False, **YEAR).ages) == 3


def test_the_logged_lengths_of_pieces_add_up(read):
    log = (
        "start,end,Net\n2020-03-01 02:00,2020-03-01 06:00,3\n2020-03-01 06:00,2020-03-01 09:00,2\n"
    )
    assert read(log, columns={"repair_time": "Net"}, **YEAR).histories.repair_time.tolist() == [5]


def test_whole_days_that_touch_by_chance_are_two_stops(read):
    assert len(read("start,end\n2020-03-01,2020-03-02\n2020-03-02,2020-03-03\n", **YEAR).ages) == 2


def test_stops_cut_at_every_midnight_are_joined(read):
    rows = [
        f"2020-{month:02}-0{n},2020-{month:02}-0{n + 1}\n" for month in range(2, 9) for n in (1, 2)
    ]
    assert len(read("start,end\n" + "".join(rows), **YEAR).ages) == 7


@pytest.mark.parametrize(
    ("children", "costs"),
    [
        ("2,1,A,CM,CLOSE,6,900\n3,1,A,CM,CLOSE,6,900", [1900]),
        ("2,1,A,CM,CLOSE,6,900\n3,2,A,CM,CLOSE,6,50", [1050]),
        ("2,1,,CM,CLOSE,6,900", [1000]),
        ("2,1,A,PM,CLOSE,6,900", [1000]),
        ("2,1,A,CM,CAN,6,900", [100]),
        ("2,1,A,CM,CLOSE,6,", [100]),
        ("2,1,A,CM,CLOSE,6,lots", [np.nan]),
        ("2,1,B,CM,CLOSE,6,900", [100, 900]),
        ("2,1,A,CM,CLOSE,6,900\n2,1,A,CM,CLOSE,6,900\n1,,A,CM,CLOSE,5,100", [1000]),
        ("2,1,A,CM,CLOSE,6,900\n1,,A,CM,CLOSE,5,30", [1030]),
        ("2,3,A,CM,CLOSE,6,900\n3,2,A,CM,CLOSE,6,900", [100]),
    ],
)
def test_a_childs_cost_belongs_to_its_parent(read, children, costs):
    seen = read(f"{ORDERS}1,,A,CM,CLOSE,5,100\n{children}\n")
    np.testing.assert_array_equal(seen.histories.cost, costs)


def test_so_does_a_tasks(read):
    log = "wonum,parent,istask,assetnum,time,cost\n1,,0,A,5,\n2,1,1,A,5,60\n3,1,1,A,5,40\n"
    assert read(log).histories.cost.tolist() == [100]


@pytest.mark.parametrize(
    ("status", "cost"),
    [
        *((status, np.nan) for status in ("CRTD MANC", "WAPPR", "Open", "Not started", "INPRG")),
        *((status, 0) for status in ("TECO CNF", "REL CNF", "Completed", "")),
    ],
)
def test_a_cost_of_nothing_is_unknown_until_the_order_is_finished(read, status, cost):
    seen = read(f"{ORDERS}1,,A,CM,{status},5,0\n2,,A,CM,{status},6,70\n")
    np.testing.assert_array_equal(seen.histories.cost, [cost, 70])
