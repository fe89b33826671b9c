"""What a run remembers of each class's last analysis, beside its tables.

Only the code that wrote the file makes use of it, so its format is no promise.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import feather

from reprep.inference.pooling.candidates import Candidate
from reprep.inference.pooling.evidence import Evidence, unpacked
from reprep.models.priors import Normal
from reprep.plant.arrays import FloatArray

_FILE = "memory.arrow"

# For each candidate, and whether it comes from the family: its weight, and its posterior mean.
Leanings = dict[tuple[Candidate, bool], FloatArray]


class Seen(NamedTuple):
    """A class's log in the last run, to which its rows have been brought."""

    today: float  # the clock at its end; NaN in a numeric log
    fingerprint: str
    marks: FloatArray  # of its assets


class Totals(NamedTuple):
    failures: FloatArray  # by severity
    replacements: FloatArray  # planned
    means: FloatArray  # of the logged costs, and of the repair times; 0 without any


@dataclass(frozen=True)
class Memory:
    """All but ``seen`` is as of the class's last analysis."""

    seen: Seen
    analysed: float  # the clock then
    settled: str  # the fingerprint without the last days; "" where no news can be slight
    totals: Totals
    frame: FloatArray  # what its family was measured against
    evidence: Evidence
    leanings: Leanings

    @property
    def carried(self) -> float:
        return self.seen.today


@cache
def _name(candidate: Candidate) -> str:
    return json.dumps(candidate)


@cache
def _candidate(name: str) -> Candidate:
    stream, model, frailty = json.loads(name)
    return Candidate(stream, model, frailty and Normal(*frailty))


def _row(name: str, memory: Memory) -> dict[str, Any]:
    sizes, numbers = memory.evidence.packed()
    return {
        "asset_class": name,
        "fingerprint": memory.seen.fingerprint,
        "clocks": [memory.analysed, memory.carried],
        "marks": memory.seen.marks,
        "settled": memory.settled,
        "totals": list(memory.totals),
        "frame": memory.frame,
        "candidates": list(map(_name, memory.evidence.likelihoods)),
        "sizes": sizes,
        "likelihoods": numbers,
        "own_calendar": memory.evidence.own_calendar,
        "believed": [_name(candidate) for candidate, _ in memory.leanings],
        "from_family": [from_family for _, from_family in memory.leanings],
        "leanings": list(memory.leanings.values()),
    }


def _memory(row: Mapping[str, Any], numbers: FloatArray) -> Memory:
    keys = zip(map(_candidate, row["believed"]), row["from_family"], strict=True)
    return Memory(
        Seen(row["clocks"][1], row["fingerprint"], np.array(row["marks"])),
        row["clocks"][0],
        row["settled"],
        Totals(*map(np.array, row["totals"])),
        np.array(row["frame"]),
        unpacked(
            map(_candidate, row["candidates"]),
            row["sizes"],
            numbers,
            own_calendar=row["own_calendar"],
        ),
        dict(zip(keys, map(np.array, row["leanings"]), strict=True)),
    )


def write_memory(folder: Path, memories: Mapping[str, Memory]) -> None:
    table = pa.Table.from_pylist([_row(*pair) for pair in memories.items()])
    feather.write_feather(table, folder / _FILE)


def read_memory(folder: Path) -> dict[str, Memory]:
    """Empty if the run has none or it is damaged, so that all its classes are analysed again."""
    try:
        table = feather.read_table(folder / _FILE, memory_map=False)
        rows = table.drop_columns("likelihoods").to_pylist()
        return {
            row["asset_class"]: _memory(row, numbers)
            for row, numbers in zip(rows, table["likelihoods"].to_numpy(), strict=True)
        }
    except (OSError, ValueError, LookupError, TypeError, pa.ArrowException):
        return {}
