"""The prices of several units side by side."""

from dataclasses import dataclass, field

import numpy as np

from reprep.models.parameters import map_arrays
from reprep.plant.arrays import FloatArray, IntArray, Real
from reprep.policies.terms import ByAge, mean_decay


@dataclass(frozen=True)
class Trend:
    """A factor that goes as a power of age, or of a repair's number, within bounds."""

    pivot: float = 1.0  # where it is 1
    power: float = 0.0
    low: float = 0.0
    high: float = np.inf

    def __call__(self, x: Real) -> Real:
        if not self.power:
            return 1.0
        return np.clip(np.maximum(x / self.pivot, 1e-9) ** self.power, self.low, self.high)


@dataclass(frozen=True)
class ComponentCosts:
    """How a machine's priced components bear on its replacement. They are paid for elsewhere."""

    credit: ByAge  # what it is worth that they become new with a machine of each age
    excess: float  # their cost rate, less that of the components of the machine's successor


@dataclass(frozen=True, eq=False)
class UnitPrices:
    """Each array has the shape (1, units, 1). Rates are for each time unit of a unit's age."""

    replacement: FloatArray
    surcharge: FloatArray  # what a major failure costs beyond that
    repair: FloatArray
    standstill: FloatArray  # what the mean time under repair costs
    resale_share: FloatArray  # its resale value over that of ``resale``
    discount: FloatArray
    running: ByAge = field(default_factory=ByAge)
    resale: ByAge = field(default_factory=ByAge)
    repair_by_age: Trend = Trend()  # where the dearer grades of failure come later in life
    standstill_by_number: Trend = Trend()  # where each repair takes longer than the last
    components: ComponentCosts | None = None
    overhaul: float = 0.0

    def some(self, units: slice | IntArray) -> "UnitPrices":
        return map_arrays(self, lambda values: values[:, units])

    def of_repair(self, age: Real, number: Real) -> Real:
        """Return the price of a unit's repair of this ``number``, with its time under repair.

        That time never adds to the unit's age.
        """
        standstill = self.standstill * self.standstill_by_number(number)
        return self.repair * self.repair_by_age(age) + standstill

    def resale_at(self, age: Real) -> Real:
        return self.resale_share * self.resale(age) if self.resale else 0.0

    def component_credit(self, age: Real) -> Real:
        """A machine's price includes its components, so they are never worth more than it."""
        return np.minimum(self.components.credit(age), self.replacement) if self.components else 0.0

    def annuity(self, span: Real) -> Real:
        """The present value of 1 for each time unit of ``span``."""
        return span * mean_decay(self.discount * span)
