"""How alike the classes of a plant are, learned from all their logs.

A family has one model, and a centre for its coordinates. A class either *follows* its family and
scatters about that centre, or is *odd* and comes from the plant at large. The plant's mix of
models, the scatter within and between families, and the share of odd classes are all estimated.

Each class's prior leaves its own log out, and what a family learns from the plant leaves the
family out. So no failure counts twice, and a class that is alone gets the field's prior.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from reprep.inference.pooling.candidates import Candidate, prior_weights
from reprep.inference.pooling.evidence import Evidence
from reprep.inference.pooling.families import Family
from reprep.inference.pooling.normal import (
    Gaussian,
    Quadratic,
    diagonal,
    impossible,
    likelihood_of_centre,
    matvec,
    update,
    variances,
)
from reprep.plant.arrays import FloatArray, IntArray

_ROUNDS = 25
# What is believed before the logs are read, and how many families or classes that belief is worth.
_FOLLOWING, _FOLLOWING_WORTH = 0.8, 5.0
_MODELS_WORTH, _SPREAD_WORTH = 6.0, 2.0
_WITHIN_A_FAMILY = 0.3  # its standard deviations, as a share of the field's
_NEGLIGIBLE = 0.004  # posterior weight


@dataclass(frozen=True)
class Belief:
    """One way in which a class may fail, with its prior from the other classes."""

    candidate: Candidate
    from_family: bool
    log_weight: float  # before the class's own log
    prior: Gaussian
    weight: float  # after it, by the quadratic approximation
    posterior: Gaussian
    borrowed_share: float


class _Model:
    """One candidate across the classes. Where a class lacks it, its likelihood is 0."""

    def __init__(self, candidate: Candidate, family: Family, logs: Sequence[Evidence]) -> None:
        priors = candidate.priors(family.terms, family.plant_overhauls)
        self.candidate, self.names = candidate, [prior.name for prior in priors]
        # How far failure rates scatter in a family depends on how steeply they rise with age.
        self.scatter_names = [f"{candidate.driver}_{self.names[0]}", *self.names[1:]]
        self.mean = np.array([prior.mean for prior in priors])
        self.variance = np.array([prior.deviation**2 for prior in priors])
        lacking = impossible(len(priors))
        own = [log.likelihoods.get(candidate, lacking) for log in logs]
        self.data = Quadratic(*map(np.array, zip(*own, strict=True)))
        self._possible = np.flatnonzero(self.data.constant > -np.inf)
        # The estimates, each with a row for each class.
        self.centre = np.tile(self.mean, (len(logs), 1))
        self.spread = np.tile(self.variance, (len(logs), 1))
        self.scatter = _WITHIN_A_FAMILY**2 * self.variance
        self.trust = np.full(len(logs), _FOLLOWING)  # that a class follows, if its family has this

    def as_odd(self) -> FloatArray:
        """Each class's log evidence, as one from the plant at large."""
        self.plant_prior = Gaussian(self.centre, diagonal(self.spread))
        evidence, self.odd = self._updated(self.plant_prior)
        return evidence

    def _updated(self, prior: Gaussian) -> tuple[FloatArray, Gaussian]:
        """Most classes of a large plant rule out many candidates, and leave their priors alone."""
        evidence, (mean, covariance) = self.data.constant.copy(), (part.copy() for part in prior)
        at = self._possible
        evidence[at], (mean[at], covariance[at]) = update(
            Gaussian(mean[at], covariance[at]), Quadratic(*(part[at] for part in self.data))
        )
        return evidence, Gaussian(mean, covariance)

    def as_follower(self, family: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Each class's log evidence given the rest of its family; theirs with and without it."""
        _, slope, information = likelihood_of_centre(self.data, self.scatter)
        own = self.trust[:, None] * slope, self.trust[:, None, None] * information
        whole = [_family_sums(part, family) for part in own]
        between = np.maximum(self.spread - self.scatter, 0.1 * self.spread)
        prior = Gaussian(self.centre, diagonal(between))
        with_it, _ = update(prior, Quadratic(0.0, *whole))
        without, centre = update(prior, Quadratic(0.0, whole[0] - own[0], whole[1] - own[1]))
        self.family_prior = Gaussian(centre.mean, centre.covariance + diagonal(self.scatter))
        evidence, self.follower = self._updated(self.family_prior)
        return evidence, with_it, without

    def belief(self, position: int, from_family: bool, log_weight: float, weight: float) -> Belief:
        pair = (self.family_prior, self.follower) if from_family else (self.plant_prior, self.odd)
        prior, posterior = (Gaussian(*(part[position] for part in law)) for law in pair)
        lent = np.linalg.inv(prior.covariance) - diagonal(1 / self.variance)
        theirs = max(float(np.sum(posterior.covariance * lent)), 0.0)
        own = float(np.sum(posterior.covariance * self.data.information[position]))
        share = round(theirs / max(theirs + own, 1e-9), 12)  # what is lent may be only rounding
        return Belief(self.candidate, from_family, log_weight, prior, weight, posterior, share)


def _family_sums(values: FloatArray, family: IntArray) -> FloatArray:
    """For each class, the sum over its family. The classes of a family stand together."""
    return np.add.reduceat(values, np.flatnonzero(np.diff(family, prepend=-1)), axis=0)[family]


def _other_families(values: FloatArray, family: IntArray) -> FloatArray:
    return np.asarray(values.sum(axis=0) - _family_sums(values, family))


def _learn_spread(models: Sequence[_Model], weight: FloatArray, family: IntArray) -> None:
    """The mean and variance of each coordinate over the plant, by MacKay's fixed point.

    A class counts as far as its log narrows its prior.
    """
    sums: defaultdict[str, FloatArray] = defaultdict(lambda: np.zeros((len(family), 3)))
    for model, own in zip(models, weight.T, strict=True):
        known = 1 - variances(model.odd.covariance) / model.spread
        moved = model.odd.mean - model.centre
        terms = own[:, None, None] * np.stack([known, known * model.centre + moved, moved**2], -1)
        for column, name in enumerate(model.names):
            sums[name] += terms[:, column]
    others = {name: _other_families(terms, family) for name, terms in sums.items()}
    for model in models:
        known, total, squares = np.stack([others[name].T for name in model.names], axis=-1)
        worth = _SPREAD_WORTH + known
        model.centre = (_SPREAD_WORTH * model.mean + total) / worth
        model.spread = (_SPREAD_WORTH * model.variance + squares) / worth


def _learn_scatter(models: Sequence[_Model], weight: FloatArray) -> None:
    """The variance of each coordinate within a family, likewise."""
    sums: defaultdict[str, FloatArray] = defaultdict(lambda: np.zeros(2))
    for model, own in zip(models, weight.T, strict=True):
        precision = np.linalg.inv(model.family_prior.covariance)
        moved = model.scatter * matvec(precision, model.follower.mean - model.family_prior.mean)
        narrowed = precision - precision @ model.follower.covariance @ precision
        terms = np.stack([own @ (model.scatter * variances(narrowed)), own @ moved**2], axis=-1)
        for name, term in zip(model.scatter_names, terms, strict=True):
            sums[name] += term
    for model in models:
        known, squares = np.array([sums[name] for name in model.scatter_names]).T
        usual = _WITHIN_A_FAMILY**2 * model.variance
        model.scatter = (_SPREAD_WORTH * usual + squares) / (_SPREAD_WORTH + known)


def _normalised(log_weights: FloatArray) -> FloatArray:
    return np.asarray(log_weights - logsumexp(log_weights, axis=1, keepdims=True))


def _pool_stream(
    candidates: Sequence[Candidate], logs: Sequence[Evidence], family: IntArray, terms: Family
) -> list[list[Belief]]:
    models = [_Model(candidate, terms, logs) for candidate in candidates]
    usual = prior_weights(candidates)
    mix, following = np.tile(usual, (len(logs), 1)), _FOLLOWING
    related = np.bincount(family)[family] > 1
    for last in [False] * (_ROUNDS if len(logs) > 1 else 0) + [True]:
        share = following * related[:, None]
        odd_prior = np.log1p(-share) + np.log(mix)
        odd = odd_prior + np.column_stack([model.as_odd() for model in models])
        follower_prior = follower = np.full_like(odd, -np.inf)
        if related.any():
            own, with_it, without = np.stack([m.as_follower(family) for m in models], axis=-1)
            # Were the family of each model: what each class adds, whether it follows or not.
            either = np.logaddexp(np.log(share) + own, logsumexp(odd, axis=1, keepdims=True))
            together = with_it + _family_sums(either - with_it + without, family)
            follower_prior = np.log(share) + _normalised(np.log(mix) + together - either)
            follower = follower_prior + own
            for model, trust in zip(models, (share * np.exp(own - either)).T, strict=True):
                model.trust = (model.trust + trust) / 2
        as_odd, as_follower = np.split(np.exp(_normalised(np.hstack([odd, follower]))), 2, axis=1)
        if last:
            break
        follows = as_follower.sum(axis=1)
        # In what they say of the plant, the followers of a family count as one.
        weight = as_odd + as_follower / np.maximum(_family_sums(follows, family), 1.0)[:, None]
        mix = _MODELS_WORTH * usual + np.maximum(_other_families(weight, family), 0.0)
        mix /= mix.sum(axis=1, keepdims=True)
        _learn_spread(models, weight, family)
        if related.any():
            _learn_scatter(models, as_follower)
            followers = _FOLLOWING_WORTH * _FOLLOWING + follows.sum()
            following = followers / (_FOLLOWING_WORTH + related.sum())
    sources = ((False, odd_prior, as_odd), (True, follower_prior, as_follower))
    return [
        [
            models[column].belief(row, from_family, before[row, column], after[row, column])
            for from_family, before, after in sources
            for column in np.flatnonzero(after[row] > _NEGLIGIBLE)
        ]
        for row in range(len(logs))
    ]


def pool(logs: Sequence[Evidence], families: Sequence[Family]) -> list[list[Belief]]:
    """The beliefs about each of these classes, which are pooled with each other."""
    beliefs: list[list[Belief]] = [[] for _ in logs]
    for stream in ("repairs", "major"):
        members: defaultdict[Family, list[int]] = defaultdict(list)
        candidates: dict[Candidate, None] = {}
        for position, log in enumerate(logs):
            if own := [candidate for candidate in log.likelihoods if candidate.stream == stream]:
                members[families[position]].append(position)
                candidates |= dict.fromkeys(own)
        if not members:
            continue
        order = [position for positions in members.values() for position in positions]
        family = np.repeat(np.arange(len(members)), [len(own) for own in members.values()])
        ordered = [logs[position] for position in order]
        pooled = _pool_stream(list(candidates), ordered, family, families[0])
        for position, found in zip(order, pooled, strict=True):
            beliefs[position] += found
    return beliefs
