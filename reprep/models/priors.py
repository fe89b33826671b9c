"""Normal priors, and the two that several models share.

docs/pooling.md lists every prior with its reason.
"""

import math
from typing import NamedTuple


class Normal(NamedTuple):
    """The prior of one coordinate. Models that use the same ``name`` learn about it together."""

    name: str
    mean: float
    deviation: float


# Published Weibull shapes of machines and their parts lie mostly between 0.7 and 4.
LOG_BETA = Normal("beta", math.log(1.6), 0.5)
# Nine in ten standard deviations of a frailty lie between 0.2 and 1.3 times the mean.
LOG_VARIANCE = Normal("variance", math.log(0.25), 1.2)
