"""Components as classes of their own. The truth is worked out by hand from a few rows."""

import io

import numpy as np
import pandas as pd
import pytest
from rich.console import Console

import reprep
from reprep.logs.describe import print_check
from reprep.logs.reading import read_log
from reprep.plant.errors import InputError
from reprep.plant.events import Ending, Severity
from reprep.plant.settings.loading import configure

PRICED = {"fan / bearing": {"costs": {"replacement": 10}}}
COLUMNS = ["asset", "time", "event", "component", "cost", "restored", "order"]


def read(rows, classes=PRICED, register=None, **log):
    """The reading, and its classes by name. Two fans and a pump are observed until 100."""
    frame = pd.DataFrame(rows, columns=COLUMNS[: len(rows[0])])
    if register is None:
        register = pd.DataFrame({"asset": ["A", "B", "P"], "asset_class": ["fan", "fan", "pump"]})
        ends = pd.DataFrame({"asset": register.asset, "time": 100, "event": "end"})
        frame = pd.concat([frame, ends])
    config = configure({"log": log, "classes": classes}, {}, None)
    reading = read_log(
        config.log, config.assets, priced=config.priced_classes, frame=frame, register=register
    )
    assert reading.rows_read == reading.rows_used + len(reading.excluded) == len(frame)
    whole = reading.histories
    return reading, {name: whole.one(at) for at, name in enumerate(whole.classes)}


ROWS = [
    ("A", 10, "failure", "Bearing"),
    ("A", 15, "failure", "controls"),
    ("A", 30, "replacement", "bearing"),
    ("A", 35, "minor", "bearing"),
    ("A", 60, "replacement", ""),
    ("A", 80, "major", "bearing"),
    ("P", 20, "failure", "bearing"),
]


def test_a_component_is_renewed_by_its_own_events_and_with_its_machine():
    _, classes = read(ROWS)
    fan, bearing = classes["fan"], classes["fan / bearing"]
    assert list(classes) == ["fan", "fan / bearing", "pump"]
    assert (list(fan.exit), list(fan.age)) == ([60, 40, 100], [15])
    assert list(bearing.asset) == ["A", "B"]  # B's never failed
    assert list(bearing.exit) == [10, 20, 30, 20, 20, 100]
    endings = [Ending.MAJOR, Ending.REPLACEMENT, Ending.RENEWED, Ending.MAJOR]
    assert list(bearing.ending) == [*endings, Ending.OPEN, Ending.OPEN]
    assert list(bearing.age) == [10, 5, 20]
    assert list(bearing.severity) == [Severity.MAJOR, Severity.MINOR, Severity.MAJOR]
    assert list(classes["pump"].severity) == [Severity.FAILURE]  # its bearing has no price


def test_the_order_of_the_rows_leaves_no_trace():
    assert read(ROWS)[0].histories.digest() == read(ROWS[::-1])[0].histories.digest()


def test_without_a_price_the_column_changes_no_life():
    reading, named = read(ROWS, classes={})
    _, plain = read(ROWS, classes={}, columns={"component": []})
    for field in ("exit", "ending", "age", "severity"):
        assert list(getattr(named["fan"], field)) == list(getattr(plain["fan"], field))
    assert "component_renews_machine" in [warning.code for warning in reading.warnings]


def test_text_rules_name_components_apart_from_events():
    rows = [("A", 10, "failure", "BRG seized"), ("A", 30, "failure", "planned: new bearing")]
    rules = [
        {"matches": "^planned", "event": "replacement"},
        {"matches": "brg|bearing", "component": "bearing"},
    ]
    _, classes = read(rows, columns={"text": "component"}, text_rules=rules)
    assert list(classes["fan / bearing"].ending[:2]) == [Ending.MAJOR, Ending.REPLACEMENT]
    assert list(classes["fan"].exit) == [100, 100]


def test_a_machine_and_its_components_stand_together():
    rows = [("A", 10, "failure", "bearing", 1, 12), ("A", 20, "failure", "controls", 1, 25)]
    _, classes = read(rows)
    assert (list(classes["fan"].age), classes["fan"].exit[0]) == ([18], 93)
    assert list(classes["fan / bearing"].exit[:2]) == [10, 83]


@pytest.mark.parametrize(
    ("ends", "orders", "log"),
    [
        ([None] * 3, [None] * 3, {"merge_within": 2}),
        ([None] * 3, [7] * 3, {}),
        ([14, None, None], [None] * 3, {"merge_overlaps": True}),
    ],
)
def test_one_stop_changes_each_priced_component_once_and_is_paid_once(ends, orders, log):
    parts = zip((10, 11, 11.5), ("", "bearing", "seal"), (5, 20, 100), ends, orders, strict=True)
    rows = [("A", time, "failure", *rest) for time, *rest in parts]
    both = PRICED | {"fan / seal": {"costs": {"replacement": 5}}}
    reading, classes = read(rows, both, **log)
    costs = [list(classes[name].cost) for name in ("fan", "fan / bearing", "fan / seal")]
    assert (costs, reading.rows_left_out) == ([[], [25], [100]], 1)


def test_a_change_before_the_log_gives_a_components_age_and_not_its_machines():
    rows = [("A", 30, "replacement", "bearing"), ("A", 70, "failure", "bearing")]
    reading, classes = read(rows, observed_from=50)
    assert (classes["fan"].entry[0], classes["fan / bearing"].entry[0]) == (50, 20)
    assert reading.rows_left_out == 0


@pytest.mark.parametrize(
    "log", [{"observed_from": 43}, {"not_observed": [{"from": 4, "to": 43}]}], ids=str
)
def test_a_component_is_not_as_old_as_its_machine_after_unobserved_time(log):
    rows = [(asset, time, "failure", "bearing") for asset in "AB" for time in range(45, 100, 5)]
    bearing = read(rows, **log)[1]["fan / bearing"]
    assert bearing.age == pytest.approx(np.full(len(rows), 5.0))  # as are all the whole lives
    assert bearing.age_assumed.all()


def test_check_asks_for_a_components_last_change_and_not_for_a_register():
    rows = [(asset, time, "failure", "bearing") for asset in "AB" for time in range(45, 100, 5)]
    print_check(read(rows, observed_from=43)[0], Console(file=(shown := io.StringIO()), width=400))
    (warning,) = (line for line in shown.getvalue().splitlines() if "age_assumed" in line)
    assert all(part in warning for part in ("fan / bearing", "On 2 machines", "last change"))


def test_a_component_is_related_to_the_same_component_of_related_classes():
    register = pd.DataFrame(
        {"asset": ["A", "P"], "asset_class": ["fan", "pump"], "family": "rotating", "price": 900}
    )
    classes = PRICED | {"pump / Bearing": {"costs": {"replacement": 10}}}
    config = {"classes": classes, "assets": {"columns": {"replacement": "price"}}}
    settings = configure(config, {}, None)
    frame = pd.DataFrame(ROWS, columns=COLUMNS[:4])
    histories = read_log(
        settings.log, settings.assets, priced=list(classes), frame=frame, register=register
    ).histories
    assert list(histories.family) == ["rotating", "rotating / bearing"] * 2
    assert list(np.isnan(histories.own_prices[:, 0])) == [False, True] * 2


def test_a_component_takes_only_the_settings_that_hold_for_a_part():
    costs = {"replacement": 9, "failure_replacement": 99, "resale": [{"age": 1, "price": 5}]}
    fan = {"costs": {"discount_rate": 0.07}, "policy": {"max_age": 20, "period": 2}}
    config = configure({"costs": costs, "classes": PRICED | {"fan": fan}}, {}, None)
    own = config.for_class("fan / bearing", "fan")
    assert (own.costs.failure_replacement, own.costs.resale, own.policy.max_age) == (None, (), None)
    assert (own.costs.replacement, own.costs.discount_rate, own.policy.period) == (10, 0.07, 2)


@pytest.mark.parametrize(
    ("classes", "log", "words"),
    [
        ({"fan / baering": PRICED["fan / bearing"]}, {}, 'no component "baering".*earing'),
        (PRICED, {"columns": {"component": []}}, "names no components. Set columns.component"),
        (PRICED, {"layout": "lifetimes"}, "columns.asset_class"),
        (PRICED, {"text_rules": [{"matches": "x"}]}, "Add an event or a component"),
    ],
)
def test_bad_settings_are_refused_with_a_remedy(classes, log, words):
    with pytest.raises(InputError, match=words):
        read(ROWS, classes, **log)


def test_settings_for_a_component_without_a_price_are_refused():
    log = pd.DataFrame(ROWS, columns=COLUMNS[:4])
    with pytest.raises(InputError, match="once it has its own costs"):
        reprep.fit({"classes": {"all / bearing": {"costs": {"repair": 1}}}}, log=log)
