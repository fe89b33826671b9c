"""How a table is declared, and the columns that mean the same in every table."""

from dataclasses import dataclass

import pyarrow as pa

TEXT = pa.string()
REAL = pa.float64()
WHOLE = pa.int64()
FLAG = pa.bool_()
DATE = pa.date32()
MOMENT = pa.timestamp("us")
TEXTS = pa.list_(TEXT)
REALS = pa.list_(REAL)
CURVE = pa.list_(pa.float32())


@dataclass(frozen=True)
class Columns:
    """Adjacent columns of one type that are described together. Spaces separate the ``names``."""

    kind: pa.DataType
    names: str
    meaning: str


RUN_ID = Columns(TEXT, "run_id", "The run that wrote the row. Every table has it.")
ASSET_CLASS = Columns(TEXT, "asset_class", "The class.")
ASSET = Columns(TEXT, "asset", "The asset's tag.")
NAMES = Columns(TEXT, "site description location criticality", "The register's text on the asset.")
FILE = Columns(TEXT, "file", "The input file.")
ROW = Columns(WHOLE, "row", "Its row, as a spreadsheet numbers it.")
SPREAD = Columns(
    REAL,
    "*_lower *_upper *_std",
    "The ends of a figure's 90% interval, unless the table gives another level, and its standard "
    "deviation. Intervals do not add across classes.",
)
COMMON = (RUN_ID, ASSET_CLASS, ASSET, NAMES, FILE, ROW, SPREAD)


def interval(figure: str, kind: pa.DataType = REAL) -> Columns:
    """Return the columns for the ends of a figure's interval."""
    return Columns(kind, f"{figure}_lower {figure}_upper", SPREAD.meaning)


def deviation(figure: str) -> Columns:
    """Return the column for a figure's standard deviation."""
    return Columns(REAL, f"{figure}_std", SPREAD.meaning)


class Table:
    """A table's name, what its rows are, and its columns in their stored order."""

    def __init__(self, name: str, meaning: str, *columns: Columns) -> None:
        self.name = name
        self.meaning = meaning
        self.columns = (RUN_ID, *columns)

    def fields(self) -> list[pa.Field]:
        """Return the Arrow field of each column."""
        return [pa.field(name, each.kind) for each in self.columns for name in each.names.split()]
