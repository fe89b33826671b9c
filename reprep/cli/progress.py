"""How the commands show long work: what is under way, how much is done and how long is left."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

from rich.console import Console

from reprep.plant.text import printable
from reprep.running.progress import Progress

_LINES_APART = 5.0  # seconds: shorter work needs no count, and a log no more lines


class Estimate:
    """Words the progress of one stage, with the time that its rest takes at the pace so far."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._message = ""
        self._started = 0.0

    def __call__(self, message: str, done: int | None, total: int | None) -> str:
        if message != self._message:
            self._message = message
            self._started = self._clock()
        if not (done and total) or done == total:
            return printable(message)
        seconds = (self._clock() - self._started) * (total - done) / done
        left = f"{max(seconds, 1):.0f} s" if seconds < 90 else f"{seconds / 60:.0f} min"
        return f"{printable(message)} ({done:,} of {total:,}, about {left} left)"


class LineProgress:
    """A line for each stage, and for each further fifth of a long one: for logs and pipes."""

    def __init__(self, stream: TextIO, clock: Callable[[], float] = time.monotonic) -> None:
        self._stream = stream
        self._clock = clock
        self._estimate = Estimate(clock)
        self._message = ""
        self._fifth = 0
        self._printed = 0.0

    def __call__(self, message: str, done: int | None = None, total: int | None = None) -> None:
        words = self._estimate(message, done, total)
        fifth = 5 * done // total if done and total else 0
        further = self._fifth < fifth < 5 and self._clock() - self._printed >= _LINES_APART
        if message != self._message or total is None or further:
            self._message = message
            self._fifth = fifth
            self._printed = self._clock()
            print(words, file=self._stream, flush=True)


@contextmanager
def progress_display() -> Iterator[Progress]:
    """Yield a function that shows progress: as a bar on a terminal, and else as lines."""
    if not sys.stderr.isatty():
        yield LineProgress(sys.stderr)
        return
    from rich import progress as bars

    columns = (
        bars.SpinnerColumn("line"),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TimeElapsedColumn(),
    )
    estimate = Estimate()
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as display:
        task = display.add_task("Starting", total=None)

        def show(message: str, done: int | None = None, total: int | None = None) -> None:
            display.tasks[0].total = total
            display.update(task, description=estimate(message, done, total), completed=done or 0)

        yield show
