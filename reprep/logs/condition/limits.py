"""The most that a table of condition readings may hold."""

from reprep.plant.errors import InputError

# Readings are held in memory as a full table, so a larger one is refused before any fit.
MAX_ROWS = 5_000_000
MAX_MEASUREMENTS = 100
MAX_VALUES = 50_000_000  # rows times measurements
MAX_GRADES = 20  # of one measurement; text with more values is a remark


def check_size(file: str, rows: int, measurements: int) -> None:
    """Stop if so many rows with so many measurements each are beyond the limits."""
    if rows > MAX_ROWS:
        raise InputError(
            f"{file}: has {rows:,} rows, and the limit for readings of condition is {MAX_ROWS:,}. "
            "Export one reading a day or a week for each asset, or fewer years."
        )
    if measurements > MAX_MEASUREMENTS:
        raise InputError(
            f"{file}: has {measurements:,} measurements, and the limit is {MAX_MEASUREMENTS}. List "
            "those to use in measurements under [condition]. If each asset has names of its own, "
            "set columns.name to a column of names that the assets share."
        )
    if rows * measurements > MAX_VALUES:
        raise InputError(
            f"{file}: has {rows:,} readings of {measurements} measurements, and the limit is "
            f"{MAX_VALUES:,} values. List fewer in measurements under [condition], or export fewer "
            "readings."
        )
