"""Telling a chat channel or another system about changes and failed runs."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa

from reprep.plant.errors import InputError, ReprepError
from reprep.plant.notices.notice import Notice
from reprep.plant.settings.base import validate
from reprep.plant.settings.config import Config
from reprep.plant.settings.loading import load_config, read_table
from reprep.plant.settings.operations import NotifySettings
from reprep.plant.text import counted
from reprep.running.notify.services import Message, encode

_ROWS_SENT = 200  # bounds the body. The run holds all the rows

logger = logging.getLogger("reprep")


def report_changes(
    notify: NotifySettings, run: Path, changes: pa.Table, alerts: Sequence[Notice]
) -> None:
    """Post a run's changes and its urgent warnings, such as that of a stale log, if it has any."""
    if not (notify.webhook and (len(changes) or alerts)):
        return
    rows = changes.drop_columns("run_id").slice(0, _ROWS_SENT).to_pylist()
    lines = [alert.message for alert in alerts] + [_line(row) for row in rows]
    fields = {
        "event": "changes",
        "run_id": run.name,
        "folder": str(run),
        "total_changes": len(changes),
        "changes": rows,
        "warnings": [
            {"asset_class": alert.asset_class, "code": alert.code, "message": alert.message}
            for alert in alerts[:_ROWS_SENT]
        ],
    }
    heading = f"reprep run {run.name}: {counted(len(changes), 'change')}"
    _post(notify, Message(heading, lines, len(alerts) + len(changes), fields))


def report_failure(notify: NotifySettings, cause: str) -> None:
    """Post that a run failed, and why."""
    fields = {"event": "failed", "error": cause}
    _post(notify, Message(f"reprep run failed: {cause}", [], 0, fields))


@contextmanager
def reporting_failure(notify: NotifySettings) -> Iterator[None]:
    """Post an error that leaves this block, and raise it again. Nested blocks post it once."""
    try:
        yield
    except Exception as error:
        if not vars(error).get("reported"):
            vars(error)["reported"] = True
            report_failure(notify, cause_of(error))
        raise


def cause_of(error: Exception) -> str:
    """Return why a run failed. An error that reprep did not foresee comes with its type."""
    return str(error) if isinstance(error, ReprepError) else f"{type(error).__name__}: {error}"


def load_reporting_failure(path: Path) -> Config:
    """Return the configuration in a file. If it is invalid, that is posted as a failed run."""
    with reporting_failure(notify_settings(path)):
        return load_config(path)


def notify_settings(path: Path) -> NotifySettings:
    """Return the ``[notify]`` table of a configuration, whatever is wrong with the rest."""
    try:
        return validate(NotifySettings, read_table(path).get("notify", {}), str(path))
    except InputError:
        return NotifySettings()


def _line(change: Mapping[str, Any]) -> str:
    subject = ", ".join(
        filter(None, (change["asset_class"], change["asset"], change["description"]))
    )
    moved = " → ".join(filter(None, (change["before"], change["after"])))
    return f"{subject}: {change['change'].replace('_', ' ')} ({moved}). {change['reason']}"


def _post(notify: NotifySettings, message: Message) -> None:
    """Send a message. A webhook that is down costs a warning, never the run."""
    if notify.webhook is None:
        return
    from reprep.running.notify.delivery import DeliveryError, deliver

    address = notify.webhook.get_secret_value()
    try:
        deliver(address, encode(message, address, notify.format))
    except DeliveryError as error:
        logger.warning("notify.webhook: the message was not delivered %s", error)
