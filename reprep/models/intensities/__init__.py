"""Intensity families. A new one is a file in this folder and a line in ``FAMILIES``."""

from reprep.models.intensities.base import Intensity
from reprep.models.intensities.constant import Constant
from reprep.models.intensities.gamma import Gamma
from reprep.models.intensities.gamma2 import Gamma2
from reprep.models.intensities.linear import Linear
from reprep.models.intensities.loglinear import LogLinear
from reprep.models.intensities.weibull import Weibull
from reprep.models.parameters import SpecTable
from reprep.plant.errors import InputError

FAMILIES: dict[str, type[Intensity]] = {
    "constant": Constant,
    "weibull": Weibull,
    "gamma2": Gamma2,
    "gamma": Gamma,
    "linear": Linear,
    "loglinear": LogLinear,
}


def read_intensity(table: SpecTable) -> Intensity:
    """Return the intensity that a table of a SPEC describes."""
    family = FAMILIES[table.choice("family", FAMILIES)]
    values = [table.number(key, domain) for key, domain in family.domains.items()]
    table.finish()
    if not any(values):
        raise InputError(f"{table.place}: the intensity is 0 at every age. Raise a parameter.")
    return family(*values)
