"""Turning off Prefect's analytics and its console log, for the length of a run.

This module is used before Prefect is imported, which is when Prefect first reports usage.
"""

import logging
import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager

_LOGGERS = ("prefect", "APILogWorker", "EventsWorker")


@contextmanager
def environment(variables: Mapping[str, str]) -> Iterator[None]:
    """Set environment variables, and afterwards put back what was there."""
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextmanager
def quiet_prefect(verbose: bool) -> Iterator[None]:
    """Turn off analytics and, unless ``verbose``, log lines. The server still gets the log."""
    with environment({"DO_NOT_TRACK": "1"}), ExitStack() as stack:
        import prefect.main  # noqa: F401  (sets up Prefect's logging)
        from prefect.settings import temporary_settings

        stack.enter_context(temporary_settings({"cloud.enable_orchestration_telemetry": False}))
        for name in () if verbose else _LOGGERS:
            logger = logging.getLogger(name)
            nowhere = logging.NullHandler()
            stack.callback(setattr, logger, "propagate", logger.propagate)
            stack.callback(logger.removeHandler, nowhere)
            logger.propagate = False
            logger.addHandler(nowhere)
        yield
