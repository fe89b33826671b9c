"""Every warning's title, meaning, remedy and message, read from the TOML files beside this one.

Each table in those files is one code, with these keys:

- ``title``, ``meaning`` and ``remedy`` are plain text that holds for every case.
- ``message`` is the template for one case, as ``wording.fill`` reads it. It may name the notice's
  fields, ``{meaning}`` and ``{remedy}``. ``variants`` are further templates, by name.
- ``see`` is the page of the manual that says more, as a path from docs/.

The manual's page is made from them by ``make reference``.
"""

import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from importlib import resources

# The files, in the order of showing.
STAGES = ("run", "decisions", "log", "meters", "readings", "advice")


@dataclass(frozen=True)
class Entry:
    """What is said of one code. ``messages`` are its templates by variant, with "" the usual."""

    title: str
    meaning: str = ""
    remedy: str = ""
    messages: dict[str, str] = field(default_factory=dict)
    stage: str = ""
    see: str = ""


def _unwrapped(text: str) -> str:
    return " ".join(text.split())


def _entries(stage: str) -> Iterator[tuple[str, Entry]]:
    text = resources.files(__package__).joinpath(f"{stage}.toml").read_text("utf-8")
    for code, table in tomllib.loads(text).items():
        templates = {"": table.pop("message", None), **table.pop("variants", {})}
        messages = {name: _unwrapped(template) for name, template in templates.items() if template}
        texts = {key: _unwrapped(value) for key, value in table.items()}
        yield code, Entry(**texts, messages=messages, stage=stage)


CATALOGUE = {code: entry for stage in STAGES for code, entry in _entries(stage)}


def look_up(code: str) -> Entry:
    """Return the entry of a stored warning. An unknown code is its own title."""
    return CATALOGUE.get(code) or Entry(code)


def in_order(codes: Iterable[str]) -> list[str]:
    """Return the distinct codes in the catalogue's order, and unknown ones after them."""
    distinct = set(codes)
    return [code for code in CATALOGUE if code in distinct] + sorted(distinct - CATALOGUE.keys())


def heading(code: str, asset_class: str | None = None) -> str:
    """Return how a line on the terminal begins: ``Warning (code, class): Title.``"""
    scope = f", {asset_class}" if asset_class else ""
    return f"Warning ({code}{scope}): {look_up(code).title}."
