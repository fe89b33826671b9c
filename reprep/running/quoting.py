"""One asset's repair limit, from the latest run if that still holds and else worked out afresh."""

import math
from datetime import date
from numbers import Real
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from reprep.advice.quote import Quote, compare
from reprep.inference.diagnostics.quiet import with_quiet_periods
from reprep.logs.reading import Reading
from reprep.plant.arrays import owners
from reprep.plant.errors import InputError, suggest
from reprep.plant.histories import Histories
from reprep.plant.settings.config import Config
from reprep.running.joining import with_log_warnings
from reprep.running.run import find_changed
from reprep.running.settings_check import check_settings
from reprep.running.stages.advise import advise
from reprep.running.stages.fit import fit
from reprep.running.stages.pool import pool
from reprep.running.stages.publish import log_alerts
from reprep.running.stages.read import Log, Request, with_output_folder
from reprep.running.workers.workers import Workers

_ABSURD = 100  # times the price of a new unit


def answer_quote(
    config: Config, reading: Reading, asset: str, amount: float, out: Path, as_of: date | None
) -> Quote:
    """Return whether to repair ``asset`` for ``amount``, as a run into ``out`` would advise.

    Nothing is stored. Raises ``InputError`` where the asset has no repair limit, or the
    run that it would be taken from is damaged.
    """
    if not isinstance(amount, float | Real) or not 0 <= amount < math.inf:
        raise InputError(f"AMOUNT: {amount!r} is no price. Give the quotation as 0 or more.")
    check_settings(config, reading.histories)
    asset, asset_class = _find_asset(reading.histories, str(asset))

    log = Log(Request(with_output_folder(config, out), as_of), reading, newest_run=None)
    plant = find_changed(log)
    if plant.passed_over:
        raise plant.passed_over[0]
    with Workers(config.execution.workers) as workers:
        pooled = pool(fit(plant, workers))
        advised = advise(pooled, workers, only=[asset_class])
    notices = [*log_alerts(log, advised.previous), *with_quiet_periods(reading).warnings]
    tables = with_log_warnings(advised.tables, notices)

    [advice] = tables["recommendations"].to_pylist()
    if advice["status"] != "ok":
        raise InputError(
            f'{asset}: its class "{asset_class}" has no advice, and so no repair limit. '
            f"{advice['reason']}"
        )
    [class_row] = tables["classes"].to_pylist()
    [asset_row] = tables["assets"].filter(pc.field("asset") == asset).to_pylist()
    limit = asset_row["repair_limit"]
    price = asset_row["replacement_price"]
    if amount > _ABSURD * max(price, class_row["replacement"]):
        raise InputError(
            f"AMOUNT: {amount:,.0f} is over {_ABSURD} times the price of a new unit. Give it in "
            "the currency of the prices under [costs]."
        )
    decision, repaired, summary = compare(asset, amount, limit, price, class_row["currency"])
    if limit > price:
        summary += f" {asset_row['note']}"  # which says why
    return Quote(
        asset=asset,
        asset_class=asset_class,
        amount=float(amount),
        decision=decision,
        repair_limit=limit,
        cost_if_repaired=repaired,
        cost_if_replaced=price,
        summary=summary,
        warnings=tuple(advice["warnings"]),
        run_id=advised.previous.manifest["run_id"] if advised.previous and advised.reused else None,
    )


def _find_asset(histories: Histories, tag: str) -> tuple[str, str]:
    """Return the tag as the log spells it, and the asset's class."""
    matches = np.flatnonzero(histories.asset == tag)
    if not matches.size:
        folded = np.array([asset.casefold() for asset in histories.asset])
        matches = np.flatnonzero(folded == tag.strip().casefold())
    if not matches.size:
        hint = suggest(tag, histories.asset)
        raise InputError(f"ASSET: neither the log nor the register has {tag!r}. {hint}")
    class_of = histories.classes[owners(histories.class_assets)]
    # A machine's components carry its tag, and its class's name before their own.
    position = min(matches, key=lambda match: len(class_of[match]))
    if not histories.in_service[position]:
        raise InputError(
            f"{histories.asset[position]}: it is out of service, so it has no repair limit. If it "
            "still works, check its retirement date and the last of its rows in the log."
        )
    return histories.asset[position], class_of[position]
