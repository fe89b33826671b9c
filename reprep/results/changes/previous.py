"""The stored run that a new one follows, whose rows it reuses and whose baseline it takes."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pyarrow as pa

from reprep.results.store.runs import (
    DamagedRunError,
    Manifest,
    is_as_written,
    list_runs,
    read_manifest,
    read_table,
    resolve_run,
)
from reprep.results.store.schemas import CLASS_SCHEMAS

_COMPARED = ("classes", "recommendations", "assets")


@dataclass(frozen=True)
class Previous:
    """A stored run, with the tables that a new run is compared with."""

    folder: Path
    manifest: Manifest
    tables: dict[str, pa.Table]
    unaltered: bool  # every table of its classes has the checksum that it was written with


def find_previous(out: Path, as_of: date | None, observed_to: date | None) -> Previous | None:
    """Return the run to follow, passing over damaged ones.

    A run without ``--as-of`` follows the last such run, so a look at the past or the future
    does not disturb the nightly changes. Any other follows the run whose observation window ends
    latest, but not after ``observed_to``.
    """
    for folder, manifest in _candidates(out, as_of, observed_to):
        with suppress(DamagedRunError):
            doubtful = [name for name in CLASS_SCHEMAS if not is_as_written(folder, name)]
            for name in doubtful:
                read_table(folder, name)  # raises if it is damaged
            tables = {name: read_table(folder, name) for name in _COMPARED}
            return Previous(folder, manifest, tables, unaltered=not doubtful)
    return None


def last_regular_run(out: Path) -> Path | None:
    """Return the newest run without ``--as-of``."""
    return next((folder for folder, manifest in _published(out) if not manifest["as_of"]), None)


def is_back_dated(out: Path, as_of: date | None) -> bool:
    """Return whether a stored run has seen days after ``as_of``."""
    return as_of is not None and any(
        _window_end(manifest) > as_of.isoformat() for _, manifest in _published(out)
    )


def _candidates(
    out: Path, as_of: date | None, observed_to: date | None
) -> Iterator[tuple[Path, Manifest]]:
    """Yield the runs that could be followed, the best first."""
    if as_of is None:
        for folder, manifest in _published(out):
            if not manifest["as_of"]:
                yield folder, manifest
    limit = observed_to.isoformat() if observed_to else ""
    earlier = [(_window_end(manifest), folder) for folder, manifest in _published(out)]
    for end, folder in sorted(earlier, reverse=True):
        if end <= limit:
            yield folder, read_manifest(folder)


def _published(out: Path) -> Iterator[tuple[Path, Manifest]]:
    """Yield the runs from the latest backward.

    One killed just before it became the latest is left out, as nobody was told of its changes.
    """
    runs = list_runs(out)
    with suppress(DamagedRunError):
        latest = resolve_run(out) if runs else None
        if latest in runs:
            runs = runs[: runs.index(latest) + 1]
    for folder in reversed(runs):
        with suppress(DamagedRunError):
            yield folder, read_manifest(folder)


def _window_end(manifest: Manifest) -> str:
    return manifest["observed_to"] or ""
