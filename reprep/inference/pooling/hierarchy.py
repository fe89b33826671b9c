"""The hierarchical model that pools a plant's classes, fitted by empirical Bayes.

A family has one model, and a centre ``c`` for its coordinates. A class either *follows* its family,
or is *odd* and comes from the plant at large:

    an odd class:   model ~ mix                 x ~ N(mean, spread)
    a family:       model ~ mix                 c ~ N(mean, spread - scatter)
    a follower:     its family's model          x ~ N(c, scatter)

So a class's prior is a mixture, with a component for each candidate and each of those two cases.
The hyperparameters are the plant's ``mix`` of models, the diagonal ``mean``, ``spread`` and
``scatter``, and the share of classes that follow. They are estimated from the classes' Laplace
approximations by a fixed number of rounds, each of which updates the posteriors and then the
hyperparameters (Efron and Morris, 1973, for empirical Bayes; MacKay, 1992, for the variances).

Each class's prior leaves its own log out, and what a family learns from the plant leaves the
family out. So no failure counts twice, and a class that is alone gets the default prior.

Arrays have a row for each class: (classes, coordinates) within one candidate, and (classes,
candidates) across them. ``family`` numbers the rows' families, whose classes stand together.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import log_softmax, logsumexp, softmax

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

_ROUNDS = 25  # a fixed number, so that no test of convergence hangs on rounding
_NEGLIGIBLE_WEIGHT = 0.004  # a component with less posterior weight is dropped
# The hyperpriors. A strength is the number of families or classes that a prior counts for.
# They presume that a family is named because its classes are alike. The strengths are small, so
# that a plant of a dozen families overrules them, and a plant of two does not conclude too much.
_FOLLOWING_SHARE = 0.8  # of the classes that have a family
_FOLLOWING_STRENGTH = 5.0  # classes
_MIX_STRENGTH = 6.0  # families
_VARIANCE_STRENGTH = 2.0  # families for the mean and the spread, and classes for the scatter
_SCATTER_SHARE = 0.3  # the standard deviations within a family, as a share of the default prior's


@dataclass(frozen=True)
class MixtureComponent:
    """A mixture component: one way in which a class may fail, with its prior from the others."""

    candidate: Candidate
    from_family: bool  # the class follows its family; else it is odd
    log_weight: float  # before the class's own log
    prior: Gaussian
    weight: float  # after it, by the Laplace approximation
    posterior: Gaussian
    borrowed_share: float  # of the information from logs, that from other classes'


class _PooledCandidate:
    """One candidate across the classes: their likelihoods, and its hyperparameters.

    A class that lacks the candidate has a likelihood of 0.
    """

    def __init__(self, candidate: Candidate, family: Family, evidence: Sequence[Evidence]) -> None:
        priors = candidate.priors(family.terms, family.plant_overhauls)
        self.candidate = candidate
        # Candidates learn together about coordinates of the same name. But how far failure rates
        # scatter in a family depends on how steeply they rise with age.
        self.names = [prior.name for prior in priors]
        self.scatter_names = [f"{candidate.driver}_{self.names[0]}", *self.names[1:]]
        self.default_mean = np.array([prior.mean for prior in priors])
        self.default_variance = np.array([prior.deviation**2 for prior in priors])
        lacking = impossible(len(priors))
        by_class = [one.likelihoods.get(candidate, lacking) for one in evidence]
        self.likelihood = Quadratic(*map(np.array, zip(*by_class, strict=True)))

        # The mean and the spread have a row for each class, since each leaves its family out.
        self.mean = np.tile(self.default_mean, (len(evidence), 1))
        self.spread = np.tile(self.default_variance, (len(evidence), 1))
        self.scatter = _SCATTER_SHARE**2 * self.default_variance
        # The probability that each class follows its family, if the family has this candidate.
        self.membership = np.full(len(evidence), _FOLLOWING_SHARE)

    def update_as_odd(self) -> FloatArray:
        """Update each class as one from the plant at large, and return its log evidence."""
        self.odd_prior = Gaussian(self.mean, diagonal(self.spread))
        log_evidence, self.odd_posterior = update(self.odd_prior, self.likelihood)
        return log_evidence

    def update_as_follower(self, family: IntArray) -> tuple[FloatArray, FloatArray]:
        """Update each class as a follower, with the centre that the rest of its family gives.

        Returns its log evidence, and that of its family as a whole and of the rest of it, stacked.
        The last two count each class by its membership, and leave out a constant for each class.
        """
        _, slope, information = likelihood_of_centre(self.likelihood, self.scatter)
        slope = self.membership[:, None] * slope
        information = self.membership[:, None, None] * information
        whole = Quadratic(0.0, _family_sums(slope, family), _family_sums(information, family))
        rest = Quadratic(0.0, whole.slope - slope, whole.information - information)
        between_families = np.maximum(self.spread - self.scatter, 0.1 * self.spread)
        centre_prior = Gaussian(self.mean, diagonal(between_families))
        of_whole, _ = update(centre_prior, whole)
        of_rest, centre = update(centre_prior, rest)
        self.follower_prior = Gaussian(centre.mean, centre.covariance + diagonal(self.scatter))
        log_evidence, self.follower_posterior = update(self.follower_prior, self.likelihood)
        return log_evidence, np.stack([of_whole, of_rest])

    def component(
        self, row: int, from_family: bool, log_weight: float, weight: float
    ) -> MixtureComponent:
        """Return the mixture component of the class in this row, as of the last update."""
        priors = self.follower_prior if from_family else self.odd_prior
        posteriors = self.follower_posterior if from_family else self.odd_posterior
        prior = Gaussian(priors.mean[row], priors.covariance[row])
        posterior = Gaussian(posteriors.mean[row], posteriors.covariance[row])
        # A source of information I fixes trace(posterior covariance · I) of the coordinates.
        lent = np.linalg.inv(prior.covariance) - diagonal(1 / self.default_variance)
        by_others = max(float(np.sum(posterior.covariance * lent)), 0.0)
        by_itself = float(np.sum(posterior.covariance * self.likelihood.information[row]))
        share = by_others / max(by_others + by_itself, 1e-9)
        share = round(share, 12)  # what is lent may be only rounding
        return MixtureComponent(
            self.candidate, from_family, log_weight, prior, weight, posterior, share
        )


class _Weights(NamedTuple):
    """The weights of the odd components, or of the following ones: (classes, candidates)."""

    log_prior: FloatArray
    posterior: FloatArray


def _family_sums(values: FloatArray, family: IntArray) -> FloatArray:
    """Return, for each class, the sum over its family."""
    first = np.searchsorted(family, np.arange(family[-1] + 1))
    return np.add.reduceat(values, first, axis=0)[family]


def _sums_over_other_families(values: FloatArray, family: IntArray) -> FloatArray:
    return np.asarray(values.sum(axis=0) - _family_sums(values, family))


def _update_classes(
    pooled: Sequence[_PooledCandidate], family: IntArray, mix: FloatArray, following: FloatArray
) -> tuple[_Weights, _Weights]:
    """Update every class under every candidate, and return the odd and the following weights.

    ``following`` is each class's prior probability of following its family, as a column.
    """
    odd_prior = np.log1p(-following) + np.log(mix)
    odd = odd_prior + np.column_stack([model.update_as_odd() for model in pooled])
    follower_prior = follower = np.full_like(odd, -np.inf)
    if following.any():
        updates = [model.update_as_follower(family) for model in pooled]
        as_follower = np.column_stack([of_class for of_class, _ in updates])
        of_whole, of_rest = np.stack([of_family for _, of_family in updates], axis=-1)
        # Were the family of each candidate: each class's log evidence, whether it follows or not.
        either = np.logaddexp(
            np.log(following) + as_follower, logsumexp(odd, axis=1, keepdims=True)
        )
        # And the family's, in which that takes the place of each class's share of ``of_whole``.
        of_family = of_whole + _family_sums(either - (of_whole - of_rest), family)
        follower_prior = np.log(following) + log_softmax(np.log(mix) + of_family - either, axis=1)
        follower = follower_prior + as_follower
        memberships = following * np.exp(as_follower - either)
        for model, membership in zip(pooled, memberships.T, strict=True):
            model.membership = (model.membership + membership) / 2  # damped, so that it settles
    odd_weight, follower_weight = softmax(np.stack([odd, follower]), axis=(0, 2))
    return _Weights(odd_prior, odd_weight), _Weights(follower_prior, follower_weight)


def _estimate_mean_and_spread(
    pooled: Sequence[_PooledCandidate], weight: FloatArray, family: IntArray
) -> None:
    """Update each coordinate's mean and variance over the plant, by MacKay's fixed point.

    A class counts as far as its log determines the coordinate: by the share of the prior's
    variance that it removes.
    """
    sums: defaultdict[str, FloatArray] = defaultdict(lambda: np.zeros((len(family), 3)))
    for model, model_weight in zip(pooled, weight.T, strict=True):
        determined = 1 - variances(model.odd_posterior.covariance) / model.spread
        shift = model.odd_posterior.mean - model.mean
        terms = np.stack([determined, determined * model.mean + shift, shift**2], axis=-1)
        terms *= model_weight[:, None, None]
        for column, name in enumerate(model.names):
            sums[name] += terms[:, column]
    others = {name: _sums_over_other_families(terms, family) for name, terms in sums.items()}
    for model in pooled:
        count, total, squares = np.stack([others[name].T for name in model.names], axis=-1)
        strength = _VARIANCE_STRENGTH + count
        model.mean = (_VARIANCE_STRENGTH * model.default_mean + total) / strength
        model.spread = (_VARIANCE_STRENGTH * model.default_variance + squares) / strength


def _estimate_scatter(pooled: Sequence[_PooledCandidate], weight: FloatArray) -> None:
    """Update each coordinate's variance within a family, by the same fixed point."""
    sums: defaultdict[str, FloatArray] = defaultdict(lambda: np.zeros(2))
    for model, model_weight in zip(pooled, weight.T, strict=True):
        prior = model.follower_prior
        posterior = model.follower_posterior
        precision = np.linalg.inv(prior.covariance)
        # The posterior mean of each class's departure from its family's centre.
        departure = model.scatter * matvec(precision, posterior.mean - prior.mean)
        narrowing = precision - precision @ posterior.covariance @ precision
        determined = model.scatter * variances(narrowing)
        terms = np.stack([model_weight @ determined, model_weight @ departure**2], axis=-1)
        for name, term in zip(model.scatter_names, terms, strict=True):
            sums[name] += term
    for model in pooled:
        count, squares = np.array([sums[name] for name in model.scatter_names]).T
        usual = _SCATTER_SHARE**2 * model.default_variance
        model.scatter = (_VARIANCE_STRENGTH * usual + squares) / (_VARIANCE_STRENGTH + count)


def _pool_stream(
    pooled: Sequence[_PooledCandidate], family: IntArray
) -> list[list[MixtureComponent]]:
    """Return each class's mixture components for one stream."""
    default_mix = prior_weights([model.candidate for model in pooled])
    mix = np.tile(default_mix, (len(family), 1))
    has_relatives = np.bincount(family)[family, None] > 1
    following = np.where(has_relatives, _FOLLOWING_SHARE, 0.0)
    odd, follower = _update_classes(pooled, family, mix, following)
    for _ in range(_ROUNDS if len(family) > 1 else 0):
        follows = follower.posterior.sum(axis=1)
        # In what they say of the plant, the followers of a family count as one.
        followers = np.maximum(_family_sums(follows, family), 1.0)
        weight = odd.posterior + follower.posterior / followers[:, None]
        elsewhere = np.maximum(_sums_over_other_families(weight, family), 0.0)
        mix = _MIX_STRENGTH * default_mix + elsewhere
        mix /= mix.sum(axis=1, keepdims=True)
        _estimate_mean_and_spread(pooled, weight, family)
        if has_relatives.any():
            _estimate_scatter(pooled, follower.posterior)
            share = _FOLLOWING_STRENGTH * _FOLLOWING_SHARE + follows.sum()
            share /= _FOLLOWING_STRENGTH + has_relatives.sum()
            following = np.where(has_relatives, share, 0.0)
        odd, follower = _update_classes(pooled, family, mix, following)
    return [
        [
            pooled[at].component(row, from_family, log_prior[row, at], posterior[row, at])
            for from_family, (log_prior, posterior) in ((False, odd), (True, follower))
            for at in np.flatnonzero(posterior[row] > _NEGLIGIBLE_WEIGHT).tolist()
        ]
        for row in range(len(family))
    ]


def pool(evidence: Sequence[Evidence], families: Sequence[Family]) -> list[list[MixtureComponent]]:
    """Return the mixture components of each of these classes, which are pooled with each other."""
    components: list[list[MixtureComponent]] = [[] for _ in evidence]
    for stream in ("repairs", "major"):
        members: defaultdict[Family, list[int]] = defaultdict(list)
        candidates: dict[Candidate, None] = {}  # as an ordered set
        for position, one in enumerate(evidence):
            of_stream = [candidate for candidate in one.likelihoods if candidate.stream == stream]
            if of_stream:
                members[families[position]].append(position)
                candidates |= dict.fromkeys(of_stream)
        if not members:
            continue
        order = [position for positions in members.values() for position in positions]
        family = np.arange(len(members)).repeat([len(group) for group in members.values()])
        ordered = [evidence[position] for position in order]
        pooled = [_PooledCandidate(candidate, families[0], ordered) for candidate in candidates]
        for position, of_class in zip(order, _pool_stream(pooled, family), strict=True):
            components[position] += of_class
    return components
