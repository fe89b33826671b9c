"""What the user is told of the readings that were set aside, and of the steps that were bridged."""

import numpy as np

from reprep.logs.columns.ledger import Ledger
from reprep.logs.meters.best_path import Path, Series
from reprep.logs.meters.readings import Readings
from reprep.logs.parsing import groups
from reprep.logs.parsing.notes import AuditTrail, quoted
from reprep.plant.arrays import BoolArray, IntArray, TextArray
from reprep.plant.errors import InputError

# The reasons that count against a class's readings, and those that the user's settings ask for.
_FAULTS = (
    "unreadable_reading",
    "unreadable_date",
    "reading_falls",
    "reading_leaps",
    "reading_stuck",
    "no_rising_curve",
)
_AS_ASKED = ("after_observation", "other_unit")
# Totals seldom fall. Figures that do so at this share of their changes are not totals.
_OFTEN_FALLING = 0.4
_FEWEST_CHANGES = 20


def set_aside_off_path(
    readings: Readings, ledger: Ledger, rows: IntArray, series: Series, kept: BoolArray
) -> None:
    """Set aside the readings that are not ``kept``. ``rows`` are their positions in the ledger."""
    position = np.where(kept, np.arange(len(kept)), np.nan)
    assets = int(series.asset.max(initial=0)) + 1
    first = groups.lowest(position, series.asset, assets)[series.asset]
    detail = '"{}": too few of this asset\'s readings agree on one rising curve.'
    ledger.leave_out(rows[np.isnan(first)], "no_rising_curve", detail, readings.written)
    # Each is held against the last good reading, or the first where it has none before it.
    nearest = np.fmax(np.fmax.accumulate(position), np.nan_to_num(first)).astype(np.int64)
    rise = series.value - series.value[nearest]
    for fault, reason, detail in (
        (rise < 0, "reading_falls", '"{}" is too low for the readings around it.'),
        (rise > 0, "reading_leaps", '"{}" is too high for the readings around it.'),
        (rise == 0, "reading_stuck", '"{}" repeats another reading, though the meter ran on.'),
    ):
        ledger.leave_out(rows[fault & ~kept], reason, detail, readings.written)


def refuse_mostly_unusable(
    ledger: Ledger,
    of_class: IntArray,
    rows: IntArray,
    series: Series,
    class_names: list[str],
    units: TextArray,
) -> None:
    """Stop at a class of which most readings are faulty, or whose figures are no running totals."""
    faulty = np.any([ledger.left_out_as(reason) for reason in _FAULTS], axis=0)
    faults, good = (np.bincount(of_class[r], minlength=len(units)) for r in (faulty, ledger.kept))
    change = series.value - groups.previous(series.value, series.asset, series.value)
    falls, changes = (
        np.bincount(of_class[rows], steps, len(units)) for steps in (change < 0, change != 0)
    )
    zigzag = (changes >= _FEWEST_CHANGES) & (falls > _OFTEN_FALLING * changes) & (3 * faults > good)
    for position in np.flatnonzero((faults > good) | zigzag):
        own = faulty & (of_class == position)
        raise InputError(
            f"{ledger.place(own)}: the readings of class {quoted(class_names[position])} are "
            f"mostly unusable: {faults[position]:,} of {faults[position] + good[position]:,} are "
            f"unreadable or lie on no rising curve. {ledger.detail(own)} Each needs a date and "
            f"the total on one meter in {units[position] or 'its unit'}, not the use since the "
            "last reading. Correct them, set unit or columns under [meters], or take the class's "
            "readings out."
        )


def warn_of_set_aside(
    ledger: Ledger, of_class: IntArray, class_names: list[str], audit: AuditTrail
) -> None:
    """Warn once for each class with readings set aside, and once for those of no known asset."""
    reasons = {reason: ledger.left_out_as(reason) for reason in sorted(ledger.counts)}
    for reason in sorted(reasons.keys() & _AS_ASKED):
        rows = reasons.pop(reason)
        message = f"Readings set aside as {reason}: {ledger.tally(rows)}."
        audit.note(ledger.files[ledger.sheet[np.argmax(rows)]], "readings", message)
    aside = np.flatnonzero(np.any([np.zeros(len(of_class), bool), *reasons.values()], axis=0))
    for position in np.unique(of_class[aside]):
        own = aside[of_class[aside] == position]
        counts = {reason: rows[own].sum() for reason, rows in reasons.items()}
        audit.warn(
            "readings_set_aside",
            class_names[position] if position >= 0 else None,
            place=ledger.place(own),
            count=len(own),
            reasons=[f"{count:,} {reason}" for reason, count in counts.items() if count],
        )


def tell_of_bridges(
    ledger: Ledger, rows: IntArray, good: Series, path: Path, audit: AuditTrail
) -> None:
    """Note the rollovers and warn of the restarts. ``rows`` are those of the ``good`` readings."""
    rolled = np.sort(rows[path.rolled])
    if len(rolled):
        message = f"A meter ran past its last digit, and is counted on ({ledger.tally(rolled)})."
        audit.note(ledger.files[ledger.sheet[rolled[0]]], "rollover", message, guessed=True)
    restarted = np.sort(rows[np.isnan(path.rise) & ~groups.heads(good.asset)])
    if len(restarted):
        audit.warn("meter_reset", place=ledger.place(restarted), count=len(restarted))
