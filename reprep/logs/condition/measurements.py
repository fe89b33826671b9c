"""The rows of a table of readings, wide or long, as a series of values for each measurement."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.logs.columns.ledger import Ledger
from reprep.logs.condition import other_columns, values
from reprep.logs.condition.columns import value_columns
from reprep.logs.condition.limits import MAX_GRADES, check_size
from reprep.logs.condition.table import ConditionTable
from reprep.logs.parsing import cells, groups
from reprep.logs.parsing.cells import Text
from reprep.logs.parsing.levels import read_levels, text_key
from reprep.logs.parsing.notes import quoted
from reprep.logs.parsing.tags import Tags, read_tags, tag_keys
from reprep.plant.arrays import FloatArray, IntArray
from reprep.plant.errors import InputError, suggest
from reprep.plant.settings.spelling import label_key


@dataclass(frozen=True, eq=False)
class Series:
    """The values of one measurement, of one component or of none."""

    name: str
    component: str  # as its rows name it; "" for none
    rows: IntArray  # positions in the table
    values: FloatArray  # a number, or a position in ``grades``
    grades: tuple[str, ...]  # empty if it is a number
    unit: Text  # of each value; "" where none is stated


@dataclass(frozen=True, eq=False)
class _Cells:
    """The filled cells of a column, or those of one name in the long form."""

    name: str
    is_column: bool
    rows: IntArray
    text: Text
    numbers: FloatArray
    unit: Text

    def take(self, which: IntArray) -> "_Cells":
        """Return the cells at these positions."""
        some = groups.take(self, which)
        return replace(some, text=self.text.take(which), unit=self.unit.take(which))


def read_measurements(readings: ConditionTable) -> tuple[list[Series], list[pa.Table]]:
    """Return the series in the rows that are still in, and the cells that are unreadable.

    Such a cell is listed as a row that is left out, though the rest of its row is used.
    """
    table = readings.table
    names = table.tags("name")
    _leave_out_other_names(readings, names)
    components = read_tags(cells.only(readings.component, table.ledger.kept))
    series: list[Series] = []
    unreadable = []
    accounted_for = np.zeros(len(table), dtype=bool)
    for own in _joined_by_name(list(_filled_cells(readings, names))):
        grades, value = _read_values(own)
        if reason := _reason_to_leave_out(readings, own, grades, value):
            table.note("no measurement", f"{quoted(own.name)} {reason}.", guessed=True)
            if not own.is_column:
                table.ledger.leave_out(own.rows, "no_measurement", f"{quoted(own.name)} {reason}.")
            continue
        known = ~np.isnan(value)
        bad = np.flatnonzero(~known & (cells.errors(own.text) | ~cells.blank(own.text)))
        if len(bad):
            unreadable.append(_as_left_out(table.ledger, own.take(bad)))
        accounted_for[own.rows[bad]] = True
        accounted_for[own.rows[known]] = True
        whole = Series(own.name, "", own.rows[known], value[known], grades, own.unit.filter(known))
        series += _by_place(whole, components, names if own.is_column else None)
    table.ledger.leave_out(~accounted_for, "missing_reading", "It holds no reading.")
    return series, unreadable


def _leave_out_other_names(readings: ConditionTable, names: Tags) -> None:
    """Leave out the rows of the long form that are not of a wanted measurement."""
    table = readings.table
    long = np.zeros(len(table), dtype=bool)
    for source, span in table.holding("value"):
        long[span] = source.has("name")
    if not long.any():
        return
    table.ledger.leave_out(long & (names.codes < 0), "missing_name", "It names no measurement.")
    spelled = names.names.to_pylist()
    if readings.wanted:
        keys = tag_keys(cells.text_of(readings.wanted))
        last_part = cells.replaced(names.keys, r".*/")  # without the measuring position
        everywhere = _all_name_keys(readings)
        for name, key in zip(readings.wanted, keys.to_pylist(), strict=True):
            if key not in everywhere:
                hint = suggest(name, spelled[:500])
                raise InputError(
                    f"{table.name}: has no measurement {quoted(name)}, which measurements under "
                    f"[condition] lists. {hint}"
                )
        other = (cells.positions(names.keys, keys) < 0) & (cells.positions(last_part, keys) < 0)
        detail = '"{}" is not among the measurements under [condition].'
    else:
        other = np.array([other_columns.is_meter(name) for name in spelled], dtype=bool)
        detail = '"{}" is a meter, which belongs under [meters].'
    rows = long & np.append(other, False)[names.codes]
    table.ledger.leave_out(rows, "no_measurement", detail, table.text("name"))
    check_size(table.name, 0, int(np.sum(~other)))


def _all_name_keys(readings: ConditionTable) -> set[str]:
    """Return the keys of the names in all rows, whole and without their measuring position."""
    keys = tag_keys(pc.unique(readings.table.text("name", " / "))).to_pylist()
    return {*keys, *(key.rpartition("/")[2] for key in keys)}


def _filled_cells(readings: ConditionTable, names: Tags) -> Iterator[_Cells]:
    """Yield the filled cells of each sheet, by their column or by the name in their row."""
    table = readings.table
    columns = [table.column(own, at) for own in table.sources for at in value_columns(own)]
    numbers = iter(values.read_numbers(columns, table.reader))
    for source, span in table.parts:
        open_rows = table.ledger.kept[span].copy()
        for position in value_columns(source):
            text = source.sheet.columns[position]
            read, unit = next(numbers)
            unit = source.text("unit") if unit is None else unit
            name = source.sheet.names[position]
            column = _Cells(name, True, np.arange(span.start, span.stop), text, read, unit)
            filled = values.is_filled(text) & open_rows
            column = column.take(np.flatnonzero(filled))
            if source.has("value"):
                open_rows &= ~filled  # a row's value is in the first of these columns that has one
            if source.has("value") and source.has("name"):
                for code, at in _split(names.codes[column.rows]):
                    name = _with_spaces(cells.cell(names.names, code))
                    yield replace(column.take(at), name=name, is_column=False)
            elif filled.any():
                yield column


def _with_spaces(name: str) -> str:
    """Return a name from several columns as plain words."""
    return " ".join(name.replace(" / ", " ").split())


def _split(codes: IntArray) -> Iterator[tuple[int, IntArray]]:
    """Yield each code, with the positions that have it."""
    order = np.argsort(codes, kind="stable")
    for positions in np.split(order, np.flatnonzero(groups.heads(codes[order]))[1:]):
        if len(positions):
            yield int(codes[positions[0]]), positions


def _joined_by_name(parts: list[_Cells]) -> Iterator[_Cells]:
    """Yield the cells of each name, from all sheets together."""
    by_key: dict[str, list[_Cells]] = {}
    for part in parts:
        by_key.setdefault(text_key(part.name), []).append(part)
    for key in sorted(by_key):
        own = by_key[key]
        yield _Cells(
            min(part.name for part in own),
            all(part.is_column for part in own),
            np.concatenate([part.rows for part in own]),
            pa.concat_arrays([part.text for part in own]),
            np.concatenate([part.numbers for part in own]),
            pa.concat_arrays([part.unit for part in own]),
        )


def _read_values(own: _Cells) -> tuple[tuple[str, ...], FloatArray]:
    """Return the grades, none for a number, and each cell's value; NaN where it is unreadable."""
    if values.are_numbers(own.text, own.numbers):
        return (), own.numbers
    grades, grade = read_levels(own.text)
    return grades, np.where(grade < 0, np.nan, grade)


def _reason_to_leave_out(
    readings: ConditionTable, own: _Cells, grades: tuple[str, ...], value: FloatArray
) -> str:
    """Return why these cells are no measurement, or "". Stop if a listed one cannot be used."""
    table = readings.table
    too_many = f"holds {len(grades):,} different texts, and a measurement has at most {MAX_GRADES}"
    if readings.wanted or (own.is_column and table.has("value")):
        if len(grades) > MAX_GRADES:
            raise InputError(
                f"{table.name}: {quoted(own.name)} {too_many} grades. Give it as numbers or in "
                "fewer grades, or take it out of measurements under [condition]."
            )
        return ""
    if not own.is_column:
        return f"{too_many} grades" if len(grades) > MAX_GRADES else ""
    if not grades:
        return other_columns.reason_in_numbers(value)
    known = ~np.isnan(value)
    machine = readings.machine[own.rows[known]]
    return other_columns.reason_in_grades(own.name, grades, value[known].astype(np.int64), machine)


def _as_left_out(ledger: Ledger, bad: _Cells) -> pa.Table:
    """Return unreadable cells in the form of ``Ledger.excluded``."""
    written = cells.replaced(bad.text, r"(?s)^(.{60}).+", r"\1...")
    detail = cells.joined(['"', written, f'" is no reading of {quoted(bad.name)}.'])
    return ledger.listing(bad.rows, pa.repeat("unreadable_reading", len(bad.rows)), detail)


def _by_place(whole: Series, components: Tags, positions: Tags | None) -> Iterator[Series]:
    """Yield a series for each component and measuring position, with those before its name."""
    component = components.codes[whole.rows]
    position = positions.codes[whole.rows] if positions else np.full(len(whole.rows), -1)
    for _, at in _split(component * (position.max(initial=0) + 2) + position):
        name = whole.name
        if positions and position[at[0]] >= 0:
            name = f"{_with_spaces(cells.cell(positions.names, position[at[0]]))} {name}"
        part = cells.cell(components.names, component[at[0]]) if component[at[0]] >= 0 else ""
        if part and not label_key(name).startswith(label_key(part)):
            name = f"{part} {name}"
        yield replace(groups.take(whole, at), name=name, component=part, unit=whole.unit.take(at))
