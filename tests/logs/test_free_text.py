"""Renewals and odd jobs in the text of simulated orders, whose true kinds are known."""

import io
import tomllib

import numpy as np
import pandas as pd
import pytest
from rich.console import Console

import reprep
from reprep.logs.describe import print_check
from reprep.plant.errors import InputError
from reprep.plant.events import Severity
from reprep.plant.settings.analysis import ClassSettings

PRICED = ClassSettings(costs={"replacement": 9000})
REPAIRS = [
    ("seal leaking", 60, 1000),
    ("replace pump bearing", 20, 1200),
    ("replace mech seal", 5, 7000),
    ("casing cracked, welded", 3, 9000),
    ("replace motor", 3, 4500),
    ("check pump, tripped", 10, 50),
]


def orders(*kinds, header="Description", asset_class="pump"):
    """Return a log with so many orders of each text, at about that cost. ``{}`` is a number."""
    random = np.random.default_rng(1)
    rows = [
        (text.format(random.integers(999)), round(cost * random.lognormal(0, 0.15)))
        for text, count, cost in (*REPAIRS, *kinds)
        for _ in range(count)
    ]
    log = pd.DataFrame(rows, columns=[header, "cost"])
    return log.assign(asset="A", asset_class=asset_class, time=np.arange(len(log)) + 1)


def pasted(message):
    return tomllib.loads(message[message.rindex("text_rules") :])["text_rules"]


@pytest.mark.parametrize(
    ("renewal", "odd_job", "header", "asset_class"),
    [
        ("Replace pump complete", "repaint guard", "Description", "pump"),
        ("PUMP C/O (S/N {})", "Clean  area 'B' [{}]", "OriginalShorttext", "pump"),
        ("swapped unit after bearing failure", "move the hose reel", "What", "pump"),
        ("Pumpe komplett getauscht", "Schild erneuert", "Kurztext", "Pumpe"),
        ("new blower installed", "fit new label", "text", "all"),
    ],
)
def test_the_rules_that_are_offered_mend_the_log(read, renewal, odd_job, header, asset_class):
    log = orders((renewal, 8, 9000), (odd_job, 20, 40), header=header, asset_class=asset_class)
    before = read(log, settings_of=lambda _: PRICED)
    assert (len(before.ages), len(before.lives)) == (129, 1)
    codes = ("possible_renewals", "possible_odd_jobs")
    rules = [rule for code in codes for rule in pasted(before.warnings[code])]
    after = read(log, text_rules=rules, settings_of=lambda _: PRICED)
    assert (len(after.ages), (after.histories.severity == Severity.MAJOR).sum()) == (109, 8)
    assert after.warnings == {}


def test_dear_repairs_and_cheap_failures_are_not_flagged(read):
    assert read(orders(("replace pump", 4, 150)), settings_of=lambda _: PRICED).warnings == {}


def test_without_costs_only_the_plainest_text_counts(read):
    seen = read(
        orders(("Pump replaced", 2, 0), ("pump sensor replaced", 2, 0)).drop(columns="cost")
    )
    (rule,) = pasted(seen.warnings["possible_renewals"])
    assert rule == {"matches": r"^pump\s+replaced$", "event": "major"}
    seen = read(orders(("paint door", 5, 0), ("checked by Jo", 5, 0)).drop(columns="cost"))
    (rule,) = pasted(seen.warnings["possible_odd_jobs"])
    assert rule == {"matches": r"^paint\s+door$", "event": "ignore"}


def test_a_rule_that_confirms_a_repair_ends_the_warning(read):
    log = orders(("replace pump", 4, 9000))
    assert "possible_renewals" in read(log).warnings
    assert read(log, text_rules=[{"matches": "^replace pump$", "event": "failure"}]).warnings == {}


def test_the_configured_price_reaches_the_review():
    log = orders(("new blower installed", 4, 9000))
    checked = reprep.check({"log": {}, "costs": {"replacement": 9000}}, log=log)
    assert "possible_renewals" in set(checked.warnings["code"])


def test_check_shows_the_commonest_phrases_and_rows_for_each_rule(read):
    log = "time,text,cost\n1,Seal 1 leaks,10\n2,SEAL 22 LEAKS,30\n3,belt,5\n4,paint door,1\n"
    reading = read(log, text_rules=[{"matches": "paint", "event": "ignore"}]).reading
    print_check(reading, Console(file=(shown := io.StringIO()), width=120))
    words = " ".join(shown.getvalue().split())
    assert "Seal 1 leaks 2 20 belt 1 5" in words
    assert 'Such as log.csv, row 5: "paint door"' in words


def test_a_flag_in_words_is_not_lost_as_text(read):
    log = "asset,time,Outcome\nA,1,broke down\nA,5,running well\nB,2,broke down\nB,5,running well\n"
    with pytest.raises(InputError, match='"Outcome"'):
        read(log)
