"""When to stop repairing a machine and replace it.

The names in ``__all__`` are the public API. Modules below the package are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from reprep.plant.errors import InputError, ReprepError

if TYPE_CHECKING:
    from reprep.api.analysis import backtest, check, fit, quote, run
    from reprep.api.decisions import decide
    from reprep.api.new_files import init, simulate
    from reprep.api.results import Run
    from reprep.api.stored_runs import history, open_run, plan, report
    from reprep.api.textbook import optimize, power_law

__version__ = "0.3.0"

__all__ = [
    "InputError",
    "ReprepError",
    "Run",
    "backtest",
    "check",
    "decide",
    "fit",
    "history",
    "init",
    "open_run",
    "optimize",
    "plan",
    "power_law",
    "quote",
    "report",
    "run",
    "simulate",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `reprep --help` imports no numerical library.
    if name in __all__:
        return getattr(import_module("reprep.api"), name)
    raise AttributeError(f"module 'reprep' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
