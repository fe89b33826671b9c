"""Normal priors, and the two that several models share.

Every other prior stands beside its model, or in ``inference.pooling.candidates``. Each is normal,
on the log scale for a positive parameter and on the logit scale for a share. A comment gives its
reason, and the range that holds 90% of it. They are broad, and matter only where the whole plant
has few failures.
"""

import math
from typing import NamedTuple


class Normal(NamedTuple):
    """The prior of one coordinate. Models that use the same ``name`` learn about it together."""

    name: str
    mean: float
    deviation: float


# Published Weibull shapes of machines and their parts lie mostly between 0.7 and 4.
# The median is 1.6, and the 90% range 0.7 to 3.6.
LOG_BETA = Normal("beta", math.log(1.6), 0.5)
# Nine in ten standard deviations of a frailty lie between 0.2 and 1.3 times the mean.
# The variance has the median 0.25, and the 90% range 0.035 to 1.8.
LOG_VARIANCE = Normal("variance", math.log(0.25), 1.2)
