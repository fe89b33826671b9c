"""The few features that matter, found by forward selection on the Bayes factor.

Each step screens all the candidates by the score test, and fits the best few. One is taken if its
Bayes factor outweighs the number of candidates, so that noise seldom gets in however many
measurements there are. The evidence counts for less where it is owed to a few assets.

Many sensors may each show a little of one fault. So where several matter, all the measurements
together, each shrunk toward 0, are tried against the few.

The intervals of the effects do not allow for this choice among the measurements.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reprep.inference.condition.features import Feature
from reprep.inference.condition.regression import Rates, fit_rates
from reprep.plant.arrays import BoolArray, FloatArray, IntArray

# Of the log rate. An alarm may raise a rate a thousandfold within a few standard deviations.
EFFECT_DEVIATION = 2.0
_PRIOR_ODDS_AGAINST = 20  # that any one measurement matters, beyond the number of candidates
_SMOOTHING_PENALTY = 2.0  # in log evidence: a plain reading is easier to work to than a mean
_TRIED = 4  # candidates that are fitted in each step
_MOST_FEATURES = 10  # bounds the search; many weak sensors are tried together instead
_SHARED_DEVIATIONS = (0.25, 0.5, 1.0)  # of the priors that shrink them, from strong to mild


class Exposure(NamedTuple):
    """The stretches on which the regression runs, for one kind of failure."""

    baseline: FloatArray  # columns for the level and for age
    deviations: FloatArray  # of their priors
    time: FloatArray  # in failures at the class's mean rate
    failures: FloatArray
    asset: IntArray

    def fit(self, columns: FloatArray, deviation: float, start: FloatArray | None = None) -> Rates:
        """Return the regression on the baseline and these further columns."""
        deviations = np.append(self.deviations, np.full(columns.shape[1], deviation))
        design = np.column_stack([self.baseline, columns])
        return fit_rates(design, self.time, self.failures, deviations, start)


def _overdispersion(exposure: Exposure, design: FloatArray, rates: Rates) -> float:
    """Return the last effect's variance with assets as clusters, over that by the model."""
    influence = (design @ rates.covariance[-1]) * (exposure.failures - rates.expected)
    by_asset = np.bincount(exposure.asset, influence)
    return max(float(by_asset @ by_asset / rates.covariance[-1, -1]), 1.0)


def _score_tests(
    design: FloatArray, columns: FloatArray, exposure: Exposure, rates: Rates
) -> FloatArray:
    """Return each column's score statistic, given those in ``design``."""
    weighted = columns.T * rates.expected
    shared = weighted @ design
    information = np.einsum("ij,ji->i", weighted, columns)
    information -= np.sum(shared @ rates.covariance * shared, axis=1)
    gradient = (exposure.failures - rates.expected) @ columns
    return np.asarray(gradient**2 / (information + EFFECT_DEVIATION**-2))


def _forward(
    features: Sequence[Feature], columns: FloatArray, exposure: Exposure
) -> tuple[list[int], float]:
    """Return the features that matter, and their evidence. A measurement enters with one mean."""
    chosen: list[int] = []
    rates = exposure.fit(columns[:, :0], EFFECT_DEVIATION)
    needed = np.log(_PRIOR_ODDS_AGAINST * len(features))
    measurement, mean_of = np.array([(each.measurement, each.mean_of) for each in features]).T
    by_amount = np.array([each.form in ("level", "log") for each in features])
    allowed: BoolArray = np.ones(len(features), dtype=bool)
    while allowed.any() and len(chosen) < _MOST_FEATURES:
        design = np.column_stack([exposure.baseline, columns[:, chosen]])
        statistics = np.where(allowed, _score_tests(design, columns, exposure, rates), -1.0)
        best = np.argsort(-statistics, kind="stable")[: min(_TRIED, int(allowed.sum()))]
        # The score test favours skewed forms, so the leader's other forms are fitted too.
        tried = np.union1d(best, np.flatnonzero(allowed & (measurement == measurement[best[0]])))
        start = np.append(rates.effects, 0.0)
        fits = [exposure.fit(columns[:, [*chosen, at]], EFFECT_DEVIATION, start) for at in tried]
        gains = np.array([fit.log_evidence - rates.log_evidence for fit in fits])
        winner = int(np.argmax(gains - _SMOOTHING_PENALTY * (mean_of[tried] > 1)))
        at = int(tried[winner])
        widened = np.column_stack([design, columns[:, at]])
        if gains[winner] < needed * _overdispersion(exposure, widened, fits[winner]):
            break
        chosen.append(at)
        rates = fits[winner]
        allowed &= (measurement != measurement[at]) | (mean_of == mean_of[at])
        # Its level and its log together could make the score fall again at the highest readings.
        allowed &= (measurement != measurement[at]) | ~(by_amount & by_amount[at])
        allowed[at] = False
    return chosen, rates.log_evidence


def select(
    features: Sequence[Feature], columns: FloatArray, exposure: Exposure
) -> tuple[list[int], float]:
    """Return the positions of the features of the score, and the deviation of their priors."""
    chosen, evidence = _forward(features, columns, exposure)
    best = evidence, chosen, EFFECT_DEVIATION
    if len({features[at].measurement for at in chosen}) > 1:
        for mean_of in sorted({feature.mean_of for feature in features}):
            levels = [
                at
                for at, each in enumerate(features)
                if (each.mean_of, each.form) == (mean_of, "level")
            ]
            for deviation in _SHARED_DEVIATIONS if levels else ():
                best = max(
                    best,
                    (exposure.fit(columns[:, levels], deviation).log_evidence, levels, deviation),
                )
    return best[1:]
