"""Groups texts that differ only in case, spacing and numbers, and writes rules that match them."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass

import pyarrow.compute as pc

from reprep.logs.parsing import cells
from reprep.logs.parsing.cells import Text
from reprep.plant.arrays import IntArray

_NUMBER = "0"  # stands for any number in a phrase's key


@dataclass(frozen=True)
class Phrase:
    """A text as one row has it, its number of rows, and their median cost above 0 or NaN."""

    text: str
    rows: int
    cost: float


def phrase_keys(text: Text) -> tuple[IntArray, Text]:
    """Return each cell's position among the distinct phrases, and their keys."""
    codes, spellings = cells.distinct(text)
    keys = cells.replaced(cells.replaced(pc.utf8_lower(spellings), r"\d+", _NUMBER), r"\s+", " ")
    key_of, keys = cells.distinct(keys)
    return key_of[codes], keys


def text_rules(keys: Iterable[str], event: str) -> str:
    """Return a TOML list of rules that give ``event`` to these phrases, and to no other."""
    rules = []
    for key in keys:
        escaped = re.sub(r"[\\.^$*+?{}\[\]|()]", r"\\\g<0>", key)
        pattern = "^" + escaped.replace(_NUMBER, r"\d+").replace(" ", r"\s+") + "$"
        literal = pattern.isprintable() and "'" not in pattern
        string = f"'{pattern}'" if literal else json.dumps(pattern)
        rules.append(f'{{ matches = {string}, event = "{event}" }}')
    return f"[{', '.join(rules)}]"
