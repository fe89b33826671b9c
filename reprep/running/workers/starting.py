"""What a worker process does before its first batch. Importing this loads little."""

import gc
import os
import threading
import time
from contextlib import suppress
from importlib import import_module

import psutil

from reprep.memory import keep_freed_memory

_NICENESS = 3  # two such workers weigh as much as their parent, for which everything waits


def get_ready(parent_id: int) -> None:
    with suppress(AttributeError, OSError):  # Windows has none
        os.nice(_NICENESS)
    _die_with(parent_id)
    keep_freed_memory()
    # Arrow and the checks of fit would load the last two in the middle of a batch.
    for module in ("reprep.running.workers.batches", "pandas", "scipy.stats"):
        import_module(module)
    from reprep.compiled import load_kernels

    load_kernels()
    gc.freeze()  # all of that stays to the end, so no search for garbage need walk it
    gc.set_threshold(10_000)


def _die_with(parent_id: int) -> None:
    def follow() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
