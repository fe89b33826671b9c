"""A *shape* is a parameter that has no time unit, such as a Weibull shape, theta or Kijima's q.

It is stated once, with its prior and its range. Each of those has its own ``Scale``: a normal prior
on ``ln theta`` never reaches theta = 0, but maximum likelihood must be able to.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from reprep.models.priors import LOG_VARIANCE, Normal
from reprep.models.problem import Range
from reprep.plant.arrays import Real
from reprep.plant.sample import Sample


class Scale(NamedTuple):
    """A rising map from a coordinate to a parameter's value, and its inverse."""

    value: Callable[[Real], Real]
    coordinate: Callable[[Real], Real]


LINEAR = Scale(lambda coordinate: coordinate, lambda value: value)
LOG = Scale(np.exp, np.log)
LOGIT = Scale(expit, logit)
ASINH = Scale(np.sinh, np.arcsinh)  # linear near 0, and logarithmic far from it


@dataclass(frozen=True)
class Shape:
    """What is believed of a shape before any log is read, and the values that a fit may give it.

    Attributes:
        prior: Its normal prior, on ``prior_scale``.
        range: The values among which maximum likelihood searches, on ``search_scale``.
        unit: What counts as 1 on ``search_scale`` in a sample: a change that begins to matter.
    """

    prior: Normal
    prior_scale: Scale
    range: Range
    search_scale: Scale
    unit: Callable[[Sample], float] = lambda _: 1.0

    def renamed(self, name: str) -> "Shape":
        """Return the same shape under another name, so that it is pooled apart from this one."""
        return replace(self, prior=self.prior._replace(name=name))


# No machine has a shape beyond these, so a fit that runs to either has found no peak.
WEIBULL_SHAPES = Range(0.02, 200.0)
SHARES = Range(0.0, 1.0, low_attainable=True, high_attainable=True)
VARIANCES = Range(0.0, 1e3, low_attainable=True)  # 0 is a valid fit; the top is no peak

VARIANCE = Shape(LOG_VARIANCE, LOG, VARIANCES, ASINH, lambda _: 0.02)  # of a frailty
VARIANCE_STARTS = (0.0, 0.024, 0.2, 1.5)  # from assets that are alike to those that differ widely
