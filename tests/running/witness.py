"""Jobs that say where they were done, in a module that a worker can import."""

import os
import time
from functools import partial

from reprep.running.analysis import ClassResult
from reprep.running.workers.batches import Job

LEAKED = []


def work(behaviour):
    if behaviour == "raise":
        raise MemoryError("no room")
    if behaviour == "leak":
        LEAKED.append(b"x" * 400_000_000)
        time.sleep(1.1)  # loky looks at a worker's memory once a second
    return ClassResult([], os.getpid())


def jobs_for(behaviours):
    return [Job(str(number), 1, partial(work, kind)) for number, kind in enumerate(behaviours)]


def places(results):
    """Each job's name, and the process that did it."""
    return [pair for result in results for pair in result.fits.items()]
