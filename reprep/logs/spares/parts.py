"""One store for each part, from all that is said of the classes that use it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from reprep.logs.parsing import cells
from reprep.logs.parsing.tags import tag_keys
from reprep.plant.constants import YEAR
from reprep.plant.errors import InputError
from reprep.plant.settings.spares import StoreSettings
from reprep.plant.stores import Store

_LONGEST_YEARS = 10  # a longer lead time is a number in the wrong unit


class Stated(NamedTuple):
    """A value, and where it is written. A lead time is in days."""

    value: Any
    place: str


Statement = Mapping[str, Stated]  # by key


@dataclass(frozen=True)
class Statements:
    """What is said of stores. The table outranks a class's own settings, and those the defaults."""

    table: Mapping[str, Statement]  # by class
    own: Mapping[str, Statement]  # by class
    defaults: Statement
    of_parts: Mapping[str, Statement] = field(default_factory=dict)  # rows that name no class


def name_keys(names: Iterable[str]) -> list[str]:
    """Return names of classes or parts without their case, spaces and leading zeros."""
    return list(tag_keys(cells.text_of(names)).to_pylist())


def stated_lead_time(days: float, place: str) -> Stated:
    """Return a lead time, unless it is so long that its unit must be wrong."""
    if days > _LONGEST_YEARS * YEAR:
        raise InputError(
            f"{place}: the lead time comes to {days / YEAR:,.1f} years, and at most "
            f'{_LONGEST_YEARS} are allowed. Write it with its unit, such as "36 weeks".'
        )
    return Stated(days, place)


def stores_of(classes: Sequence[str], said: Statements) -> tuple[Store, ...]:
    """Return a store for each part with a lead time above 0, in the order of the classes."""
    stores = []
    any_lead_time = False
    for part, users in parts_of(classes, said).items():
        stated = _of_part(part, users, said)
        values = {key: each.value for key, each in {**said.defaults, **stated}.items()}
        lead_days = values.pop("lead_time", None)
        if lead_days is None:
            _refuse_without_lead_time(stated, part)
        elif lead_days > 0:
            stores.append(Store(part, users, lead_days, **values))
        any_lead_time |= lead_days is not None
    if not any_lead_time:
        _refuse_without_lead_time(said.defaults, "any class")
    return tuple(stores)


def parts_of(classes: Sequence[str], said: Statements) -> dict[str, tuple[str, ...]]:
    """Return the classes that use each part."""
    written = []
    for name in classes:
        stated = said.table.get(name, {}).get("part") or said.own.get(name, {}).get("part")
        written.append(stated.value if stated else name)
    spelling: dict[str, str] = {}
    users: dict[str, tuple[str, ...]] = {}
    for name, key, as_written in zip(classes, name_keys(written), written, strict=True):
        part = spelling.setdefault(key, as_written)
        users[part] = (*users.get(part, ()), name)
    return users


def _of_part(part: str, users: Sequence[str], said: Statements) -> dict[str, Stated]:
    """Return what is said of a part. One of its classes may say it for all."""
    rows = [said.of_parts.get(part, {}), *(said.table.get(name, {}) for name in users)]
    settings = [said.own.get(name, {}) for name in users]
    stated = {}
    for key in StoreSettings.model_fields:
        for statements in (rows, settings):
            given = [statement[key] for statement in statements if key in statement]
            if given:
                stated[key] = _agreed(part, key, given)
                break
    return stated


def _agreed(part: str, key: str, given: Sequence[Stated]) -> Stated:
    first = given[0]
    unit = " days" if key == "lead_time" else ""
    for other in given[1:]:
        if not math.isclose(other.value, first.value):
            raise InputError(
                f'{other.place}: {key} is {other.value:g}{unit} for the part "{part}", but '
                f"{first.value:g}{unit} at {first.place}. Classes that share a part share one "
                "store. Give the figure for the whole store once, or the same for each class."
            )
    return first


def _refuse_without_lead_time(stated: Statement, whose: str) -> None:
    for key, each in stated.items():
        if each.value:
            raise InputError(
                f"{each.place}: {key} is given, but no lead time for {whose}. Give one there, or "
                'for all as lead_time = "36 weeks" under [spares].'
            )
