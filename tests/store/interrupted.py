"""Runs a configuration again and again, killing each run one step later than the last.

Usage: interrupted.py CONFIG. For each number on standard input, a forked run gets SIGKILL at that
step, and its exit status is printed: the number of steps, if it lived. A step is the start of
a stage, one of some tables written, or a change to the files of the output folder.
"""

import os
import signal
import sys
from pathlib import Path

import pyarrow.parquet as pq

from reprep.plant.settings.loading import load_config
from reprep.running.direct import run_direct

CHANGES = {"open", "os.mkdir", "os.rename", "os.symlink", "os.remove", "os.rmdir"}
TABLES = {"classes", "recommendations", "events", "reading"}


def run_until(last_step, path):
    config = load_config(path)
    steps = 0

    def step():
        nonlocal steps
        steps += 1
        if steps == last_step:
            os.kill(os.getpid(), signal.SIGKILL)

    def on_event(event, arguments):
        reads = event == "open" and not arguments[2] & (os.O_WRONLY | os.O_CREAT)
        if event in CHANGES and not reads and str(config.output.dir) in str(arguments):
            step()

    def close_after_a_step(writer, close=pq.ParquetWriter.close):
        if Path(writer.where).stem in TABLES:
            step()  # the file has its rows, but no footer yet
        close(writer)

    sys.addaudithook(on_event)
    pq.ParquetWriter.close = close_after_a_step
    run_direct(config, progress=lambda title, done=None, total=None: done or step())
    os._exit(steps)


if __name__ == "__main__":
    config = Path(sys.argv[1])
    run_direct(load_config(config), out=config.parent / "warm-up")  # loads what is imported late
    for line in sys.stdin:
        if (child := os.fork()) == 0:
            run_until(int(line), config)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
