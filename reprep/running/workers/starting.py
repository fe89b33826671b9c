"""What a worker process does before its first batch. Importing this loads little."""

import gc
import os
import threading
import time
from contextlib import suppress
from importlib import import_module

import psutil

from reprep.memory import keep_freed_memory


def get_ready(parent_id: int) -> None:
    _die_with(parent_id)
    keep_freed_memory()
    gc.set_threshold(10_000)
    # Arrow and the checks of fit would load the last two in the middle of a batch.
    for module in ("reprep.running.workers.batches", "pandas", "scipy.stats"):
        import_module(module)
    from reprep.compiled import load_kernels

    load_kernels()
    gc.freeze()  # all of that stays to the end, so no search for garbage need walk it


def _die_with(parent_id: int) -> None:
    def follow() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
