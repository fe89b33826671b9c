"""The codes for how bad a failure was and for how a life ended."""

from enum import IntEnum


class Severity(IntEnum):
    """How bad a failure was. ``FAILURE`` is a repairable one that the log does not grade."""

    FAILURE = 0
    MINOR = 1
    MODERATE = 2
    MAJOR = 3


class Ending(IntEnum):
    """How a life ended.

    ``OPEN``: observation stopped while the unit still worked, or it was retired.
    ``RENEWED``: a component became new at no cost of its own, as when its machine was replaced.
    """

    OPEN = 0
    REPLACEMENT = 1
    MAJOR = 2
    RENEWED = 3
