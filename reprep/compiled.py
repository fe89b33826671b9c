"""Loops that Numba compiles, for work that would take NumPy many small or wasteful passes.

A *kernel* is compiled when it is first called, and kept on disk for later processes. With
``NUMBA_DISABLE_JIT=1`` kernels run as plain Python, where indices are checked.
"""

import random
import zlib
from collections.abc import Callable
from functools import cache, wraps
from operator import call, methodcaller
from pathlib import Path
from typing import Annotated, Any, NamedTuple, ParamSpec, TypeVar, get_args, get_type_hints

import numpy as np

P = ParamSpec("P")
R = TypeVar("R")


class Layout(NamedTuple):
    """An argument is converted to such an array, with axes of length 1 in front if it lacks any.

    One that the kernel writes to must be such an array already. A ``turned`` one reaches the kernel
    with its last two axes swapped.
    """

    dtype: Any
    axes: int
    written: bool = False
    turned: bool = False

    @property
    def converter(self) -> Callable[[Any], Any]:
        dtype, axes, written, turned = self
        if written:
            return methodcaller("swapaxes", -1, -2) if turned else np.asarray

        def converted(given: Any) -> Any:
            array = np.asarray(given, dtype)
            if array.ndim < axes:
                array = array[(None,) * (axes - array.ndim)]
            array = array.swapaxes(-1, -2) if turned else array
            return array if array.flags.carray else array.copy()

        return converted


Vector = Annotated[Any, Layout(np.float64, 1)]
Matrix = Annotated[Any, Layout(np.float64, 2)]
Cube = Annotated[Any, Layout(np.float64, 3)]
Indices = Annotated[Any, Layout(np.int64, 1)]
Flags = Annotated[Any, Layout(np.bool_, 1)]
OutVector = Annotated[Any, Layout(np.float64, 1, written=True)]
OutMatrix = Annotated[Any, Layout(np.float64, 2, written=True)]
OutCube = Annotated[Any, Layout(np.float64, 3, written=True)]
OutIndices = Annotated[Any, Layout(np.int64, 1, written=True)]
# Of the shape (draws, units, times), which a kernel sees as (draws, times, units). Its inner loops
# then run over units, which do not wait for each other as one path's times do.
ByPath = Annotated[Any, Layout(np.float64, 3, turned=True)]
OutByPath = Annotated[Any, Layout(np.float64, 3, written=True, turned=True)]

# Dividing by 0 gives an infinity, as in NumPy. A product and a sum may be fused.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
_helpers: list[Callable[..., Any]] = []
_loaders: list[Callable[[], Any]] = []


def by_path(*shape: int, filled: Callable[..., Any] = np.empty) -> Any:
    """An array that can serve as an ``OutByPath``."""
    return filled((*shape[:-2], shape[-1], shape[-2])).swapaxes(-1, -2)


def helper(function: Callable[P, R]) -> Callable[P, R]:
    """A function that kernels may call. It makes no array, and so needs to count no references."""
    _helpers.append(function)
    return function


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Arguments are positional. Each is a number, has a ``Layout``, or is a named tuple of such."""
    kinds = _kinds(function)
    converters = [_converter(kind) for kind in kinds]
    _loaders.append(compiled := cache(lambda: _compile(function, kinds)))

    @wraps(function)
    def converting(*args: P.args, **_: P.kwargs) -> R:
        return compiled()(*map(call, converters, args))

    return converting


def _kinds(annotated: Any) -> list[Any]:
    hints = get_type_hints(annotated, include_extras=True)
    return [(get_args(hint) or [hint])[-1] for name, hint in hints.items() if name != "return"]


def _converter(kind: Any) -> Callable[[Any], Any]:
    if isinstance(kind, Layout):
        return kind.converter
    if issubclass(kind, tuple):
        converters = [_converter(own) for own in _kinds(kind)]
        if set(converters) == {np.asarray}:
            return lambda fields: fields
        return lambda fields: tuple.__new__(kind, map(call, converters, fields))
    return kind  # type: ignore[no-any-return]


def _example(kind: Any) -> Any:
    if isinstance(kind, Layout):
        return np.zeros((1,) * kind.axes, kind.dtype)
    return kind(*map(_example, _kinds(kind))) if issubclass(kind, tuple) else kind()


@cache
def _register(function: Callable[..., Any]) -> None:
    from numba.extending import register_jitable

    # A loop can work on many numbers at once only if what it calls is part of it.
    inlined = "range" not in function.__code__.co_names
    register_jitable(forceinline=inlined, _nrt=False, **_OPTIONS)(function)


def _with_helpers(function: Callable[..., Any]) -> set[Callable[..., Any]]:
    named = [function.__globals__.get(name) for name in function.__code__.co_names]
    called = [own for own in _helpers if any(own is value for value in named)]
    return {function}.union(*map(_with_helpers, called))


def _compile(function: Callable[..., R], kinds: list[Any]) -> Callable[..., R]:
    import numba

    used = _with_helpers(function)
    for own in used - {function}:
        _register(own)
    # Numba would not notice a change to a helper in another file, so that changes the stored name.
    files = sorted({__file__, *(own.__code__.co_filename for own in used)})
    digest = zlib.crc32(b"".join(Path(file).read_bytes() for file in files))
    function.__qualname__ = f"{function.__name__}_{digest:x}"
    signature = tuple(numba.typeof(_example(kind)) for kind in kinds)
    options = _OPTIONS | {"no_cfunc_wrapper": True}
    compiled: Callable[..., R]
    try:
        compiled = numba.njit(signature, cache=True, **options)(function)
    except Exception:  # no folder can keep it, or what was kept is damaged
        compiled = numba.njit(signature, **options)(function)
    return compiled


def _nothing() -> None:
    pass


@cache
def kernels_are_stored() -> bool:
    """Whether an earlier process has compiled them, as far as the least of them shows."""
    stats = getattr(_compile(_nothing, []), "stats", None)
    return stats is None or bool(stats.cache_hits)


def load_kernels() -> None:
    """All that have been imported. Workers each take another order, and so share the compiling."""
    for load in random.sample(_loaders, len(_loaders)):
        load()


@helper
def within(index: int, length: int) -> int:
    """``index``, or 0 on an axis of length 1, which is broadcast."""
    return index if length > 1 else 0


@helper
def cell(values: Cube, at: tuple[int, int, int]) -> float:
    """``values[at]``, with axes of length 1 broadcast."""
    first, second, third = values.shape
    value: float = values[within(at[0], first), within(at[1], second), within(at[2], third)]
    return value


@helper
def at_least(value: float, bound: float) -> float:
    """NaN stays NaN, as in ``np.maximum``."""
    return bound if value < bound else value


@helper
def at_most(value: float, bound: float) -> float:
    return bound if value > bound else value


@helper
def fill(values: OutVector, value: float) -> None:
    """Assigning to a slice takes Numba far longer to compile."""
    for at in range(len(values)):
        values[at] = value


@helper
def spread(given: Matrix, values: OutMatrix) -> None:
    """Copies it, with axes of length 1 broadcast."""
    if given.shape == values.shape:
        source, target = given.reshape(-1), values.reshape(-1)
        for at in range(len(target)):
            target[at] = source[at]
        return
    for row in range(len(values)):
        source, target = given[within(row, len(given))], values[row]
        for at in range(len(target) if len(source) == 1 else 0):
            target[at] = source[0]
        for at in range(len(target) if len(source) > 1 else 0):
            target[at] = source[at]


@helper
def advance(rising: Vector, count: int, stride: int, values: Vector, places: OutIndices) -> None:
    """Moves each place on, to the last of ``count`` numbers of ``rising`` that is up to its value.

    The numbers lie ``stride`` apart. The searches go in step, so none waits for another.
    """
    while count > 1:
        half = count >> 1
        for at in range(len(values)):
            further = places[at] + half * stride
            places[at] += half * stride * (rising[np.uint64(further)] <= values[at])
        count -= half
