"""Timing whole runs on a machine whose speed drifts from second to second."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil

import reprep

_TURN = 1.0  # seconds


class TimedRun:
    """One ``reprep run --direct``, of today's code or that in ``source``, in turns."""

    def __init__(self, config: Path, out: Path, source: Path | None = None) -> None:
        self._config = config
        self._out = out
        self._printed = out.with_suffix(".txt")
        self._source = source
        self._process: psutil.Popen | None = None
        self.seconds = 0.0
        self.done = False
        self.memory = 0.0  # the peak of the resident memory of all its processes together, in GB

    def _start(self) -> psutil.Popen:
        command = [sys.executable, "-m", "reprep", "run", self._config, "--direct"]
        paths = {"PYTHONPATH": str(self._source)} if self._source else {}
        with self._printed.open("w") as file:
            return psutil.Popen(
                [*command, "--out", self._out],
                cwd=self._source,
                env=os.environ | paths | {"PYTHONFAULTHANDLER": "1"},
                stdout=subprocess.DEVNULL,
                stderr=file,
            )

    def _each(self, action: Callable[[psutil.Process], int | None]) -> int:
        total = 0
        for member in (self._process, *self._process.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                total += action(member) or 0
        return total

    def work(self, seconds: float) -> None:
        """For that long, and then it is suspended."""
        if self.done:
            return
        start, status = time.perf_counter(), None
        self._process = self._process or self._start()
        self._each(psutil.Process.resume)
        while status is None and time.perf_counter() - start < seconds:
            self.memory = max(
                self.memory, self._each(lambda member: member.memory_info().rss) / 1e9
            )
            with suppress(psutil.TimeoutExpired):
                status = self._process.wait(0.05)
        if status is None:
            self._each(psutil.Process.suspend)
        self.seconds, self.done = self.seconds + time.perf_counter() - start, status is not None
        if status:
            code = self._source or "today's code"
            raise RuntimeError(f"A run of {code} ended with {status}:\n{self._printed.read_text()}")
        if self.done:
            statuses = reprep.open_run(self._out).recommendations.status
            assert "failed" not in set(statuses), statuses.value_counts()


def in_turns(*runs: TimedRun) -> None:
    """Finish these runs, each of which works while the others are suspended."""
    while not all(run.done for run in runs):
        for run in runs:
            run.work(_TURN)
