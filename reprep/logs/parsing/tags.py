"""Names of assets, classes and orders, matched whatever their case, spaces and leading zeros."""

from dataclasses import dataclass
from unicodedata import normalize

import numpy as np
import pyarrow.compute as pc

from reprep.logs.parsing import cells
from reprep.logs.parsing.cells import Text
from reprep.logs.parsing.groups import heads
from reprep.plant.arrays import BoolArray, IntArray

JOINT = " / "  # between the parts of a name that comes from several columns
_SPACING = r"[\s\pZ]+|^'"
_DASHES = "[\u2010-\u2015\u2212]"  # what word processors and PDFs make of a hyphen
_NO_NAME = r"^[\s/]*$|^0{4,}$|^#[A-Z/0]+[!?]$"  # SAP's empty number, or a formula's error
ROUNDED = r"^\d[.,]\d+[eE]\+\d\d$"  # what a spreadsheet makes of a long number


@dataclass(frozen=True, eq=False)
class Tags:
    """The distinct names in a column. ``codes`` place each row among them; -1 is a blank."""

    codes: IntArray
    keys: Text
    names: Text
    respelled: Text = ()  # the other spellings of these names


def tag_keys(text: Text) -> Text:
    """Return the names without their case, spaces and leading zeros, and with plain hyphens."""
    if pc.all(pc.ascii_is_decimal(text)).as_py():  # order numbers, which come by the million
        return pc.ascii_ltrim(text, "0")
    keys = cells.replaced(pc.utf8_lower(pc.utf8_normalize(text, "NFKD")), _SPACING)
    keys = cells.replaced(keys, _DASHES, "-")
    # Twice, as the second part of 007/008 begins inside the match of the first.
    for _ in range(2):
        keys = cells.replaced(keys, r"(^|/)0*(\d*?)(?:[.,]0)?(/|$)", r"\1\2\3")
    return keys


def read_tags(text: Text) -> Tags:
    """Return the distinct names in a column, each in its shortest spelling."""
    codes, spellings = cells.distinct(text)
    named = ~(cells.blank(spellings) | cells.matches(spellings, _NO_NAME))
    spellings = spellings.filter(named)
    if not pc.all(pc.string_is_ascii(spellings)).as_py():
        spellings = cells.text_of(normalize("NFC", name) for name in spellings.to_pylist())
    key_of, keys = cells.distinct(tag_keys(spellings))
    order = cells.sort_order(key_of, pc.utf8_length(spellings), spellings)
    names = spellings.take(order[heads(key_of[order])])
    place = np.full(len(named), -1)
    place[named] = key_of
    return Tags(place[codes], keys, names, spellings.filter(~cells.among(spellings, names)))


def commonest(text: Text, group: IntArray, groups: int) -> tuple[Text, BoolArray]:
    """Return the commonest name in each group, empty for none, and the groups that have several.

    Group -1 is no group. Of equally common names, the first in the alphabet is taken.
    """
    tags = read_tags(text)
    names = np.array([*tags.names.to_pylist(), ""], dtype=object)
    named = (tags.codes >= 0) & (group >= 0)
    pairs, counts = np.unique(group[named] * len(names) + tags.codes[named], return_counts=True)
    owner, code = np.divmod(pairs, len(names))
    order = np.lexsort([np.argsort(np.argsort(names))[code], -counts, owner])
    owners, first = np.unique(owner[order], return_index=True)
    chosen = np.full(groups, -1)
    chosen[owners] = code[order[first]]
    return cells.text_of(names[chosen]), np.bincount(owner, minlength=groups) > 1
