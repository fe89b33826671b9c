"""Nested dataclasses, tuples and arrays as JSON, exactly: to hash them, and to store them.

Pickle would run whatever a file told it to, and others may write to an output folder. Decoding
here can only build numbers, text, containers and the records of ``_RECORD_PACKAGES``.

A value that JSON lacks becomes a list that begins with its kind, such as ``["tuple", 1, 2]``. A
record's fields come from its class, so a new field is hashed and stored with no change here.
"""

import base64
import dataclasses
import hashlib
import json
import sys
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

_RECORD_PACKAGES = ("reprep.models.", "reprep.inference.", "reprep.advice.")


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode("ascii")


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def fingerprint(*inputs: Any) -> str:
    """Return a hash that changes if any bit of the inputs does."""
    return _sha256(json.dumps(encode(inputs, _sha256)).encode("ascii"))


def encode(value: Any, as_text: Callable[[bytes], str] = _base64) -> Any:
    """Return ``value`` in types that JSON has. ``as_text`` spells the bytes of each array."""
    kind = type(value)
    if value is None or kind in (bool, int, float, str):
        return value
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        # The last digit of a matrix product can depend on the order in memory.
        order: Literal["C", "F"] = "F" if value.flags.fnc else "C"
        tag = "array" if kind is np.ndarray else "scalar"
        return [tag, value.dtype.str, value.shape, order, as_text(value.tobytes(order))]
    if kind in (list, tuple):
        return [kind.__name__, *(encode(item, as_text) for item in value)]
    if kind is dict:
        return ["dict", *(encode(pair, as_text) for pair in value.items())]
    fields = [encode(getattr(value, name), as_text) for name in _field_names(kind)]
    return ["record", kind.__module__, kind.__name__, *fields]


def decode(encoded: Any) -> Any:
    """Return the value that ``encode`` was given, after a passage through JSON."""
    match encoded:
        case None | bool() | int() | float() | str():
            return encoded
        case ["array" | "scalar" as tag, dtype, shape, order, content]:
            numbers = np.frombuffer(base64.b64decode(content), dtype)
            array = numbers.reshape(shape, order=order).copy(order)
            return array if tag == "array" else array[()]
        case ["list", *items]:
            return list(map(decode, items))
        case ["tuple", *items]:
            return tuple(map(decode, items))
        case ["dict", *pairs]:
            return dict(map(decode, pairs))
        case ["record", str(module), str(name), *fields] if module.startswith(_RECORD_PACKAGES):
            kind = vars(sys.modules[module])[name]
            if isinstance(kind, type) and kind.__module__ == module:
                return kind(**dict(zip(_field_names(kind), map(decode, fields), strict=True)))
    raise ValueError("This is no encoded value.")


def _field_names(kind: type) -> list[str]:
    """Return the arguments that make a record: a dataclass or a named tuple."""
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind) if field.init]
    if issubclass(kind, tuple) and hasattr(kind, "_fields"):
        return list(kind._fields)
    raise TypeError(f"A {kind.__name__} cannot be hashed or stored.")
