"""Turns counting-process rows into an entry, an end, and the periods between them."""

import numpy as np

from reprep.logs.columns.event_kinds import EventKind, KindArray
from reprep.logs.columns.table import SourceTable
from reprep.logs.columns.values import RowValues
from reprep.logs.lives.unobserved import Periods
from reprep.logs.parsing import groups
from reprep.logs.parsing.tags import Tags
from reprep.plant.arrays import BoolArray
from reprep.plant.errors import InputError


def join_intervals(
    table: SourceTable, assets: Tags, values: RowValues, kind: KindArray, live: BoolArray
) -> Periods:
    """Return the periods that no row covers, by the assets' tags, and mend entries and kinds.

    Every row takes its asset's first start as its entry. A row that stops without an event ends
    observation only if it is the asset's last. ``live`` are the rows that were observed.
    """
    spans = np.array([source.intervals for source in table.sources])[table.ledger.sheet]
    rows = np.flatnonzero(spans & live & (assets.codes >= 0) & (values.entry < values.time))
    rows = rows[np.lexsort([values.time[rows], values.entry[rows], assets.codes[rows]])]
    asset = assets.codes[rows]
    start = values.entry[rows]
    stopped = groups.previous(values.time[rows], asset, np.nan)
    overlaps = (start < stopped) & (values.time[rows] != stopped)
    if overlaps.any():
        if not table.sources[table.ledger.sheet[rows[overlaps][0]]].given.get("time"):
            raise InputError(
                f"{table.quote('entry', rows[overlaps])} is before another row of the asset stops. "
                "Correct it, or name the column that tells the assets apart in columns.asset under "
                "[log]. If each row starts anew, name the stops in columns.time and set layout."
            )
        start = stopped  # the starts say nothing of gaps
    continued = rows[~np.roll(groups.heads(asset), -1)]
    kind[continued[kind[continued] == EventKind.END]] = EventKind.IGNORE
    values.entry[rows] = groups.lowest(values.entry[rows], asset, len(assets.keys))[asset]
    gap = start > stopped
    return Periods(asset[gap], stopped[gap], start[gap], np.zeros(gap.sum(), dtype=bool))
