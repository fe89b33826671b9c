"""One asset's repair limit, from the latest run if that still holds and else worked out afresh."""

import math
from datetime import date
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.advice.quote import Quote, compare
from reprep.logs.reading import Reading
from reprep.plant.arrays import owners
from reprep.plant.errors import InputError, suggest
from reprep.plant.histories import Histories
from reprep.plant.settings.config import Config
from reprep.results.changes.incumbents import incumbents
from reprep.results.changes.previous import find_previous
from reprep.results.store.schemas import SCHEMAS
from reprep.running import assembling
from reprep.running.plant import Plant
from reprep.running.reuse.staleness import Staleness
from reprep.running.settings_check import check_settings
from reprep.running.workers.batches import Tables, analyse

_ABSURD = 100  # times the price of a new unit


def answer_quote(
    config: Config, reading: Reading, asset: str, amount: float, out: Path, as_of: date | None
) -> Quote:
    """Raises ``InputError`` where the asset has no repair limit. Nothing is stored."""
    if not isinstance(amount, float | Real) or not 0 <= amount < math.inf:
        raise InputError(f"AMOUNT: {amount!r} is no price. Give the quotation as 0 or more.")
    check_settings(config, reading.histories)
    asset, position = _find(reading.histories, str(asset))
    name = reading.histories.classes[position]
    tables, run_id = _tables(config, reading, position, out, as_of)
    own = pc.field("asset_class") == name
    [advice], [prices] = (
        tables[key].filter(own).to_pylist() for key in ("recommendations", "classes")
    )
    if advice["status"] != "ok":
        raise InputError(
            f'{asset}: its class "{name}" has no advice, and so no repair limit. {advice["reason"]}'
        )
    row: dict[str, Any] = tables["assets"].filter(own & (pc.field("asset") == asset)).to_pylist()[0]
    limit, price = row["repair_limit"], row["replacement_price"]
    if amount > _ABSURD * max(price, prices["replacement"]):
        raise InputError(
            f"AMOUNT: {amount:,.0f} is over {_ABSURD} times the price of a new unit. Give it in "
            "the currency of the prices under [costs]."
        )
    decision, repaired, summary = compare(asset, amount, limit, price, prices["currency"])
    return Quote(
        asset=asset,
        asset_class=name,
        amount=float(amount),
        decision=decision,
        repair_limit=limit,
        cost_if_repaired=repaired,
        cost_if_replaced=price,
        summary=summary,
        warnings=tuple(advice["warnings"]),
        run_id=run_id,
    )


def _find(histories: Histories, asset: str) -> tuple[str, int]:
    """The tag as the log spells it, and the position of its class."""
    folded = np.array([tag.casefold() for tag in histories.asset])
    found = np.flatnonzero(histories.asset == asset)
    found = found if found.size else np.flatnonzero(folded == asset.strip().casefold())
    if not found.size:
        hint = suggest(asset, histories.asset)
        raise InputError(f"ASSET: neither the log nor the register has {asset!r}. {hint}")
    classes = owners(histories.class_assets)
    # A machine's components carry its tag, and its class's name before their own.
    at = min(found, key=lambda at: len(histories.classes[classes[at]]))
    if not histories.in_service[at]:
        raise InputError(
            f"{histories.asset[at]}: it is out of service, so it has no repair limit. If it still "
            "works, check its retirement date and the last of its rows in the log."
        )
    return histories.asset[at], int(classes[at])


def _tables(
    config: Config, reading: Reading, position: int, out: Path, as_of: date | None
) -> tuple[Tables, str | None]:
    """Tables that hold the class's rows as of now, and their run if they are stored ones."""
    histories = reading.histories
    plant, previous = Plant(histories, config), find_previous(out, as_of, reading.observed_to)
    staleness = Staleness(plant, config, previous)
    wanted = np.arange(len(histories.classes)) == position
    if not staleness.same_plant:
        plant.fit_here(staleness.stale)
        plant.pool()
        staleness.after_pooling()
    if previous and not staleness.stale[position] and position not in staleness.news:
        return previous.tables, previous.manifest["run_id"]
    plant.fit_here(plant.with_ties(wanted) & ~np.isin(histories.classes, list(plant.fitted)))
    [batch] = plant.advice_batches(wanted, incumbents(previous, config), staleness.fingerprints)
    of_log = pa.Table.from_pylist(
        [notice.row() for notice in reading.warnings], schema=SCHEMAS["warnings"]
    )
    return assembling.join([analyse(batch).tables], [histories.classes[position]], of_log), None
