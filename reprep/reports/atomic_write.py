"""Writes a file atomically, so that no reader sees half of it."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from reprep.plant.errors import for_failed_write


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Yield a new file that takes the name ``path`` once whole. Hard links keep the old one."""
    draft = path.parent / f".{secrets.token_hex(8)}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            yield file
        draft.replace(path)
    except OSError as error:
        raise for_failed_write(error)(
            f"{path}: cannot be written ({error.strerror or error}). Close programs that hold it, "
            "free some space, or choose another file."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
