"""How fields and users' text are written into a message."""

import json
from collections.abc import Iterable, Mapping
from string import Formatter
from typing import Any

from reprep.plant import text


def quoted(value: str) -> str:
    """Return a user's text for a message: in quotes, short, and free of control characters."""
    shown = "".join(c if c.isprintable() else " " for c in value[:60])
    return f'"{shown}..."' if len(value) > 60 else f'"{shown}"'


def listed(values: Iterable[str], most: int = 5) -> str:
    """Return the first few of ``values`` in quotes, and how many more there are."""
    values = list(values)
    more = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(quoted, values[:most])) + more


class _MessageFormatter(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        style, _, argument = format_spec.partition(" ")
        match style:
            case "counted":  # {n:counted row} is "3 rows"
                return text.counted(value, argument)
            case "any":  # likewise, but 0 is "no row"
                return text.counted(value, argument) if value else f"no {argument}"
            case "figure":  # {x:figure 2} has two significant digits
                return text.figure(value, int(argument or 3))
            case "quoted":
                return quoted(value)
            case "names":  # {tags:names 12} is at most twelve, each in quotes
                return listed(value, int(argument or 5))
            case "listed":  # at most ten, without quotes
                return text.listed(value)
            case "joined":  # {models:joined or} is "a or b"
                return f" {argument} ".join(value)
            case "toml":  # a whole list, to paste into a configuration
                return json.dumps(value, ensure_ascii=False)
        return format(value, format_spec)


def fill(template: str, fields: Mapping[str, Any]) -> str:
    """Return ``template`` filled as by ``str.format``, with the further formats above."""
    return _MessageFormatter().vformat(template, (), fields)
