"""The peers' side of benchmarks/speed.py. Each function takes one class as clean arrays."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from relife.lifetime_models import Weibull
from relife.policies import NonHomogeneousPoissonAgeReplacementPolicy
from relife.stochastic_processes import NonHomogeneousPoissonProcess
from repyability import Repairable
from surpyval.recurrent import CrowAMSAA, GeneralizedRenewal, ProportionalIntensityNHPP

warnings.simplefilter("ignore")


@dataclass(frozen=True)
class Arrays:
    age: Any
    asset: Any
    ended: Any

    @classmethod
    def of(cls, log: pd.DataFrame) -> "Arrays":
        ended = (log.event == "end").to_numpy()
        return cls(log.time.to_numpy(), pd.factorize(log.asset)[0], ended.astype(int))


@dataclass(frozen=True)
class Regressed:
    rows: Arrays
    entry: Any
    covariates: Any


def surpyval_frailty(data: Regressed) -> float:
    """The log-likelihood, with standard errors computed on the way."""
    model = ProportionalIntensityNHPP.fit(
        data.rows.age,
        data.covariates,
        data.rows.asset,
        data.rows.ended,
        tl=data.entry,
        baseline=CrowAMSAA,
        frailty="gamma",
    )
    model.standard_errors()
    return float(model.log_likelihood)


def surpyval_power_law(data: Arrays) -> Any:
    return CrowAMSAA.fit(data.age, data.asset, data.ended)


def surpyval_age(data: Arrays, replacement: float, repair: float) -> tuple[float, float]:
    """The shape and the best age, with standard errors computed on the way."""
    model = surpyval_power_law(data)
    model.standard_errors()
    unit = Repairable(model)
    unit.set_repair_and_overhaul_costs(repair, replacement)
    return float(model.params[1]), float(unit.find_optimal_overhaul_interval())


def relife_age(data: Arrays, replacement: float, repair: float) -> tuple[float, float]:
    """ReLife 3.0's own NHPP fit rejects a plain Weibull, so it gets the equivalent late entries."""
    entry = np.where(np.diff(data.asset, prepend=-1) == 0, np.roll(data.age, 1), 0.0)
    law = Weibull().fit(data.age, event=data.ended == 0, entry=entry)
    process = NonHomogeneousPoissonProcess(law)
    policy = NonHomogeneousPoissonAgeReplacementPolicy(process)
    try:
        age = policy.compute_optimal_ar(cp=replacement, cr=repair)
    except RuntimeError:  # its Newton search has no bracket; the time until it gave up still counts
        age = np.nan
    return float(law.get_params()[0]), float(np.ravel(age)[0])


def surpyval_kijima(data: Arrays) -> list[tuple[float, float]]:
    """The log-likelihood and q of Kijima I and II."""
    fits = (GeneralizedRenewal.fit(data.age, data.asset, data.ended, kijima=k) for k in ("i", "ii"))
    return [(float(fit.log_likelihood), float(fit.q)) for fit in fits]
