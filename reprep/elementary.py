"""Exponentials and logarithms of many numbers at once, for kernels.

The C library works on one number at a time. These series have no branch, so the compiler gives
them to the processor's vector units, which is several times quicker. They are right to 2 units in
the last place.
"""

import math

import numpy as np

from reprep.compiled import (
    Matrix,
    OutMatrix,
    OutVector,
    Vector,
    at_least,
    at_most,
    helper,
    kernel,
    within,
)
from reprep.plant.arrays import Real

_WORTH_A_KERNEL = 400  # numbers
_LN2 = math.log(2)
_LN2_HEAD = round(_LN2 * 2**32) / 2**32  # so short that its multiples are exact
_LN2_TAIL = _LN2 - _LN2_HEAD + 2.3190468138462996e-17  # with what the float of ln 2 lacks
_ROUNDER = 1.5 * 2**52  # a sum with it is whole, and its lowest bits are that whole number
_ROUNDER_BITS, _ROOT_HALF_BITS = np.array([_ROUNDER, 0.5**0.5]).view(np.int64).tolist()
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(2, 14))
_ATANH_SERIES = (*(2 / power for power in range(3, 23, 2)), 0.0, 0.0)


@helper
def _bits(value: float) -> int:
    return np.float64(value).view(np.int64)  # type: ignore[return-value]


@helper
def _float(bits: int) -> float:
    return np.int64(bits).view(np.float64)


@helper
def _series(c: tuple[float, ...], x: float) -> float:
    """Twelve terms by Estrin's scheme, in which few steps wait for each other."""
    x2 = x * x
    low, middle = c[0] + c[1] * x + (c[2] + c[3] * x) * x2, c[4] + c[5] * x + (c[6] + c[7] * x) * x2
    return low + (middle + (c[8] + c[9] * x + (c[10] + c[11] * x) * x2) * (x2 * x2)) * (x2 * x2)


@helper
def _reduced(value: float) -> tuple[int, float]:
    """``n`` and a small ``x`` such that ``exp(value)`` is ``2^n·(1 + x)``."""
    rounded = value * (1 / _LN2) + _ROUNDER
    twos = rounded - _ROUNDER
    rest = value - twos * _LN2_HEAD - twos * _LN2_TAIL
    return _bits(rounded) - _ROUNDER_BITS, rest + rest * rest * _series(_EXP_SERIES, rest)


@helper
def exp(value: float) -> float:
    whole, excess = _reduced(at_most(at_least(value, -750.0), 750.0))
    half = whole >> 1  # two factors reach the largest and smallest floats
    return (1 + excess) * _float((half + 1023) << 52) * _float((whole - half + 1023) << 52)


@helper
def expm1(value: float) -> float:
    """``exp(x) - 1``, up to 700."""
    whole, excess = _reduced(at_most(at_least(value, -700.0), 700.0))
    twos = _float((whole + 1023) << 52)
    return twos * excess + (twos - 1)


@helper
def log(value: float) -> float:
    tiny = value < 1e-300
    bits = _bits(value * 2.0**64 if tiny else value)
    whole = (bits - _ROOT_HALF_BITS) >> 52
    twos = _float(_ROUNDER_BITS + whole) - _ROUNDER - (64.0 if tiny else 0.0)
    excess = _float(bits - (whole << 52)) - 1
    ratio = excess / (2 + excess)
    total = ratio * ratio * _series(_ATANH_SERIES, ratio * ratio)
    found = twos * _LN2_HEAD + (excess - (ratio * (excess - total) - twos * _LN2_TAIL))
    special = -math.inf if value == 0 else (value if value > 0 else math.nan)
    return found if (value > 0) & (value < math.inf) else special


@helper
def log1p(value: float) -> float:
    """``ln(1 + x)``, with what rounding took from that sum put back."""
    whole = 1 + value
    lost = (value - (whole - 1)) / whole
    return log(whole) + (lost if lost == lost else 0.0)


@helper
def take_exps(values: OutVector) -> None:
    for at in range(len(values)):
        values[at] = exp(values[at])


@helper
def take_expm1s(values: OutVector) -> None:
    for at in range(len(values)):
        values[at] = expm1(values[at])


@helper
def take_logs(values: OutVector) -> None:
    for at in range(len(values)):
        values[at] = log(values[at])


@helper
def take_log1ps(values: OutVector) -> None:
    for at in range(len(values)):
        values[at] = log1p(values[at])


@kernel
def _raise_rows(
    bases: Matrix, logged: bool, units: Vector, exponents: Vector, values: OutMatrix
) -> None:
    logs = np.empty(values.shape[1])
    for row in range(len(values)):
        if row < len(bases):
            for at in range(len(logs)):
                logs[at] = bases[row, at]
            if not logged:
                take_logs(logs)
        own, exponent = values[row], exponents[within(row, len(exponents))]
        shift = log(units[within(row, len(units))])
        for at in range(len(own)):
            own[at] = exponent * (logs[at] - shift)
        take_exps(own)


def power(base: Real, exponent: Real, unit: Real = 1.0, logged: bool = False) -> Real:
    """``(base / unit) ** exponent``, for an exponent above 0. The base may be given ``logged``.

    It is quickest where the other two are single numbers, or one for each row.
    """
    whole = np.broadcast(base, exponent, unit)
    if whole.size >= _WORTH_A_KERNEL:
        exponent, unit = np.asarray(exponent), np.asarray(unit)
        rows, shape = max(exponent.size, unit.size), whole.shape
        if rows == 1 or {exponent.shape, unit.shape} <= {(), (rows, *[1] * (len(shape) - 1))}:
            values = np.empty((rows, whole.size // rows))
            bases = np.asarray(base).reshape(-1, values.shape[1])
            _raise_rows(bases, logged, unit.ravel(), exponent.ravel(), values)
            return values.reshape(shape)
    if logged:
        return np.exp(exponent * (base - np.log(unit)))
    return np.power(base / unit, exponent)
