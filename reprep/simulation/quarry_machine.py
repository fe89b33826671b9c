"""What happens to one machine of the demo's quarry: its work orders, its meter and its vibration.

Days count from the log's first. Nothing here uses reprep's models, so it can check them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reprep.plant.arrays import FloatArray
from reprep.plant.constants import YEAR
from reprep.simulation.quarry import Component, MachineClass, TrueLaw

_MAJOR_TAKES = 5  # times as long as a repair


class Order(NamedTuple):
    """A row of the log. ``age`` is that of the unit in place once the work is done."""

    day: float
    age: float
    event: str
    component: str = ""
    hours: float = np.nan
    cost: float = np.nan

    @property
    def back(self) -> float:
        """The day on which the machine runs again."""
        return self.day + float(np.nan_to_num(self.hours)) / 24


@dataclass(frozen=True)
class Machine:
    """A place in the quarry, and the orders of its units from the first that was ``installed``.

    The orders run on past the log's end, to the replacement of the unit that is then in place.
    """

    installed: float
    duty: float  # the share of the day for which it runs
    orders: list[Order]

    def installed_by(self, day: float) -> float:
        """Return when the last unit before ``day`` was new, or else the first."""
        renewals = [order.back for order in self.orders if order.age == 0 and order.back < day]
        return max(renewals, default=self.installed)

    def meter(self, days: FloatArray) -> FloatArray:
        """Return the running hours of the unit in place on each of ``days``."""
        starts = np.array([self.installed, *(order.back for order in self.orders)])
        ages = np.array([0.0, *(order.age for order in self.orders)])
        stops = np.array([order.day for order in self.orders])
        spell = np.searchsorted(starts, days, side="right") - 1
        running = np.minimum(days, stops[spell]) - starts[spell]
        hours: FloatArray = 24 * (ages[spell] + self.duty * running)
        return hours

    def vibration(self, part: Component, days: FloatArray, rng: np.random.Generator) -> FloatArray:
        """Return a reading of the part on each of ``days``."""
        law = part.vibration
        failures = [order.day for order in self.orders if order.component == part.name]
        ends = np.array([*failures, np.inf])
        scale = law.mean_warning_days / law.warning_shape
        warning_days = rng.gamma(law.warning_shape, scale, ends.size)
        life = np.searchsorted(ends, days)
        damage = np.maximum(1 - (ends[life] - days) / warning_days[life], 0)
        level: FloatArray = law.sound + damage * (law.at_failure - law.sound)
        return level * rng.lognormal(0, law.noise, days.size)


def simulate_machine(
    kind: MachineClass, duty: float, rate_ratio: float, last_day: float, rng: np.random.Generator
) -> Machine:
    """Return a machine first installed in the log's first year, or up to nine years before."""
    installed = float(np.floor(rng.uniform(-9, 1) * YEAR))
    orders: list[Order] = []
    day = installed
    while day < last_day:
        orders += _life(kind, day, duty, rate_ratio, rng)
        day = orders[-1].back
    return Machine(installed, duty, orders)


def _next_failure(
    law: TrueLaw | None, age: float, rate_ratio: float, rng: np.random.Generator
) -> float:
    """Draw the age at the next failure under minimal repair, by inverting the power law."""
    if law is None:
        return np.inf
    reached = (age / law.scale) ** law.shape + rng.exponential() / rate_ratio
    return float(law.scale * reached ** (1 / law.shape))


def _life(
    kind: MachineClass, day: float, duty: float, rate_ratio: float, rng: np.random.Generator
) -> Iterator[Order]:
    """Yield the orders of a unit that is installed on ``day``. The last one replaces it."""

    def failure(event: str, component: str, hours: float, price: float) -> Order:
        taken = hours * rng.gamma(3, 1 / 3)
        cost = round(price * rng.gamma(9, 1 / 9), -1)
        return Order(day, age, event, component, taken, cost)

    part = kind.component
    age = 0.0
    part_life = part.life if part else None
    planned = duty * kind.kept_years * YEAR * rng.uniform(0.8, 1.2)
    major, repair, part_fails = (
        _next_failure(law, 0.0, rate_ratio, rng) for law in (kind.major, kind.repairable, part_life)
    )
    while True:
        reached = min(planned, major, repair, part_fails)
        day += (reached - age) / duty
        age = reached
        if age == planned:
            yield Order(day, 0.0, "replacement")
            return
        if age == major:
            hours = _MAJOR_TAKES * kind.repair_hours
            price = kind.failure_replacement or kind.replacement
            yield failure("major", "", hours, price)._replace(age=0.0)
            return
        if part and age == part_fails:
            order = failure("major", part.name, part.repair_hours, part.failure_replacement)
            part_fails = age + _next_failure(part_life, 0.0, rate_ratio, rng)
        else:
            order = failure("failure", "", kind.repair_hours, kind.repair)
            repair = _next_failure(kind.repairable, age, rate_ratio, rng)
        yield order
        day = order.back
