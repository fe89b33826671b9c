"""Picking a table's rows by class."""

from reprep.results.store.runs import rows_of

__all__ = ["rows_of"]
