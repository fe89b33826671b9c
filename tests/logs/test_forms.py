"""One simulated history, written in random combinations of forms, always reads the same."""

import csv
import io
import json
import random
from datetime import UTC, datetime, timedelta, timezone

import openpyxl
import pandas as pd
import pytest
import xlwt

from reprep.plant.errors import InputError

HEADERS = [
    (["order", "asset", "event", "status", "time", "Time of day", "cost"], "failure", "ignore"),
    (["wonum", "assetnum", "worktype", "status", "reportdate", "Time", "acttotalcost"], "CM", "PM"),
    (
        [
            "Meldung",
            "Equipment",
            "Meldungsart",
            "Systemstatus",
            "Störungsbeginn",
            "Störungsbeginn (Uhrzeit)",
            "Kosten",
        ],
        "M2",
        "M1",
    ),
    (
        ["WO No.", "Machine", "Type", "Status", "Failure Date", "Failure Time", "Cost (€)"],
        "Breakdown",
        "Preventive",
    ),
]
DAYS = ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%d-%b-%Y", "%B %d, %Y", "%Y%m%d"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p"]
SWAP = str.maketrans(".,", ",.")
AMOUNTS = [
    lambda cost: cost,
    lambda cost: f"${cost:,.2f}",
    lambda cost: f"{cost:,.2f} €".translate(SWAP),
    lambda cost: f"{cost:,.2f}".replace(",", "\xa0").replace(".", ","),
]


def simulate(rng):
    """Failures as (asset, moment, cost). A short history may leave the order of its dates open."""
    return sorted(
        (
            str(rng.randrange(4711, 4714)),
            datetime(2018, 1, 2)
            + timedelta(hours=rng.randrange(9000) * 6, minutes=rng.choice([0, 7])),
            rng.randrange(1, 900000) / 100,
        )
        for _ in range(rng.choice([2, 25, 25]))
    )


def moment_writer(rng):
    day, clock = rng.choice(DAYS), rng.choice(CLOCKS)
    zone = timezone(timedelta(hours=rng.randrange(-8, 9)))

    def sap(moment):
        if moment.hour or moment.minute:
            return [moment.strftime(day), moment.strftime("%H:%M:%S")]
        return [(moment - timedelta(1)).strftime(day), "24:00:00"]

    return rng.choice(
        [
            lambda moment: [moment.strftime(f"{day} {clock}")],
            lambda moment: [moment.strftime(day), moment.strftime(clock)],
            lambda moment: [moment.replace(tzinfo=UTC).astimezone(zone).isoformat()],
            lambda moment: [(moment - datetime(1899, 12, 30)) / timedelta(1)],
            sap,
        ]
    )


def tabulate(failures, rng):
    header, failed, planned = rng.choice(HEADERS)
    moment_of, amount = moment_writer(rng), rng.choice(AMOUNTS)
    tag = rng.choice([str, lambda asset: asset.zfill(18), lambda asset: f" {asset} "])
    rows = []
    for number, (asset, moment, cost) in enumerate(failures):
        label = rng.choice([str, str.lower, str.upper])(failed)
        rest = [*moment_of(moment), amount(cost)]
        rows += [[f"{number}1", tag(asset), label, "COMP", *rest]] * rng.choice([1, 1, 2])
        rows += [[f"{number}2", tag(asset), planned, "COMP", *rest]] * rng.choice([0, 1])
        rows += [[f"{number}3", tag(asset), label, "CAN", *rest]] * rng.choice([0, 0, 1])
    header = header if len(rows[0]) == len(header) else [*header[:5], header[6]]
    header = [rng.choice([str, str.upper, lambda name: f" {name} "])(name) for name in header]
    rng.shuffle(rows)
    order = rng.sample(range(len(header)), len(header))
    return [[row[position] for position in order] for row in [header, *rows]]


def decorate(table, rng):
    header, *rows = table
    title = rng.choice([[], [["Pump failures; line 2, north"], []], [["01.07.2025", "", "List"]]])
    page = rng.randrange(len(rows) + 1)
    page_break = rng.choice([[], [[]], [[], *title, header]])
    total = rng.choice([[], [["Total", *[""] * (len(header) - 1)]]])
    return [*title, header, *rows[:page], *page_break, *rows[page:], *total]


def as_text(table, rng):
    writer = csv.writer(
        text := io.StringIO(),
        delimiter=rng.choice(",;\t|"),
        quoting=rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
        lineterminator=rng.choice(["\n", "\r\n"]),
    )
    writer.writerows(decorate(table, rng))
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def as_list(table, rng):
    lines = [
        "|" + "|".join(f"{cell!s:32}" for cell in row) + "|"
        if len(row) > 3
        else " ".join(row) or "-" * 80
        for row in decorate(table, rng)
    ]
    return "\r\n".join(lines).encode()


def as_xlsx(table, rng):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    for row in decorate(table, rng):
        sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def as_xls(table, rng):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for number, row in enumerate(decorate(table, rng)):
        for position, cell in enumerate(row):
            sheet.write(number, position, cell)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def as_parquet(table, rng):
    return pd.DataFrame(table[1:], columns=table[0]).to_parquet()


def as_json_lines(table, rng):
    return "\n".join(
        json.dumps(dict(zip(table[0], row, strict=True))) for row in table[1:]
    ).encode()


@pytest.mark.parametrize("seed", range(150))
def test_the_same_events_come_back_or_the_ambiguity_is_named(read, seed):
    rng = random.Random(seed)
    failures = simulate(rng)
    write = rng.choice(
        [as_text, as_text, as_text, as_list, as_xlsx, as_xls, as_parquet, as_json_lines]
    )
    register = "asset,installed\n4711,2018-01-01\n4712,2018-01-01\n4713,2018-01-01\n"
    try:
        seen = read(write(tabulate(failures, rng), rng), register, observed_to="2025-01-01")
    except InputError as error:
        assert "date_order" in str(error)
        assert len(failures) == 2, "25 random dates settle their order"
        return
    assert seen.moments == [moment.isoformat() for _, moment, _ in failures]
    assert seen.histories.cost.tolist() == [cost for *_, cost in failures]
    counts = [sum(asset == tag for asset, *_ in failures) for tag in seen.assets]
    assert (seen.histories.life_failures[1:] - seen.histories.life_failures[:-1]).tolist() == counts
    assert "bad_rows" not in seen.warnings
