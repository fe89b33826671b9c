"""Finds the failures whose text and cost together say that they are something else.

A phrase is judged by the median cost of its rows, against the price of a new unit and against the
typical repair of each row's class. A cost of 0 or less says nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprep.logs.columns.event_kinds import EventKind, is_failure
from reprep.logs.columns.table import SourceTable
from reprep.logs.lives.roster import Roster
from reprep.logs.parsing import cells
from reprep.logs.parsing.cells import Text
from reprep.logs.parsing.notes import quoted
from reprep.logs.rows import LogRows
from reprep.logs.text import vocabulary
from reprep.logs.text.phrases import Phrase, phrase_keys, text_rules
from reprep.logs.text.vocabulary import Renewal
from reprep.plant.arrays import BoolArray, FloatArray, IntArray
from reprep.plant.histories import OWN_PRICES
from reprep.plant.settings.analysis import ClassSettings
from reprep.plant.text import counted, figure

# The least that a renewal costs: as a share of a new unit's price, or else in typical repairs.
# The less clearly the words name the whole unit, the more the cost must bear them out.
_LEAST_COST = {
    Renewal.AND_NO_MORE: (0.3, 2),
    Renewal.OF_THE_UNIT: (0.5, 4),
    Renewal.OF_SOMETHING: (0.7, np.inf),
}
_CHEAP = 0.3  # of a typical repair: the most for an odd job that its words name
_TRIFLING = 0.1  # and for one that they do not, if it recurs
_RECURS = 5  # rows. On fewer, a low median cost may be chance
_ODD_SHARE = 0.02  # of the failures; fewer odd jobs hardly move a result
_COMMONEST = 15
_EXAMPLES = 3
_MOST_RULES = 40  # in one warning, so that they can still be read before they are pasted


@dataclass(frozen=True, eq=False)
class _Orders:
    """The failures that have a text, with one value for each in every array."""

    row: IntArray  # position in the ledger
    asset_class: IntArray
    phrase: IntArray  # position in ``keys``
    cost: FloatArray
    keys: Text
    text: Text

    def medians(self, values: FloatArray) -> FloatArray:
        """Return for each order the median of ``values`` over those of its phrase."""
        return _medians(values, self.phrase)

    def phrases(self, among: BoolArray, most: int) -> dict[str, Phrase]:
        """Return the commonest phrases of these orders by key; of equals, the dearer first."""
        at = np.flatnonzero(among)
        orders = pd.DataFrame({"phrase": self.phrase[at], "cost": self.cost[at], "at": at})
        summary = orders.groupby("phrase").agg(
            rows=("at", "size"), cost=("cost", "median"), at=("at", "min")
        )
        top = summary.sort_values(["rows", "cost"], ascending=False)[:most]
        return {
            cells.cell(self.keys, phrase): Phrase(cells.cell(self.text, first), rows, cost)
            for phrase, rows, cost, first in top.itertuples()
        }


def _medians(values: FloatArray, group: IntArray) -> FloatArray:
    return np.array(pd.Series(values).groupby(group).transform("median"), dtype=np.float64)


def review_text(
    table: SourceTable,
    rows: LogRows,
    roster: Roster,
    asset: IntArray,
    counted_rows: BoolArray,
    settings_of: Callable[[str], ClassSettings] | None,
) -> tuple[Phrase, ...]:
    """Warn of possible renewals and odd jobs, and return the failures' commonest phrases.

    ``asset`` is each row's position in the roster. ``counted_rows`` are those that went into events
    of a whole machine.
    """
    if not table.has("text"):
        return ()
    text = table.text("text")
    at = np.flatnonzero(counted_rows & is_failure(rows.kind) & ~cells.blank(text))
    if not len(at):
        return ()
    phrase, keys = phrase_keys(text.take(at))
    cost = np.where(rows.values.cost[at] > 0, rows.values.cost[at], np.nan)
    orders = _Orders(at, roster.asset_class[asset[at]], phrase, cost, keys, text.take(at))
    named_odd = cells.matches(keys, vocabulary.ODD_JOB)[phrase]
    routine = named_odd | cells.matches(keys, vocabulary.ROUTINE)[phrase]
    faulty = cells.matches(keys, vocabulary.FAULT)[phrase]
    typical = _medians(np.where(routine & ~faulty, np.nan, cost), orders.asset_class)
    in_repairs = orders.medians(cost / typical)
    in_prices = orders.medians(cost / _prices(roster, settings_of)[asset[at]])
    undecided = (rows.kind[at] != EventKind.MAJOR) & ~rows.ruled[at]

    renewals = undecided & _renewals(orders, roster, in_repairs, in_prices)
    if renewals.any():
        examples, rules, covered = _evidence(orders, renewals, "major")
        table.warn_of(
            "possible_renewals", at[renewals], examples=examples, rules=rules, covered=covered
        )
    recurs = np.bincount(phrase)[phrase] >= _RECURS
    odd = (routine & (in_repairs <= _CHEAP)) | (recurs & (in_repairs <= _TRIFLING))
    odd |= named_odd & np.isnan(cost).all()
    odd &= undecided & ~faulty & ~renewals
    if odd.sum() >= max(_EXAMPLES, _ODD_SHARE * len(at)):
        examples, rules, covered = _evidence(orders, odd, "ignore")
        table.warn_of("possible_odd_jobs", at[odd], examples=examples, rules=rules, covered=covered)
    return tuple(orders.phrases(np.ones(len(at), dtype=bool), _COMMONEST).values())


def _prices(roster: Roster, settings_of: Callable[[str], ClassSettings] | None) -> FloatArray:
    """Return the price of a new unit for each asset; NaN where none is known."""
    own = roster.own_prices[:, OWN_PRICES.index("replacement")]
    if settings_of is None:
        return own
    costs = [settings_of(name).costs for name in roster.class_names]
    by_class = np.array([(c.replacement or 0.0, c.replacement_per_size) for c in costs])
    fixed, per_size = by_class[roster.asset_class].T
    stated = fixed + per_size * np.nan_to_num(roster.size)
    return np.where(np.isnan(own) & (stated > 0), stated, own)


def _renewals(
    orders: _Orders, roster: Roster, in_repairs: FloatArray, in_prices: FloatArray
) -> BoolArray:
    """Return the orders that speak of a renewal, and cost the more the less plainly they do."""

    def costs_enough(plainness: Renewal) -> BoolArray:
        share, repairs = _LEAST_COST[plainness]
        return np.where(np.isnan(in_prices), in_repairs >= repairs, in_prices >= share)

    no_cost = np.isnan(in_repairs) & np.isnan(in_prices)
    speaks = cells.matches(orders.keys, vocabulary.RENEWS)[orders.phrase]
    speaks &= no_cost | costs_enough(Renewal.AND_NO_MORE)  # spares reading most of them
    classes = len(roster.class_names)
    pairs, pair = np.unique(
        (orders.phrase * classes + orders.asset_class)[speaks], return_inverse=True
    )
    texts = orders.keys.take(pairs // classes).to_pylist()
    names = [roster.class_names[position] for position in pairs % classes]
    said = np.zeros(len(speaks), np.int64)
    said[speaks] = np.array(list(map(vocabulary.renewal_in, texts, names)), np.int64)[pair]
    found = (said == Renewal.AND_NO_MORE) & no_cost
    for plainness in _LEAST_COST:
        found |= (said == plainness) & costs_enough(plainness)
    # A rule holds for every class, so most of a phrase's rows must agree.
    return orders.medians(found.astype(np.float64)) > 0.5


def _evidence(orders: _Orders, found: BoolArray, event: str) -> tuple[str, str, int]:
    """Return examples of these orders, rules that give them ``event``, and the rows they cover."""
    phrases = orders.phrases(found, _MOST_RULES)
    examples = []
    for phrase in list(phrases.values())[:_EXAMPLES]:
        cost = "" if np.isnan(phrase.cost) else f" at about {figure(phrase.cost)}"
        examples.append(f"{quoted(phrase.text)} in {counted(phrase.rows, 'row')}{cost}")
    covered = sum(phrase.rows for phrase in phrases.values())
    return "; ".join(examples), text_rules(phrases, event), covered
