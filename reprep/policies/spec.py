"""A SPEC: one policy, one model with known parameters, and prices."""

import math
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from pydantic import Field

from reprep.models.gpp import Gpp, PublishedGpp
from reprep.models.registry import read_process
from reprep.plant.errors import InputError, NotApplicableError, suggest
from reprep.plant.settings.analysis import CostSettings, ResalePrice
from reprep.plant.settings.base import Count, NonNegative, Positive, Settings, validate
from reprep.policies.base import PILE_UP
from reprep.policies.costs_from_settings import resolve_costs
from reprep.policies.exact.engine import Engine
from reprep.policies.exact.lives import FINE
from reprep.policies.registry import POLICIES, engine_for
from reprep.policies.salvage import estimate_alpha
from reprep.policies.terms import Decision, Options

_FIXABLE = ("age", "periods", "count", "overhaul_interval", "overhauls")


class SpecOptions(Settings):
    """A SPEC's ``[options]``: limits on age, and the variables to hold fixed."""

    age: NonNegative | None = None
    periods: Count | None = Field(default=None, le=2**52)
    count: Count | None = Field(default=None, le=2**21)
    overhaul_interval: Positive | None = None
    overhauls: int | None = Field(default=None, ge=0, le=500, strict=True)
    period: Positive | None = None
    min_age: NonNegative | None = None
    max_age: Positive | None = None
    salvage_alpha: Positive | None = None
    resale_prices: tuple[ResalePrice, ...] = ()
    formula: Literal["corrected", "published"] = "corrected"


class Spec(Settings):
    """The tables of a SPEC."""

    policy: str
    model: dict[str, Any]
    costs: CostSettings
    options: SpecOptions = Field(default_factory=SpecOptions)


def salvage_alpha(
    given: float | None, resales: tuple[ResalePrice, ...], replacement: float
) -> float | None:
    """Return the alpha that the user gave, or else the one that fits their resale prices."""
    if given is not None or not resales:
        return given
    ages, prices = np.array([(resale.age, resale.price) for resale in resales]).T
    return estimate_alpha(ages, prices, replacement)


def _options(spec: Spec, replacement: float, source: str) -> Options:
    given = spec.options
    alpha = salvage_alpha(given.salvage_alpha, given.resale_prices, replacement)
    limits = (given.min_age or 0.0, given.max_age or math.inf)
    fixed = {key: getattr(given, key) for key in _FIXABLE}
    options = Options(*limits, given.period, alpha, **fixed)
    if options.min_age > options.max_age:
        raise InputError(f"{source}, options: min_age is above max_age. Change one of them.")
    for key in _FIXABLE:
        if getattr(given, key) is not None and key not in POLICIES[spec.policy].decides:
            raise InputError(
                f"{source}, options.{key}: the {spec.policy} policy has no {key} to hold fixed. "
                "Remove it, or choose another policy."
            )
    if given.age == 0 and spec.policy != "failure_after_age":
        raise InputError(f"{source}, options.age: a life of length 0 has no cost rate. Raise it.")
    age = given.periods * given.period if given.periods and given.period else given.age
    if given.overhaul_interval and given.overhauls is not None:
        age = (given.overhauls + 1) * given.overhaul_interval
    if age is not None and not limits[0] * (1 - 1e-9) <= age <= limits[1] * (1 + 1e-9):
        raise InputError(
            f"{source}, options: the fixed age {age:g} lies outside min_age and max_age. "
            "Move it, or widen the limits."
        )
    return options


def solve_spec(table: Any, source: str) -> tuple[Decision, Engine]:
    """Return the optimum that ``table`` asks for, and its engine. Errors name ``source``."""
    spec = validate(Spec, table, source)
    if spec.policy not in POLICIES:
        hint = suggest(spec.policy, POLICIES)
        raise InputError(f"{source}, policy: {spec.policy!r} is unknown. {hint}")
    process = read_process(spec.model, f"{source}, model")
    if spec.options.formula == "published":
        if not isinstance(process, Gpp) or spec.policy != "age":
            raise InputError(
                f"{source}, options.formula: the published formula is for the age policy under "
                "a GPP only. Remove the option."
            )
        process = PublishedGpp(process.intensity, process.theta, process.mix, process.mean_repair)
    if spec.costs.replacement_per_size:
        raise InputError(
            f"{source}, costs.replacement_per_size: a SPEC has no assets, and so no size. "
            "Add the amount to costs.replacement and costs.failure_replacement."
        )
    if 0 < (spec.costs.discount_rate or 0) < 1e-30:
        raise InputError(f"{source}, costs.discount_rate: too small to compute with. Set it to 0.")
    timed = bool(process.mean_repair)
    costs = resolve_costs(spec.costs, process.severities(), f"{source}, ", {}, timed)
    options = _options(spec, costs.replacement, source)
    engine = engine_for(process, costs, effort=FINE)
    try:
        decision = POLICIES[spec.policy].optimise(engine, options)
    except NotApplicableError as refusal:
        raise InputError(f"{source}, policy {spec.policy}: {refusal}") from None
    if decision.outcome == "optimum" and math.isinf(decision.cost_rate):
        decision = Decision(spec.policy, "no_optimum", reason=PILE_UP)
    if costs.standstill_rate and not timed and decision.reason is None:
        reason = "repair_rate and downtime_rate add nothing, as the model has no mean_repair."
        decision = replace(decision, reason=reason)
    return decision, engine
