"""The result of one diagnostic check."""

from dataclasses import dataclass

from scipy.special import ndtr


@dataclass(frozen=True)
class Diagnostic:
    check: str
    verdict: str
    detail: str
    statistic: float | None = None
    p_value: float | None = None
    assets: tuple[str, ...] = ()


def not_applicable(check: str, why: str) -> Diagnostic:
    return Diagnostic(check, "not_applicable", why)


def two_sided(z: float) -> float:
    return float(2 * ndtr(-abs(z)))
