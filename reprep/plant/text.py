"""Figures and users' text, made fit to show."""

import math
import re
from collections.abc import Collection

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Return ``text`` with its control characters spelled out, so it cannot steer a terminal."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def figure(value: float, digits: int = 3) -> str:
    """Return ``value`` to ``digits`` significant digits, with thousands separators."""
    if not math.isfinite(value):
        return "no limit"
    rounded = float(f"{value:.{digits}g}")
    if rounded and not 1e-4 <= abs(rounded) < 1e13:
        return f"{rounded:.{digits}g}"
    return f"{rounded:,.12g}" if abs(rounded) < 1e11 else f"{rounded:,.0f}"


def ordinal(number: int) -> str:
    """Return 1st, 2nd, 11th and so on."""
    ending = {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number:,}{'th' if 10 < number % 100 < 14 else ending}"


def counted(number: int, noun: str) -> str:
    """Return the number with its noun: ``1 failure``, ``2 failures``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Collection[str], most: int = 10) -> str:
    """Return the first ``most`` names, and a count of the rest: ``a, b and 3 more``."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(list(names)[:most]) + more
