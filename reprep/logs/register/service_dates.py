"""When each registered asset was installed and retired, from dates, years, months or ages."""

from dataclasses import dataclass
from time import time as now

import numpy as np

from reprep.logs.columns import headers
from reprep.logs.columns.table import SourceTable
from reprep.logs.parsing import cells, dates
from reprep.logs.parsing.dates import read_periods
from reprep.logs.parsing.durations import written_span
from reprep.logs.parsing.notes import quoted
from reprep.logs.register.asset_register import Register
from reprep.plant.arrays import BoolArray, FloatArray
from reprep.plant.errors import InputError
from reprep.plant.settings.spelling import DAY, SECONDS_IN

_ROLES = ("installed", "retired")
_OUT_OF_USE = r"(?i)decommissioned|retired|scrapped|disposed|stillgelegt|\b(INAC|INAK|DLFL|LÖVM)\b"
_YEAR = SECONDS_IN["years"]
_FURTHEST_PLAN = 5 * _YEAR  # an installation further ahead than this is a mistyped year
_OLDEST = 300 * _YEAR


@dataclass(frozen=True, eq=False)
class ServiceDates:
    """Times on the clock, NaN where unknown. ``retired`` is infinite if at no known reading.

    A margin is how far the true time may lie to either side, as half a year does for "1991".
    """

    installed: FloatArray
    retired: FloatArray
    installed_margin: FloatArray
    retired_margin: FloatArray


def service_dates(register: Register, dated: bool, exported: float) -> ServiceDates:
    """Return the dates of each asset. ``exported`` is when the register's ages held."""
    table = register.table
    margins = {role: np.zeros(len(table)) for role in (*_ROLES, "built")}
    read = _dates(table, margins, exported) if dated else _readings(table)
    installed, retired = (read.get(role, table.unknown()) for role in _ROLES)
    backwards = retired + margins["retired"] < installed - margins["installed"]
    _set_aside(table, "installed", installed, backwards, "is retired before it is installed")
    retired = np.where(retired < installed, installed, retired)
    source = table.sources[0]
    if dated and "installed" not in (*read, *source.given) and source.unused():
        columns = source.unused_names()
        table.audit.warn("no_installation_dates", file=source.sheet.file, columns=columns)
    installed = register.one_each("installed", installed)
    retired = register.one_each("retired", retired)
    kept = table.ledger.kept
    gone = kept & cells.matches(table.text("status"), _OUT_OF_USE)
    table.warn_of("retired_without_date", gone & np.isnan(retired[register.tags.codes]))
    widest = {role: np.zeros(len(register.tags.keys)) for role in _ROLES}
    for role, margin in widest.items():
        np.maximum.at(margin, register.tags.codes[kept], margins[role][kept])
    return ServiceDates(installed, retired, widest["installed"], widest["retired"])


def _dates(
    table: SourceTable, margins: dict[str, FloatArray], exported: float
) -> dict[str, FloatArray]:
    """Return the dates in each role, and fill ``margins`` for years, months and ages."""
    read = table.dates([*_ROLES, "built"], earliest=dates.EARLIEST_INSTALLATION)
    placeholders = np.zeros(len(table), dtype=bool)
    for role, values in read.items():
        text = table.text(role)
        middle, margin = read_periods(text)
        coarse = ~np.isnan(middle)
        values[coarse] = middle[coarse]
        margins[role][coarse] = margin[coarse]
        if count := (coarse & table.ledger.kept).sum():
            message = f"A year or a month stands for its middle ({count:,} in all)."
            table.note(role, message, guessed=True)
        placeholder = dates.undated(text) | dates.is_stand_in(values) | cells.among(text, ["1900"])
        odd = np.isnan(values) & ~placeholder
        values[placeholder] = np.nan
        if role != "retired":
            odd |= values > max(now(), exported) + _FURTHEST_PLAN
        if role == "installed":
            placeholders = placeholder & table.filled(role)
        _set_aside(table, role, values, odd, f"{{}} in the {role} column is not a date of service")
    if table.has("age"):
        age, margins["age"] = _ages(table, exported)
        read["age"] = np.round(exported - age)
    for role in ("built", "age"):
        if role in read:
            installed = read.setdefault("installed", table.unknown())
            missing = np.isnan(installed) & ~np.isnan(read[role])
            installed[missing] = read[role][missing]
            margins["installed"][missing] = margins[role][missing]
    if placeholders.any():
        table.warn_of("placeholder_date", placeholders & np.isnan(read["installed"]), "installed")
    return read


def _ages(table: SourceTable, exported: float) -> tuple[FloatArray, FloatArray]:
    """Return each row's age in seconds, and its margin."""
    header = table.header("age")
    text = table.text("age")
    unit = headers.unit_in(header) or "years"
    numbers = table.numbers(["age"])["age"]
    age = numbers * SECONDS_IN[unit]
    age[np.isnan(age)] = cells.each(text.filter(np.isnan(age)), written_span, float)
    odd = ~cells.blank(text) & ~((age >= 0) & (age < _OLDEST))
    _set_aside(table, "age", age, odd, f"{{}} in the age column is not an age in {unit}")
    age[age == 0] = SECONDS_IN[unit] / 2  # in its first year, and not installed this instant
    table.audit.warn(
        "ages_as_of", file=table.name, column=header, unit=unit, day=dates.day_of(exported - 1)
    )
    return age, np.where(numbers == np.round(numbers), SECONDS_IN[unit], DAY)


def _readings(table: SourceTable) -> dict[str, FloatArray]:
    """Return the readings in each role of a numeric log, where dates and years set no age."""
    calendar = [role for role in filter(table.has, _ROLES) if _holds_calendar(table, role)]
    read = table.numbers([role for role in _ROLES if role not in calendar])
    for role, values in read.items():
        odd = np.isnan(values) & ~dates.undated(table.text(role))
        _set_aside(table, role, values, odd, f"{{}} in the {role} column is not a reading")
    for role in calendar:
        table.note(role, "Dates or years, which set no age in a log of readings.")
    if "retired" in calendar:
        read["retired"] = np.where(dates.undated(table.text("retired")), np.nan, np.inf)
    return read


def _holds_calendar(table: SourceTable, role: str) -> bool:
    """Return whether a role's column holds dates or years, and so no readings."""
    text = table.text(role).filter(table.ledger.kept)
    years = read_periods(text.filter(~dates.undated(text)))[0] // _YEAR + 1970
    if any(headers.names_a_year(source.header(role)) for source in table.sources):
        return 2 * int(np.sum(~np.isnan(years))) > len(years) or table.holds_dates(role)
    return table.holds_dates(role) or (len(years) > 0 and bool(np.all(years >= 1900)))


def _set_aside(
    table: SourceTable, role: str, values: FloatArray, odd: BoolArray, cause: str
) -> None:
    """Make a few odd values unknown, with a warning. If most are odd, the column is wrong."""
    odd = odd & table.ledger.kept
    if not odd.any():
        return
    fault = cause.replace("{}", quoted(table.cell(role, odd)))
    if odd.sum() > (table.ledger.kept & ~odd & ~np.isnan(values)).sum() and (
        role != "retired" or odd.sum() > 1 or table.ledger.kept.sum() == 1
    ):
        raise InputError(
            f"{table.ledger.place(odd)}: {fault} ({odd.sum():,} in all). Correct such cells or "
            "leave them blank, or check columns under [assets]."
        )
    values[odd] = np.nan
    variant = "retirement" if role == "retired" else ""
    table.warn_of("odd_register_date", odd, variant=variant, fault=fault)
