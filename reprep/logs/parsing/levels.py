"""The levels of a column of words, such as grades or soils, however each cell spells them."""

from collections import Counter

import numpy as np

from reprep.logs.parsing import cells
from reprep.logs.parsing.cells import Text
from reprep.plant.arrays import IntArray
from reprep.plant.settings.spelling import label_key


def text_key(text: str) -> str:
    """Return a level or a name without its case, its spaces and a full stop at its end."""
    return label_key(text).rstrip(".")


def read_levels(text: Text) -> tuple[tuple[str, ...], IntArray]:
    """Return the levels in alphabetical order, each as it is mostly spelled, and each cell's.

    A spreadsheet's error has the level -1.
    """
    codes, written = cells.distinct(text)
    spellings = written.to_pylist()
    counts = Counter(dict(zip(spellings, np.bincount(codes).tolist(), strict=True)))
    usual: dict[str, str] = {}
    for spelling in sorted(
        written.filter(~cells.errors(written)).to_pylist(), key=lambda own: (-counts[own], own)
    ):
        usual.setdefault(text_key(spelling), " ".join(spelling.split()))
    place = {key: position for position, key in enumerate(sorted(usual))}
    positions = np.array([place.get(text_key(own), -1) for own in spellings], np.int64)
    return tuple(usual[key] for key in place), positions[codes]
