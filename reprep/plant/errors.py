"""The errors that reach users as a message instead of a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches
from errno import EDQUOT, EFBIG, EIO, ENOSPC


class ReprepError(Exception):
    """A fault whose message gives the place, the cause and the remedy.

    It is the base of every error that reprep means to raise. A command exits with status 1.

    Examples
    --------
    >>> import reprep
    >>> try:
    ...     reprep.open_run("nowhere")
    ... except reprep.ReprepError as error:
    ...     print(error)
    nowhere: holds no run. Give the output folder of `reprep run`, or one run.
    """


class InputError(ReprepError, ValueError):
    """Bad input or configuration, which trying again cannot mend.

    It is also a ``ValueError``. A command exits with status 2.

    Examples
    --------
    >>> import reprep
    >>> try:
    ...     reprep.check({"cost": {}})
    ... except reprep.InputError as error:
    ...     print(error)
    Configuration, cost: unknown key. Did you mean "costs"?
    """


class SourceUnavailableError(ReprepError):
    """A source that may be readable later: a locked or half-copied file, a database down."""


class NotApplicableError(InputError):
    """A model that does not suit the data, or a rule that does not suit the model."""


def for_failed_write(error: OSError) -> type[ReprepError]:
    """Return the kind of error: a bad path, unless the disk is full, limited or failing."""
    return ReprepError if error.errno in (ENOSPC, EDQUOT, EFBIG, EIO) else InputError


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known name, or lists them all."""
    names = list(known)
    longer = [name for name in names if name.endswith(f"_{word.lower()}")]
    spelled = {name.lower(): name for name in names}
    nearest = longer or [spelled[name] for name in get_close_matches(word.lower(), spelled, n=1)]
    if nearest:
        return f'Did you mean "{nearest[0]}"?'
    others = " and others" if len(names) > 30 else ""
    return f"Use one of: {', '.join(names[:30])}{others}."
