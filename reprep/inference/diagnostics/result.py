"""The result of one diagnostic check."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Diagnostic:
    """A check's name, its verdict as a code and in words, and any assets that it names."""

    check: str
    verdict: str
    detail: str
    statistic: float | None = None
    p_value: float | None = None
    assets: tuple[str, ...] = ()


def not_applicable(check: str, why: str) -> Diagnostic:
    """Return the result of a check that the log cannot support."""
    return Diagnostic(check, "not_applicable", why)
