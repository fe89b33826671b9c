"""Small simulated plants with known power laws, and textbook sums for them.

Ages are in years. Nothing here shares code with reprep.
"""

import math
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

TODAY = date(2025, 6, 30)
NOW = pd.Timestamp(TODAY) + pd.Timedelta(days=1)
PRICES = {"replacement": 9000, "repair": 1000}


def years_ago(years):
    return NOW - pd.to_timedelta(np.asarray(years) * 365.25, "D").round("s")


def day_in(years):
    return (NOW + pd.Timedelta(days=round(365.25 * years) - 1)).date()


@dataclass
class Fleet:
    """A class on its first units, which have ``factor·(age / scale) ** shape`` failures by an age.

    ``columns`` go into the register. A ``major`` failure brings a new unit.
    """

    name: str
    ages: np.ndarray
    shape: float = 2.5
    scale: float = 2.0
    factor: float | np.ndarray = 1.0
    event: str = "failure"
    seed: int = 0
    columns: dict = field(default_factory=dict)

    def register(self):
        tags = [f"{self.name}-{number:03}" for number in range(len(self.ages))]
        return pd.DataFrame(
            {"asset": tags, "asset_class": self.name, "installed": years_ago(self.ages)}
            | self.columns
        )

    def log(self):
        rng, rows = np.random.default_rng(self.seed), []
        factors = np.broadcast_to(self.factor, len(self.ages))
        for tag, age, factor in zip(self.register().asset, self.ages, factors, strict=True):
            if not factor:
                continue
            gaps = rng.exponential(size=400) / factor
            if self.event == "major":
                times = np.cumsum(self.scale * gaps ** (1 / self.shape))
            else:
                times = self.scale * np.cumsum(gaps) ** (1 / self.shape)
            rows += [(tag, age - time, self.event) for time in times[times < age]]
        log = pd.DataFrame(rows, columns=["asset", "time", "event"])
        return log.assign(time=years_ago(log.time.to_numpy(float)))


def frames(*fleets):
    """The log and the register."""
    logs = [log for log in (fleet.log() for fleet in fleets) if len(log)]
    registers = [fleet.register() for fleet in fleets]
    return pd.concat(logs, ignore_index=True), pd.concat(registers, ignore_index=True)


@dataclass
class Textbook:
    """Minimal repair under a power law, with replacement at an age, by quadrature."""

    shape: float = 2.5
    scale: float = 2.0
    replacement: float = 9000
    repair: float = 1000
    discount_rate: float = 0.0
    running: tuple = ()  # as in a configuration
    resale: tuple = ()

    def worth(self, time):
        return (1 + self.discount_rate) ** -time

    def annuity(self, span):
        return quad(self.worth, 0, span)[0]

    def flow(self, age):
        intensity = self.shape / self.scale * (age / self.scale) ** (self.shape - 1)
        return self.repair * intensity + _along(self.running, "rate", age)

    def net_price(self, age):
        return self.replacement - _along(self.resale, "price", age)

    def keeping(self, age, until):
        """The present value of a unit's costs from ``age``, its replacement included."""
        costs = quad(lambda t: self.flow(t) * self.worth(t - age), age, until, epsrel=1e-6)[0]
        return costs + self.worth(until - age) * self.net_price(until)

    def rate(self, age):
        return self.keeping(0, age) / self.annuity(age)

    @property
    def best_age(self):
        found = minimize_scalar(lambda x: self.rate(math.exp(x)), bounds=(-1, 4), method="bounded")
        return math.exp(found.x)

    def repair_limits(self, ages):
        best = self.best_age
        rate = self.rate(best)
        return [
            self.net_price(age) - self.keeping(age, best) + rate * self.annuity(best - age)
            if age < best
            else 0.0
            for age in ages
        ]


def _along(points, key, age):
    return np.interp(age, [p["age"] for p in points], [p[key] for p in points]) if points else 0.0


def points(key, *pairs):
    return [{"age": age, key: amount} for age, amount in pairs]
