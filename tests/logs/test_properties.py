"""Properties of the parsers of dates, numbers and durations.

What is written in a known convention is read back, and any text gives a value or a clear error. The
writers are Python's own formatting, and share nothing with the parsers.
"""

import math
import re
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import reprep
from reprep.logs.parsing import cells
from reprep.logs.parsing.dates import is_date, read_periods, scan_dates, time_of_day
from reprep.logs.parsing.durations import written_span
from reprep.logs.parsing.numbers import scan_numbers

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=40)
thorough = settings(seeded, max_examples=300)

ENGLISH = "January February March April May June July August September October November December"
GERMAN = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"
FRENCH = "janvier février mars avril mai juin juillet août septembre octobre novembre décembre"


def month(moment, names=ENGLISH):
    return names.split()[moment.month - 1]


def twelve_hour(moment):
    return f"{moment.hour % 12 or 12}:{moment:%M:%S} {'AM' if moment.hour < 12 else 'PM'}"


def column(values):
    return cells.tidy(cells.text_of(values))


def seconds_since_1970(moment):
    return (moment - datetime(1970, 1, 1)).total_seconds()


def columns_of(values):
    return st.lists(values, min_size=1, max_size=5)


# Two-digit years stand for these.
MOMENTS = st.datetimes(datetime(1950, 1, 1), datetime(2049, 12, 31)).map(
    lambda moment: moment.replace(microsecond=0)
)
# The order that the reader must be told, if any, and the writer.
DAYS = {
    "2021-03-04": (None, lambda m: f"{m:%Y-%m-%d}"),
    "2021/3/4": (None, lambda m: f"{m.year}/{m.month}/{m.day}"),
    "20210304": (None, lambda m: f"{m:%Y%m%d}"),
    "04.03.2021": ("day-first", lambda m: f"{m:%d.%m.%Y}"),
    "4/3/21": ("day-first", lambda m: f"{m.day}/{m.month}/{m:%y}"),
    "4. 3. 2021": ("day-first", lambda m: f"{m.day}. {m.month}. {m.year}"),
    "3/4/2021": ("month-first", lambda m: f"{m.month}/{m.day}/{m.year}"),
    "03-04-21": ("month-first", lambda m: f"{m:%m-%d-%y}"),
    "21-03-04": ("year-first", lambda m: f"{m:%y-%m-%d}"),
    "04-MAR-21": ("day-first", lambda m: f"{m:%d}-{month(m)[:3].upper()}-{m:%y}"),
    "04Mar2021": (None, lambda m: f"{m:%d}{month(m)[:3]}{m.year}"),
    "March 4, 2021": (None, lambda m: f"{month(m)} {m.day}, {m.year}"),
    "4 August 2021": (None, lambda m: f"{m.day} {month(m)} {m.year}"),
    "4. März 2021": (None, lambda m: f"{m.day}. {month(m, GERMAN)} {m.year}"),
    "4 août 2021": (None, lambda m: f"{m.day} {month(m, FRENCH)} {m.year}"),
}
TIMES = {
    "09:05:00": lambda m: f"{m:%H:%M:%S}",
    "9:05:00": lambda m: f"{m.hour}:{m:%M:%S}",
    "9:05:00 AM": twelve_hour,
    "09.05.00": lambda m: f"{m:%H.%M.%S}",
}


@pytest.mark.parametrize("form", DAYS)
@seeded
@given(columns_of(MOMENTS), st.sampled_from([None, *TIMES]))
def test_a_written_date_is_read_back(form, moments, clock):
    order, write = DAYS[form]
    if clock:
        written = [f"{write(moment)} {TIMES[clock](moment)}" for moment in moments]
    else:
        moments = [moment.replace(hour=0, minute=0, second=0) for moment in moments]
        written = [write(moment) for moment in moments]
    read = scan_dates(column(written)).read(order)
    assert read.tolist() == [seconds_since_1970(moment) for moment in moments], written


@seeded
@given(columns_of(MOMENTS), st.sampled_from(["day-first", "month-first"]))
def test_a_date_proves_its_order_exactly_when_its_day_is_above_twelve(moments, order):
    form = "%d/%m/%Y" if order == "day-first" else "%m/%d/%Y"
    scan = scan_dates(column([f"{moment:{form}}" for moment in [*moments, date(2021, 3, 4)]]))
    assert scan.proof(order).tolist()[:-1] == [moment.day > 12 for moment in moments]
    assert scan.ambiguous().tolist()[:-1] == [12 >= m.day != m.month for m in moments]


@seeded
@given(columns_of(MOMENTS), st.integers(-48, 56), st.sampled_from(["%Y-%m-%dT", "%d.%m.%Y "]))
def test_a_time_with_an_offset_is_read_in_utc(moments, quarters, day):
    zone = timezone(timedelta(minutes=15 * quarters))
    local = [moment.replace(tzinfo=UTC).astimezone(zone) for moment in moments]
    read = scan_dates(column([f"{moment:{day}%H:%M:%S%z}" for moment in local])).read("day-first")
    assert read.tolist() == [seconds_since_1970(moment) for moment in moments]


@seeded
@given(columns_of(MOMENTS))
def test_a_spreadsheets_serial_day_is_read_back(moments):
    serials = [(moment - datetime(1899, 12, 30)) / timedelta(days=1) for moment in moments]
    read = scan_dates(column([f"{serial:.8f}" for serial in serials])).read(None)
    assert read.tolist() == [seconds_since_1970(moment) for moment in moments]


@seeded
@given(MOMENTS)
def test_a_time_of_day_is_read_back(moment):
    seconds = moment.hour * 3600 + moment.minute * 60 + moment.second
    written = [write(moment) for write in TIMES.values()]
    for value in [*written, f"{moment:%H%M%S}", f"{seconds / 86400:.8f}"]:
        assert time_of_day(value) == seconds, value


@seeded
@given(MOMENTS)
def test_a_month_is_read_as_a_day_within_it(moment):
    written = [f"{moment:%Y-%m}", f"{moment:%m/%Y}", f"{month(moment)} {moment.year}"]
    middles, _ = read_periods(column(written))
    assert set(pd.to_datetime(middles, unit="s").strftime("%Y-%m")) == {f"{moment:%Y-%m}"}


AMOUNTS = st.builds(
    lambda digits, places: Decimal(digits).scaleb(-places),
    st.integers(-(10**11), 10**11),
    st.integers(0, 4),
)
MARKS = [(".", ""), (".", ","), (".", "'"), (".", " "), (",", ""), (",", "."), (",", "\xa0")]


@pytest.mark.parametrize(("mark", "separator"), MARKS)
@seeded
@given(
    columns_of(AMOUNTS),
    st.sampled_from(["{}", "${}", "€ {}", "{} €", "{} EUR", "CHF {}", "{} kr", "R$ {}"]),
    st.sampled_from(["-{}", "\N{MINUS SIGN}{}", "{}-", "({})"]),
    st.booleans(),
)
def test_a_written_number_is_read_back(mark, separator, amounts, currency, minus, sign_inside):
    def write(amount):
        digits = f"{abs(amount):,f}".translate({ord(","): separator, ord("."): mark})
        sign = minus if amount < 0 else "{}"
        outer, inner = (currency, sign) if sign_inside else (sign, currency)
        return outer.format(inner.format(digits))

    written = [write(amount) for amount in amounts]
    read = scan_numbers(column(written)).read(mark)
    assert read.tolist() == [float(amount) for amount in amounts], written


@seeded
@given(columns_of(st.floats(allow_nan=False, allow_infinity=False)))
def test_a_stored_number_is_read_back_whatever_the_decimal_mark(numbers):
    scan = scan_numbers(column([repr(number) for number in numbers]), stored=True)
    assert scan.read(".").tolist() == scan.read(",").tolist() == numbers


@seeded
@given(
    st.integers(1, 99999), st.integers(1, 99999), st.sampled_from(["€", " $ ", " EUR ", " ", "'"])
)
@example(12, 50, "€")
def test_two_numbers_in_a_cell_are_not_joined_into_one(first, second, between):
    is_grouped = between in " '" and first < 1000 and 100 <= second < 1000
    (read,) = scan_numbers(column([f"{first}{between}{second}"])).read(None)
    assert read == 1000 * first + second if is_grouped else math.isnan(read)


SPANS = st.integers(0, 58 * 86400).map(lambda seconds: timedelta(seconds=seconds))
DURATIONS = {
    "40:30:00": lambda s: (
        f"{s // timedelta(hours=1)}:{s.seconds // 60 % 60:02}:{s.seconds % 60:02}"
    ),
    "1 day, 16:30:00": str,
    "1 days 16:30:00": lambda span: str(pd.Timedelta(span)),
    "P1DT16H30M0S": lambda span: pd.Timedelta(span).isoformat(),
    "1900-01-01 16:30:00": lambda span: str(datetime(1899, 12, 31) + span),
    "145800 s": lambda span: f"{span.total_seconds():.0f} s",
}


@pytest.mark.parametrize("form", DURATIONS)
@seeded
@given(SPANS)
def test_a_written_duration_is_read_back(form, span):
    assert written_span(DURATIONS[form](span)) == span.total_seconds()


@seeded
@given(
    st.decimals(0, 999, places=2),
    st.sampled_from([("min", 60), (" minutes", 60), ("h", 3600), (" Std.", 3600), (" d", 86400)]),
    st.sampled_from(".,"),
)
def test_a_number_with_its_unit_is_read_back(amount, unit, mark):
    name, seconds = unit
    read = written_span(f"{amount:f}{name}".replace(".", mark, 1))
    assert read == pytest.approx(float(amount * seconds), rel=1e-14)


@seeded
@given(st.integers(1, 99), st.sampled_from(["{:02}.01.1900 10:30", "1/{}/1900 10:30"]))
def test_a_duration_shown_as_a_day_of_january_1900_must_be_such_a_day(day, form):
    read = written_span(form.format(day))
    assert read == (24 * day + 10.5) * 3600 if day <= 31 else math.isnan(read)


# Text of any kind seldom gets past the first pattern, so most is made of what the parsers look for.
PIECES = st.sampled_from(
    [
        *"-/.,: TZ+'()Pe€",
        *("0", "00", "1", "12", "24", "29", "31", "60", "99", "1899", "1900", "2021", "9999"),
        *("9" * 25, "9" * 400, "9" * 5000, "٣", "٢٠٢١", "²", "\uff11", "\0", "\n"),
        *("Feb", "mar", "AM", "pm", "UTC", "h", "min", "days", "PT", "H", "inf", "nan", "1e999"),
        *("2021-03-04", "04.03.", "1900-01-", "10:30", " 1:"),
    ]
)
SOUND = [*DAYS, *TIMES, *DURATIONS, "2021-03-04T10:30:00+01:00", "04.03.2021 10:30", "44259.5"]
SOUND += ["June 2004", "04.01.1900 10:30", "1.250,50 €", "(1,250.50)", "1.5e3", "1,5 h"]


@st.composite
def near_misses(draw):
    """A sound value with one of its words, numbers or marks replaced."""
    parts = re.findall(r"\d+|[^\W\d]+|.", draw(st.sampled_from(SOUND)))
    parts[draw(st.integers(0, len(parts) - 1))] = draw(PIECES)
    return "".join(parts)


ANY_TEXT = st.text(max_size=12) | st.lists(PIECES, max_size=6).map("".join) | near_misses()


@thorough
@given(columns_of(ANY_TEXT))
def test_any_text_is_a_plausible_date_or_none(values):
    text = column(values)
    first, last = (seconds_since_1970(datetime(year, 1, 1)) for year in (1700, 2200))
    for read in (*scan_dates(text).readings.values(), read_periods(text)[0]):
        assert (np.isnan(read) | ((first <= read) & (read < last))).all()
    for value in text.to_pylist():
        assert is_date(value) in (True, False)
        clock = time_of_day(value)
        assert math.isnan(clock) or -86400 <= clock <= 2 * 86400  # with an offset from UTC


@thorough
@given(columns_of(ANY_TEXT), st.sampled_from(".,"))
def test_any_text_is_a_finite_number_or_none_whatever_its_neighbours(values, mark):
    read = scan_numbers(column(values)).read(mark)
    assert not np.isinf(read).any()
    alone = [scan_numbers(column([value])).read(mark)[0] for value in values]
    np.testing.assert_array_equal(read, alone)


@thorough
@given(ANY_TEXT)
@example(f"P{'9' * 400}D")
@example(f"{'9' * 400}:30")
def test_any_text_is_a_finite_duration_or_none(value):
    seconds = written_span(value)
    assert math.isnan(seconds) or 0 <= seconds < math.inf


@pytest.mark.parametrize("role", ["time", "cost", "repair_time"])
@seeded
@given(ANY_TEXT)
def test_any_text_in_a_log_is_accounted_for_or_gets_an_error_that_names_its_place(role, value):
    log = pd.DataFrame(
        {
            "asset": "P-1",
            "time": [f"{day}.03.2021" for day in range(13, 18)],
            "cost": "1.250,50",
            "repair_time": "4:30",
        }
    )
    log.loc[2, role] = value
    try:
        checked = reprep.check(log)
    except reprep.InputError as error:
        assert str(error).startswith("log DataFrame")
    else:
        assert checked.rows_used + len(checked.excluded_rows) == len(log)
