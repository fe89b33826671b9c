"""The textbook calculations alone, with no pooling: ``optimize`` and ``power_law``."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reprep.models.power_law import fit_power_laws
from reprep.plant.arrays import BoolArray, offsets_from
from reprep.plant.errors import InputError
from reprep.plant.settings.loading import PathLike, read_table
from reprep.policies.exact.formula import best_period

_REMEDY = "Clean the log, or use reprep.run, which reads exports as they come."


def optimize(spec: PathLike | Mapping[str, Any]) -> dict[str, Any]:
    """Find a policy's optimum for a model whose parameters are known.

    Parameters
    ----------
    spec : path or mapping
        A SPEC, as a TOML or JSON file or as its content: a ``policy``, a ``model``, ``costs`` and
        optionally ``options``. docs/methods/policies.md lists the keys.

    Returns
    -------
    dict
        The ``outcome``, and the long-run ``cost_rate``, which is None if unbounded. Where they
        apply also ``equivalent_annual_cost``, ``age``, ``periods``, ``count``,
        ``overhaul_interval``, ``overhauls``, ``age_limits``, ``numerical_error``,
        ``expected_repairs``, ``reduces_to`` and ``reason``.

    Raises
    ------
    InputError
        If the SPEC is not valid, or its policy does not apply to its model.

    Examples
    --------
    A unit expects ``(age / 5) ** 2`` failures, so the best age is ``5 * sqrt(400 / 100)``:

    >>> import reprep
    >>> intensity = {"family": "weibull", "shape": 2, "scale": 5}
    >>> best = reprep.optimize(
    ...     {
    ...         "policy": "age",
    ...         "model": {"process": "nhpp", "intensity": intensity},
    ...         "costs": {"replacement": 400, "repair": 100},
    ...     }
    ... )
    >>> best["outcome"], best["age"], best["cost_rate"]
    ('optimum', 10.0, 80.0)
    """
    from reprep.policies.spec import solve_spec

    table = spec if isinstance(spec, Mapping) else read_table(Path(spec))
    with np.errstate(all="ignore"):
        decision, engine = solve_spec(table, "SPEC" if isinstance(spec, Mapping) else str(spec))
        error = engine.error_of(decision)
    rate = decision.cost_rate if math.isfinite(decision.cost_rate) else None
    annual_cost = None
    if engine.costs.discount and rate is not None:
        annual_cost = engine.costs.equivalent_annual_cost(rate)
    optional = {
        "equivalent_annual_cost": annual_cost,
        "age": decision.age,
        "periods": decision.periods,
        "count": decision.count,
        "overhaul_interval": decision.overhaul_interval,
        "overhauls": decision.overhauls,
        "age_limits": decision.rule.age_limits() if decision.rule else None,
        "numerical_error": error,
        "expected_repairs": decision.expected_repairs,
        "reduces_to": decision.reduces_to,
        "reason": decision.reason,
    }
    applicable = {key: value for key, value in optional.items() if value is not None}
    return {"outcome": decision.outcome, "cost_rate": rate, **applicable}


def power_law(log: pd.DataFrame, *, replacement_cost: float, repair_cost: float) -> pd.DataFrame:
    """Fit a power law to each class, and find its best age for periodic replacement.

    This is the usual practice: the Crow-AMSAA model (Crow, 1974), in which a unit expects
    ``(age / scale) ** shape`` failures by an age, with minimal repair (Barlow and Hunter, 1960).
    No other model is tried and the fit is not checked. It suits screening and simulation studies;
    for advice, use `run`.

    Parameters
    ----------
    log : DataFrame
        A clean table of ages from new, with the columns ``asset``, ``time``, ``event``
        (``"failure"`` or ``"end"``) and optionally ``asset_class``. An asset without an ``end``
        is observed until its last failure.
    replacement_cost : float
        The price of a planned replacement.
    repair_cost : float
        The price of one repair.

    Returns
    -------
    DataFrame
        A row for each class, with ``asset_class``, ``failures``, ``outcome`` (``"optimum"``,
        ``"never_replace"`` or ``"insufficient_data"``), ``shape``, ``shape_std_error``, ``scale``,
        ``scale_std_error``, ``log_likelihood``, the best ``age`` and its ``cost_rate``.

    Raises
    ------
    InputError
        If a price is not above 0, or the table is not clean. The message names the first bad row.

    Examples
    --------
    >>> import pandas as pd
    >>> import reprep
    >>> log = pd.DataFrame({"asset": "P-1", "time": [4.0, 7.0, 8.5, 9.5, 10.0]})
    >>> log["event"] = ["failure", "failure", "failure", "failure", "end"]
    >>> fitted = reprep.power_law(log, replacement_cost=9000, repair_cost=1000)
    >>> fitted[["failures", "shape", "scale", "age"]].round(2)
       failures  shape  scale    age
    0         4   2.69   5.97  11.12
    """
    if not (0 < replacement_cost < np.inf and 0 < repair_cost < np.inf):
        raise InputError("replacement_cost and repair_cost must be above 0. Correct them.")
    if not {"asset", "time", "event"} <= set(log.columns) or not len(log):
        raise InputError(f"log: it needs rows with the columns asset, time and event. {_REMEDY}")
    if log["time"].dtype.kind not in "iuf":
        raise InputError(f"log, column time: it must hold ages as numbers. {_REMEDY}")
    age = log["time"].to_numpy(dtype=float, na_value=np.nan)
    failed = log["event"].isin(["failure"]).to_numpy(dtype=bool)
    ended = log["event"].isin(["end"]).to_numpy(dtype=bool)
    asset, tags = pd.factorize(log["asset"])
    classes = log.get("asset_class", pd.Series("all", log.index, dtype="category"))
    # Classes come in the order of their categories, or else of their first rows.
    group, names = pd.factorize(classes, sort=isinstance(classes.dtype, pd.CategoricalDtype))
    _require(log, failed | ended, 'the event is neither "failure" nor "end"')
    _require(log, (age > 0) & (age < np.inf), "the time is not a number above 0")
    _require(log, (asset >= 0) & (group >= 0), "the asset or its class is blank")

    last_age = np.zeros(len(tags))
    np.maximum.at(last_age, asset, age)
    class_of_asset = np.empty(len(tags), dtype=np.int64)
    class_of_asset[asset] = group
    _require(log, ~ended | (age == last_age[asset]), "its asset has a later row than this end")
    _require(log, class_of_asset[asset] == group, "its asset is in another class too")

    failures = np.bincount(group[failed], minlength=len(names))
    sum_log_age = np.bincount(group, np.where(failed, np.log(age), 0.0)).astype(float)
    exits = last_age[np.argsort(class_of_asset, kind="stable")]
    offsets = offsets_from(np.bincount(class_of_asset))
    with np.errstate(all="ignore"):
        fits = fit_power_laws(
            np.maximum(failures, 1.0), sum_log_age, np.zeros_like(exits), exits, offsets
        )
        best_age, best_rate = best_period(fits.shape, fits.scale, replacement_cost, repair_cost)
        rate_if_kept = np.where(fits.shape == 1, repair_cost / fits.scale, 0.0)
        wears_out = fits.shape > 1
        figures = {
            "shape": fits.shape,
            "shape_std_error": fits.shape_error,
            "scale": fits.scale,
            "scale_std_error": fits.scale_error,
            "log_likelihood": fits.log_likelihood,
            "age": np.where(wears_out, best_age, np.nan),
            "cost_rate": np.where(wears_out, best_rate, rate_if_kept),
        }
    fitted = fits.has_peak & (failures > 2)
    outcome = np.select([~fitted, wears_out], ["insufficient_data", "optimum"], "never_replace")
    return pd.DataFrame(
        {"asset_class": np.asarray(names), "failures": failures, "outcome": outcome}
        | {name: np.where(fitted, values, np.nan) for name, values in figures.items()}
    )


def _require(log: pd.DataFrame, sound: BoolArray, cause: str) -> None:
    """Refuse the log at its first row that is not ``sound``."""
    if not sound.all():
        raise InputError(f"log, row {log.index[int(sound.argmin())]}: {cause}. {_REMEDY}")
