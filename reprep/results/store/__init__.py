"""Runs on disk: the Parquet schemas, and reading and publishing a run.

It writes what it is given. Start at ``schemas``.
"""
