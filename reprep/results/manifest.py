"""The record of what a run was made from."""

import platform
import re
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import cache
from importlib import metadata
from typing import Any

from reprep import __version__
from reprep.logs.reading import Reading
from reprep.plant.settings.config import Config
from reprep.results.store.runs import RUN_ID_FORMAT, Manifest
from reprep.results.store.schemas import FORMAT_VERSION

# The key that counts the leading rows of ``warnings``, which are not from the analysis.
LOG_WARNINGS = "log_warnings"

_PACKAGES = ("numpy", "scipy", "pandas", "pyarrow", "lifelines", "prefect")
# The user and password of an address, and its query, where drivers also take passwords.
_CREDENTIALS = re.compile(r"(?<=://).*@|\?.*", re.DOTALL)


def build_manifest(run_id: str, config: Config, reading: Reading, as_of: date | None) -> Manifest:
    """Return what went into a run. Publishing adds the size of each table."""
    created = datetime.strptime(run_id, RUN_ID_FORMAT).replace(tzinfo=UTC)
    return {
        "format_version": FORMAT_VERSION,
        "run_id": run_id,
        "created": created.isoformat(timespec="seconds"),
        "as_of": _day(as_of),
        "observed_to": _day(reading.observed_to),
        "last_event": _day(reading.last_event),
        "seed": config.seed,
        "versions": package_versions(),
        "inputs": {_without_secrets(name): digest for name, digest in reading.inputs.items()},
        "rows": {
            "read": reading.rows_read,
            "used": reading.rows_used,
            "left_out": reading.rows_left_out,
        },
        "config": resolved(config),
    }


def resolved(config: Config) -> dict[str, Any]:
    """Return every setting as JSON, defaults included and secrets hidden."""
    settings: dict[str, Any] = config.model_dump(mode="json", exclude={"classes"})
    # A default here would read as an override of the plant's setting.
    settings["classes"] = {
        name: overrides.model_dump(mode="json", exclude_unset=True)
        for name, overrides in config.classes.items()
    }
    return {key: _without_secrets(value) for key, value in settings.items()}


@cache
def package_versions() -> dict[str, str]:
    """Return the releases that can bear on a run's figures."""
    versions = {"reprep": __version__, "python": platform.python_version()}
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def _without_secrets(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_secrets(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_secrets(item) for item in value]
    if isinstance(value, str) and "://" in value:
        return _CREDENTIALS.sub("", value)
    return value


def _day(day: date | None) -> str | None:
    return day.isoformat() if day else None
