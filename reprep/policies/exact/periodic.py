"""The one optimum with a closed form: periodic replacement under a power law.

With minimal repair (Barlow and Hunter, 1960) and ``H(t) = (t/scale)^shape``,

    T = scale·(replacement / (repair·(shape - 1)))^(1/shape)
"""

import numpy as np

from reprep.plant.arrays import Real


def best_period(shape: Real, scale: Real, replacement: Real, repair: Real) -> tuple[Real, Real]:
    """Return the best age and its cost rate, for a shape above 1."""
    age = scale * np.power(replacement / (repair * (shape - 1)), 1 / shape)
    return age, replacement * shape / ((shape - 1) * age)
