"""The textbook analysis alone, for many classes in one array pass."""

from typing import Any

import numpy as np
import pandas as pd

from reprep.models.power_law import fit_power_laws
from reprep.plant.arrays import BoolArray, IntArray, offsets_from
from reprep.plant.errors import InputError
from reprep.policies.exact.periodic import best_period

_REMEDY = "Clean the log, or use reprep.run, which reads exports as they come."
_ALIGNMENT = 8  # of any object in memory, in bytes
_FEW_NAMES = 4096  # the hash table starts this small, and not as large as the log


def _codes(column: pd.Series) -> tuple[IntArray, Any]:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.array.codes.astype(np.int64), column.dtype.categories
    if column.dtype != object:
        codes, names = pd.factorize(column)
        return codes, names
    # pandas reads a repeated text as one object, so rows are first grouped by their object's
    # address, which is all that the array holds. Only those few objects are then hashed as text.
    cells = column.to_numpy()
    addresses = np.frombuffer(cells.tobytes(), dtype=np.intp) // _ALIGNMENT
    objects, distinct = pd.factorize(addresses, size_hint=_FEW_NAMES)
    row = np.empty(len(distinct), dtype=np.intp)
    row[objects] = np.arange(len(cells))
    codes, names = pd.factorize(cells[row])
    return codes[objects], names


def _require(log: pd.DataFrame, sound: BoolArray, cause: str) -> None:
    if not sound.all():
        raise InputError(f"log, row {log.index[int(sound.argmin())]}: {cause}. {_REMEDY}")


def power_law(log: pd.DataFrame, *, replacement_cost: float, repair_cost: float) -> pd.DataFrame:
    """Each class's power-law fit, its standard errors and the best age for periodic replacement.

    This is the usual practice, with no choice of model and no check of fit. It suits screening and
    simulation studies; for advice, use ``run``.

    ``log`` is a clean table of ages from new: ``asset``, ``time``, ``event`` (``"failure"`` or
    ``"end"``) and optionally ``asset_class``.
    """
    if not (0 < replacement_cost < np.inf and 0 < repair_cost < np.inf):
        raise InputError("replacement_cost and repair_cost must be above 0. Correct them.")
    if not {"asset", "time", "event"} <= set(log.columns) or not len(log):
        raise InputError(f"log: it needs rows with the columns asset, time and event. {_REMEDY}")
    if log["time"].dtype.kind not in "iuf":
        raise InputError(f"log, column time: it must hold ages as numbers. {_REMEDY}")
    age = log["time"].to_numpy(dtype=float, na_value=np.nan)
    (asset, tags), (event, labels) = _codes(log["asset"]), _codes(log["event"])
    group, names = np.zeros(len(age), dtype=np.int64), ["all"]
    if "asset_class" in log:
        group, names = _codes(log["asset_class"])
    failed, ended = (
        event == (list(labels).index(label) if label in labels else -2)
        for label in ("failure", "end")
    )
    _require(log, failed | ended, 'the event is neither "failure" nor "end"')
    _require(log, (age > 0) & (age < np.inf), "the time is not a number above 0")
    _require(log, (asset >= 0) & (group >= 0), "the asset or its class is blank")

    last, owner = np.zeros(len(tags)), np.full(len(tags), -1)
    np.maximum.at(last, asset, age)
    owner[asset] = group
    ends = np.flatnonzero(ended)
    if (age[ends] < last[asset[ends]]).any():
        _require(log, ~ended | (age == last[asset]), "its asset has a later row than this end")
    if len(names) > 1:
        _require(log, owner[asset] == group, "its asset is in another class too")

    observed = np.argsort(owner, kind="stable")[np.count_nonzero(owner < 0) :]
    sizes = np.bincount(owner[observed], minlength=len(names))
    present = np.flatnonzero(sizes)
    log_age = np.log(age)
    log_age[ends] = 0.0
    failures = np.bincount(group, failed)[present] if len(names) > 1 else failed.sum(keepdims=True)
    sums = np.bincount(group, log_age)[present] if len(names) > 1 else log_age.sum(keepdims=True)
    with np.errstate(all="ignore"):
        exits, offsets = last[observed], offsets_from(sizes[present])
        fits = fit_power_laws(
            np.maximum(failures, 1.0), sums.astype(float), 0 * exits, exits, offsets
        )
        best, rate = best_period(fits.shape, fits.scale, replacement_cost, repair_cost)
        known, wears = fits.found & (failures > 2), fits.shape > 1
        figures = {
            "shape": fits.shape,
            "shape_std_error": fits.shape_error,
            "scale": fits.scale,
            "scale_std_error": fits.scale_error,
            "log_likelihood": fits.log_likelihood,
            "age": np.where(wears, best, np.nan),
            "cost_rate": np.where(wears, rate, (fits.shape == 1) * repair_cost / fits.scale),
        }
    outcome = np.where(known, np.where(wears, "optimum", "never_replace"), "insufficient_data")
    columns = {"asset_class": np.asarray(names)[present], "failures": failures.astype(np.int64)}
    columns |= {"outcome": outcome} | {k: np.where(known, v, np.nan) for k, v in figures.items()}
    return pd.DataFrame(columns, copy=False)
