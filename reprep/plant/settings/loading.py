"""From what a user names (a configuration, a bare log or a DataFrame) to a checked ``Config``."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from reprep.plant.errors import InputError
from reprep.plant.settings.base import validate
from reprep.plant.settings.config import Config

PathLike = str | os.PathLike[str]
Source = PathLike | Mapping[str, Any] | None

_LOG_TABLE = re.compile(rb"^\s*(\[log\]|log\s*[.=])", re.MULTILINE)


def read_table(path: Path) -> Any:
    """Return the content of a TOML or JSON file, as Windows editors save them too."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeError:
        raise InputError(f"{path}: is not UTF-8 text. Save it as UTF-8.") from None
    try:
        return json.loads(text) if text.lstrip().startswith("{") else tomllib.loads(text)
    except ValueError as error:
        raise InputError(
            f"{path}: {error}. Correct the syntax there; write Windows paths with forward slashes."
        ) from None


def load_config(path: Path) -> Config:
    """Read and check a configuration file. Its paths come back absolute."""
    return validate(Config, read_table(path), str(path), path.parent)


def is_configuration(path: Path) -> bool:
    """Tell a configuration from a bare log, by its extension or by a ``[log]`` table in it."""
    if path.suffix.lower() == ".toml":
        return True
    try:
        with path.open("rb") as file:
            return bool(_LOG_TABLE.search(file.read(65_536)))
    except OSError:
        return False


def configure(source: Source, costs: Mapping[str, float | None], register: Path | None) -> Config:
    """Return the checked settings for a configuration, a mapping, a bare log or nothing.

    The ``costs`` that are not None, and ``register``, win over the configuration's own.
    """
    name = "Configuration"
    folder = Path.cwd()
    if source is None or isinstance(source, Mapping):
        table: Any = {"log": {}} | dict(source or {})
    elif is_configuration(Path(source)):
        path = Path(source)
        name = str(path)
        folder = path.parent
        table = read_table(path)
    else:
        name = f"Settings for {Path(source)}"
        table = {"log": {"path": str(source)}}
    overrides: dict[str, dict[str, Any]] = {
        "costs": {key: price for key, price in costs.items() if price is not None},
        "assets": {"path": str(register.absolute())} if register else {},
    }
    for key, given in overrides.items():
        if given and isinstance(table.get(key, {}), Mapping):
            table[key] = {**table.get(key, {}), **given}
    return validate(Config, table, name, folder, given_prices=tuple(overrides["costs"]))


def as_date(value: date | str | None) -> date | None:
    """Return the day that the user gave as ``as_of``."""
    try:
        return None if value is None else date.fromisoformat(str(value)[:10])
    except ValueError:
        raise InputError(f"as-of: {value!r} is not a date. Write it as 2025-06-30.") from None
