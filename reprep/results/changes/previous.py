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
    check_table,
    list_runs,
    read_manifest,
    read_table,
    resolve_run,
)
from reprep.results.store.schemas import CLASS_SCHEMAS

# No comparison needs these, and their rows would crowd the workers.
LARGE = ("events", "futures", "delay_costs", "curves", "asset_reliability", "parameters", "fits")


@dataclass(frozen=True)
class Previous:
    """A stored run, with the tables that belong to its classes. The ``LARGE`` ones are empty."""

    folder: Path
    manifest: Manifest
    tables: dict[str, pa.Table]


def find_previous(out: Path, as_of: date | None, observed_to: date | None) -> Previous | None:
    """The run to follow, passing over damaged ones.

    A run without ``--as-of`` follows the last such run, so a look at the past or the future
    does not disturb the nightly changes. Any other follows the run whose observation window ends
    latest, but not after ``observed_to``.
    """
    for folder, manifest in _candidates(out, as_of, observed_to):
        with suppress(DamagedRunError):
            for name in LARGE:
                check_table(folder, name)
            tables = {
                name: schema.empty_table() if name in LARGE else read_table(folder, name)
                for name, schema in CLASS_SCHEMAS.items()
            }
            return Previous(folder, manifest, tables)
    return None


def last_regular_run(out: Path) -> Path | None:
    """The newest run without ``--as-of``."""
    return next((folder for folder, manifest in _published(out) if not manifest["as_of"]), None)


def is_back_dated(out: Path, as_of: date | None) -> bool:
    """Whether a stored run has seen days after ``as_of``."""
    return as_of is not None and any(
        _window_end(manifest) > as_of.isoformat() for _, manifest in _published(out)
    )


def _candidates(
    out: Path, as_of: date | None, observed_to: date | None
) -> Iterator[tuple[Path, Manifest]]:
    if as_of is None:
        yield from (run for run in _published(out) if not run[1]["as_of"])
    limit = observed_to.isoformat() if observed_to else ""
    earlier = [(_window_end(manifest), folder) for folder, manifest in _published(out)]
    for end, folder in sorted(earlier, reverse=True):
        if end <= limit:
            yield folder, read_manifest(folder)


def _published(out: Path) -> Iterator[tuple[Path, Manifest]]:
    """Runs from the latest backward.

    One killed just before it became the latest is left out, as nobody was told of its changes.
    """
    runs = list_runs(out)
    with suppress(DamagedRunError):
        if runs and (latest := resolve_run(out)) in runs:
            runs = runs[: runs.index(latest) + 1]
    for folder in reversed(runs):
        with suppress(DamagedRunError):
            yield folder, read_manifest(folder)


def _window_end(manifest: Manifest) -> str:
    return manifest["observed_to"] or ""
