"""Signs that the export behind a run has stopped or lost rows, or that the store is damaged."""

from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np

from reprep.logs.reading import Reading
from reprep.plant.notices.notice import Notice
from reprep.plant.settings.config import Config
from reprep.results.changes.causes import changed_keys
from reprep.results.changes.previous import Previous
from reprep.results.manifest import resolved
from reprep.results.store.integrity import DamagedRunError

_STALE_AFTER_DAYS = 30  # at the least: an export may well be monthly
# At a constant failure rate, a gap of this many MTBFs comes once in 20,000 gaps.
_SILENT_MTBFS = 10


def stale(reading: Reading, config: Config, as_of: date | None) -> Iterator[Notice]:
    """Yield a warning if a dated log has had no entry for a long time."""
    last = reading.last_event
    limit = config.schedule.stale_after_days
    if last is None or reading.observed_to is None:
        return
    declared = reading.observed_to if as_of or config.log.observed_to else None
    silence: float = (declared - last).days if declared else 0
    if not limit:
        silence *= _share_of_usual_use(reading, silence)
    if silence > (limit or _longest_usual_silence(reading)):
        yield Notice("stale_log", variant="declared_end", last=last, observed_to=declared)
    elif as_of is None and (limit or not declared):
        # The wording leaves out today's date, so that equal input gives equal tables.
        days = limit or _STALE_AFTER_DAYS
        if (date.today() - last).days > days:
            yield Notice("stale_log", last=last, days=days, observed_to=reading.observed_to)


def shrunk(reading: Reading, config: Config, previous: Previous | None) -> Iterator[Notice]:
    """Yield warnings if the log has fewer rows, or a class fewer failures, than in the last run."""
    if previous is None:
        return
    rows = previous.manifest["rows"]["read"]
    if reading.rows_read < rows:
        yield Notice("log_shrunk", before=rows, after=reading.rows_read)
    elif not changed_keys(previous.manifest["config"]["log"], resolved(config)["log"]):
        # One class's rows can go missing while the others' growth hides it.
        histories = reading.histories
        counts = np.diff(histories.life_failures[histories.asset_lives[histories.class_assets]])
        now = dict(zip(histories.classes, counts.tolist(), strict=True))
        for row in previous.tables["classes"].select(["asset_class", "failures"]).to_pylist():
            name = row["asset_class"]
            before = row["failures"] or 0
            after = now.get(name, 0)
            if after < before:
                scope = name if name in now else None
                yield Notice(
                    "log_shrunk", scope, variant="failures", name=name, before=before, after=after
                )


def damaged(passed_over: Iterable[DamagedRunError]) -> Iterator[Notice]:
    """Yield a warning for each stored run that was passed over as the previous one."""
    for fault in passed_over:
        yield Notice(
            "damaged_run", run=fault.path.parent.name, file=fault.path.name, cause=fault.cause
        )


def _share_of_usual_use(reading: Reading, days: float) -> float:
    """Return how much the assets were used in the log's last ``days``, against their usual pace."""
    histories = reading.histories
    use, asset = histories.use, np.arange(len(histories.asset))
    used = use.at(asset, histories.today) - use.at(asset, histories.today - days)
    return round(float(np.mean(used / use.pace)) / max(days, 1), 6)


def _longest_usual_silence(reading: Reading) -> float:
    """Return the days without an entry that chance can explain in this log."""
    days = np.unique(np.floor(reading.histories.clock))
    mtbf = float(np.diff(days).mean()) if len(days) > 1 else np.inf
    return max(_STALE_AFTER_DAYS, _SILENT_MTBFS * mtbf)
