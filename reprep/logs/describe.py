"""How a log was understood, for ``reprep check``."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from reprep.logs.reading import Reading
from reprep.plant.arrays import owners
from reprep.plant.events import Ending, Severity
from reprep.plant.histories import Histories
from reprep.plant.notices.catalogue import heading
from reprep.plant.notices.notice import Notice
from reprep.plant.text import counted, figure, printable

_ROWS_SHOWN = 20  # for each reason
_CLASSES_SHOWN = 50
_WARNINGS_SHOWN = 50
_TEXT_SHOWN = 80  # characters


def class_summary(reading: Reading) -> pd.DataFrame:
    """Return a row for each class, with planned replacements and working time (exposure)."""
    histories = reading.histories
    class_of_life = owners(histories.class_assets)[owners(histories.asset_lives)]
    class_of_failure = class_of_life[owners(histories.life_failures)]
    count = len(histories.classes)
    return pd.DataFrame(
        {
            "asset_class": histories.classes,
            "assets": np.diff(histories.class_assets),
            "lives": np.bincount(class_of_life, minlength=count),
            "failures": np.bincount(class_of_failure, minlength=count),
            "major_failures": np.bincount(
                class_of_failure[histories.severity == Severity.MAJOR], minlength=count
            ),
            "replacements": np.bincount(
                class_of_life[histories.ending == Ending.REPLACEMENT], minlength=count
            ),
            "exposure": np.bincount(class_of_life, histories.exit - histories.entry, count),
            "time_unit": np.where(histories.meter != "", histories.meter, histories.time_unit),
        }
    )


def print_check(reading: Reading, console: Console, *, everything: bool = False) -> None:
    """Print the columns, the classes, the commonest text, the rows left out and the warnings.

    Long lists are cut short unless ``everything`` is set.
    """

    def say(line: str, style: str = "") -> None:
        console.print(Text(printable(line), style), soft_wrap=True)

    for file in dict.fromkeys(note.file for note in reading.notes):
        say(file, "bold")
        for note in reading.notes:
            if note.file == file:
                say(f"  {note.topic}: {note.message}{' (guess)' if note.guessed else ''}")
    console.print(_class_table(reading, None if everything else _CLASSES_SHOWN))
    if reading.phrases:
        console.print(_phrase_table(reading))
    if vague := int(reading.histories.interval.any(axis=(1, 2)).sum()):
        say(f"Known only to an interval: {counted(vague, 'failure')}.")
    if reading.observed_to:
        say(f"Observed to {reading.observed_to}; the last event is of {reading.last_event}.")
    say(
        f"{counted(reading.rows_read, 'row')} read: {reading.rows_used:,} used, "
        f"{reading.rows_left_out:,} left out.",
        "bold",
    )
    _list_left_out(reading.excluded[: reading.rows_left_out], say, everything)
    if readings := reading.excluded[reading.rows_left_out :]:
        say(f"{counted(len(readings), 'reading')} set aside.", "bold")
        _list_left_out(readings, say, everything)
    every_warning = [*_assumed_ages(reading.histories), *reading.warnings]
    warnings = every_warning if everything else every_warning[:_WARNINGS_SHOWN]
    hidden = len(every_warning) - len(warnings)
    for warning in warnings:
        say(f"{heading(warning.code, warning.asset_class)} {warning.message}", "yellow")
    if hidden:
        say(f"and {counted(hidden, 'more warning')}", "yellow")


def _assumed_ages(histories: Histories) -> Iterator[Notice]:
    """Yield a warning for the machines without an age, and one for each such class of components.

    Their remedies differ: a register dates a machine, but only the log dates a component.
    """
    of_class = owners(histories.class_assets)[histories.age_assumed]
    counts = np.bincount(of_class, minlength=len(histories.classes))
    is_component = histories.machine != ""
    if machines := int(counts[~is_component].sum()):
        yield Notice("age_assumed", variant="whole_log", count=machines)
    for at in np.flatnonzero(is_component & (counts > 0)):
        yield Notice(
            "age_assumed", histories.classes[at], variant="component", count=int(counts[at])
        )


def _list_left_out(excluded: pa.Table, say: Callable[[str], None], everything: bool) -> None:
    """Say how many rows were left out for each reason, and show the first."""
    for reason, rows in excluded.to_pandas().groupby("reason"):
        say(f"  {reason}: {len(rows):,}")
        shown = rows if everything else rows[:_ROWS_SHOWN]
        for row in shown.itertuples():
            say(f"    {row.file}, row {row.row}: {row.detail}")
        if more := len(rows) - len(shown):
            say(f"    and {more:,} more; a run lists all in excluded_rows.parquet")


def _phrase_table(reading: Reading) -> Table:
    """Return the commonest phrases of the failures, with their counts and median costs."""
    table = Table(box=box.SIMPLE_HEAD)
    table.add_column("commonest text of the failures", overflow="fold")
    table.add_column("rows", justify="right")
    table.add_column("typical cost", justify="right")
    for phrase in reading.phrases:
        cost = "" if np.isnan(phrase.cost) else figure(phrase.cost)
        table.add_row(Text(printable(phrase.text[:_TEXT_SHOWN])), f"{phrase.rows:,}", cost)
    return table


def _class_table(reading: Reading, most: int | None) -> Table:
    """Return the summary for the terminal, cut to the ``most`` classes that fail most."""
    summary = class_summary(reading)
    shown = summary if most is None else summary.nlargest(most, "failures").sort_index()
    table = Table(box=box.SIMPLE_HEAD)
    table.add_column("class", overflow="fold")
    unit, *others = summary.time_unit.unique()
    exposure = "exposure" if others else f"exposure ({printable(unit)})"
    for name in ("assets", "lives", "failures", "major", "replacements", exposure):
        table.add_column(Text(name), justify="right", overflow="fold")
    for name, *counts, worked, own in shown.itertuples(index=False):
        amount = figure(worked, 5) + f" {printable(own)}" * bool(others)
        table.add_row(Text(printable(name)), *(f"{count:,}" for count in counts), Text(amount))
    if len(summary) > 1:
        *counts, worked = (summary[name].sum() for name in summary.columns[1:-1])
        totals = [f"{count:,}" for count in counts] + [figure(worked, 5)] * (not others)
        table.add_row(f"all {len(summary):,} classes", *totals)
    return table
