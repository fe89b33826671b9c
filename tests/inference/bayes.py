"""A small Bayesian problem, stated from docs/methods/pooling.md. It imports nothing of reprep.

The typical age and the plant's failure rate are both 1. A log is a list with one entry for each
asset: the times of its failures, and the time at which its observation ended.
"""

import numpy as np
from scipy import special, stats

LEVEL = stats.norm(0, 2.5)
LOG_VARIANCE = stats.norm(np.log(0.25), 1.2)
LOG_SHAPE = {"repairs": stats.norm(np.log(1.6), 0.5), "major": stats.norm(np.log(2), 0.5)}
WEAK_SHAPES = stats.norm([np.log(4), np.log(1.6), -1.5, np.log(1.6)], [0.9, 0.5, 1.5, 0.5])
MODELS = ["nhpp_constant", "nhpp_weibull", "frailty_weibull"]
PRIOR = {
    "repairs": {"nhpp_constant": 0.5, "nhpp_weibull": 0.25, "frailty_weibull": 0.25},
    "major": {
        "nhpp_constant": 1 / 3,
        "nhpp_weibull": 0.3,
        "frailty_weibull": 0.3,
        "weak_share": 1 / 15,
    },
}


def from_the_prior(stream, rng):
    """A model and its coordinates."""
    model = rng.choice(list(PRIOR[stream]), p=list(PRIOR[stream].values()))
    shapes = {
        "nhpp_constant": [],
        "nhpp_weibull": [LOG_SHAPE[stream]],
        "frailty_weibull": [LOG_SHAPE[stream], LOG_VARIANCE],
        "weak_share": [WEAK_SHAPES],
    }
    return model, np.hstack([law.rvs(random_state=rng) for law in (LEVEL, *shapes[model])])


def weak_share_law(point):
    """The share that is weak, and the ``H(1)`` and shape of the defect and the ordinary cause."""
    total, pace, weak_shape, odds, shape = np.exp(point)
    of_defects = total / (1 + odds)
    weak = of_defects + pace**weak_shape
    return np.expm1(-of_defects) / np.expm1(-weak), weak, weak_shape, total - of_defects, shape


def weak_share_lives(point, count, rng):
    """Each life ends by its defect, if it has one, or by the ordinary cause if that is sooner."""
    share, weak, weak_shape, ordinary, shape = weak_share_law(point)
    by_defect = (rng.exponential(size=count) / weak) ** (1 / weak_shape)
    by_defect[rng.random(count) > share] = np.inf
    return np.minimum(by_defect, (rng.exponential(size=count) / ordinary) ** (1 / shape))


def simulate(stream, model, point, rng, assets=6, most=4):
    """A log in which each asset is watched to time 1.5, or to its ``most``-th failure."""
    shape = np.exp(point[1]) if len(point) > 1 else 1.0
    log = []
    for _ in range(assets):
        rate = np.exp(point[0])
        if model == "frailty_weibull":
            variance = np.exp(point[2])
            rate *= rng.gamma(1 / variance, variance)
        steps = rng.exponential(size=most) / rate
        if model == "weak_share":
            times = weak_share_lives(point, most, rng).cumsum()
        elif stream == "major":
            times = (steps ** (1 / shape)).cumsum()
        else:
            times = steps.cumsum() ** (1 / shape)
        log.append((times[times < 1.5], min(times[-1], 1.5)))
    return log


def log_likelihood(stream, log, level, log_shape=0.0, log_variance=None):
    """Of a Weibull hazard with ``H(1) = exp(level)``, times a gamma frailty if it has one."""
    shape = np.exp(log_shape)
    total = 0.0
    for times, end in log:
        failed_at, reached = times, [end]
        if stream == "major":
            reached = np.diff([0, *times, end])
            failed_at = reached[:-1]
        total = total + sum(level + log_shape + (shape - 1) * np.log(age) for age in failed_at)
        expected = np.exp(level) * sum(age**shape for age in reached)
        if log_variance is None:
            total = total - expected
        else:
            k, n = np.exp(-log_variance), len(times)
            total = total + special.gammaln(k + n) - special.gammaln(k)
            total = total + k * np.log(k) - (k + n) * np.log(k + expected)
    return total


def quadrature(stream, log, model):
    """A model's marginal likelihood, and its coordinates' posterior means and deviations."""
    priors = [LEVEL, LOG_SHAPE[stream], LOG_VARIANCE][: MODELS.index(model) + 1]
    nodes = [np.linspace(-5, 5, count) for count in (251, 81, 31)]
    axes = [law.mean() + law.std() * z for law, z in zip(priors, nodes, strict=False)]
    grid = np.meshgrid(*axes, indexing="ij", sparse=True)
    mass = np.exp(log_likelihood(stream, log, *grid))
    for law, axis, values in zip(priors, axes, grid, strict=True):
        mass = mass * law.pdf(values) * (axis[1] - axis[0])
    evidence = mass.sum()
    mean = np.array([(mass * values).sum() for values in grid]) / evidence
    square = np.array([(mass * values**2).sum() for values in grid]) / evidence
    return evidence, mean, np.sqrt(square - mean**2)


def weak_share_evidence(log, power=16):
    """The marginal likelihood of the weak share, as the mean over ``2**power`` prior points."""
    uniform = stats.qmc.Sobol(5, seed=0).random_base2(power)
    points = np.column_stack([LEVEL.ppf(uniform[:, 0]), WEAK_SHAPES.ppf(uniform[:, 1:])])
    share, weak, weak_shape, ordinary, shape = weak_share_law(points.T)
    likelihood = 1.0
    for times, end in log:
        for life, age in enumerate(np.diff([0, *times, end])):
            still_weak = share * np.exp(-weak * age**weak_shape)
            term = 1 - share + still_weak
            if life < len(times):
                term = term * ordinary * shape * age ** (shape - 1)
                term = term + still_weak * weak * weak_shape * age ** (weak_shape - 1)
            likelihood = likelihood * term * np.exp(-ordinary * age**shape)
    return likelihood.mean()
