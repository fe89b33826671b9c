"""What a parameter may be, how a model is read from a SPEC, and how its arrays are indexed."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, TypeVar

import numpy as np

from reprep.plant.arrays import FloatArray, Real
from reprep.plant.errors import InputError, suggest


@dataclass(frozen=True)
class Domain:
    """The values that a parameter can take. ``low`` itself is one of them only if ``closed``."""

    words: str
    low: float = -math.inf
    high: float = math.inf
    closed: bool = True

    def holds(self, value: float) -> bool:
        """Return whether the parameter can take this value."""
        above = value >= self.low if self.closed else value > self.low
        return math.isfinite(value) and above and value <= self.high


POSITIVE = Domain("a number above 0", low=0, closed=False)
NON_NEGATIVE = Domain("a number of 0 or more", low=0)
SHARE = Domain("a number from 0 to 1", low=0, high=1)
ANY = Domain("a finite number")

Named = dict[str, tuple[Real, Domain]]  # a model's parameters, by their public names


class SpecTable:
    """One table of a model's specification. Its errors name the key."""

    def __init__(self, table: Any, place: str) -> None:
        if not isinstance(table, Mapping):
            raise InputError(f"{place}: {table!r} is not a table. Give its keys and values.")
        self.place = place
        self._table = table
        self._asked: list[str] = []

    def has(self, key: str) -> bool:
        """Return whether the key is given. It counts as known from then on."""
        self._asked.append(key)
        return self._table.get(key) is not None

    def number(self, key: str, domain: Domain, default: float | None = None) -> float:
        """Return the key's number, which is required unless there is a ``default``."""
        if not self.has(key):
            if default is None:
                raise InputError(f"{self.place}.{key}: this key is required. Give {domain.words}.")
            return default
        value = self._table[key]
        if isinstance(value, bool) or not isinstance(value, int | float) or not domain.holds(value):
            raise InputError(f"{self.place}.{key}: {value!r} is impossible. Give {domain.words}.")
        return float(value)

    def choice(self, key: str, known: Mapping[str, Any], default: str | None = None) -> str:
        """Return the key's text, which must be one of ``known``."""
        name = self._table[key] if self.has(key) else default
        if not isinstance(name, str) or name not in known:
            cause = "this key is required" if name is None else f"{name!r} is unknown"
            raise InputError(f"{self.place}.{key}: {cause}. {suggest(str(name or ''), known)}")
        return name

    def child(self, key: str) -> "SpecTable":
        """Return the table under this key, which is required."""
        if not self.has(key):
            raise InputError(f"{self.place}.{key}: this table is required. Add it.")
        return SpecTable(self._table[key], f"{self.place}.{key}")

    def finish(self) -> None:
        """Refuse the keys that nothing asked for."""
        for key in self._table:
            if key not in self._asked:
                hint = suggest(str(key), dict.fromkeys(self._asked))
                raise InputError(f"{self.place}.{key}: unknown key. {hint}")


T = TypeVar("T")


def map_arrays(model: T, change: Callable[[FloatArray], Real]) -> T:
    """Return ``model`` with ``change`` applied to each array in it, at any depth."""
    if isinstance(model, np.ndarray):
        return change(model)  # type: ignore[no-any-return]
    if not is_dataclass(model):
        return model
    values = [map_arrays(getattr(model, field.name), change) for field in fields(model)]
    kind: Callable[..., T] = type(model)
    return kind(*values)
