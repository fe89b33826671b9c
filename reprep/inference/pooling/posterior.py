"""Equally likely draws of a class's model and parameters, by sampling importance resampling.

The posterior is a mixture over models (Bayesian model averaging; Hoeting et al., 1999). Pooling
gives each mixture component a prior ``p`` and a normal approximation ``q`` to its posterior. Points
``x`` are proposed from a widened ``q``, and get the importance weights ``p(x)·L(x) / q(x)``, where
``L`` is the class's exact likelihood. A model's weights add up to its share of the draws, which
are then resampled from its proposals (Rubin, 1988).

Points have the shape (coordinates, points), with the coordinates of ``candidates``.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import scipy
from scipy.special import ndtri, softmax

from reprep.inference.fitting.covariates import Term
from reprep.inference.fitting.newton import evaluate
from reprep.inference.pooling.candidates import ABSENT, Candidate, Observations, Stream
from reprep.inference.pooling.hierarchy import MixtureComponent
from reprep.inference.pooling.normal import Gaussian, log_density
from reprep.plant.arrays import FloatArray

DRAWS = 200
_FEWEST_DRAWS = 50
_MANY_ASSETS = 250  # a class with more has fewer draws
_MANY_FAILURES = 60  # likewise
_FEWEST_FUTURES = 3000  # draws times assets, which even a class with many failures is given
_PROPOSALS = 512  # for a component of weight 1, where the class has all its draws
_WIDENING = 1.2  # the proposal's variance over the approximation's, to reach into skewed tails
_LEAST_WEIGHT = 0.02  # a model with less gets no draws
_FEWEST_OF_A_MODEL = 2  # and so does one that would get fewer draws than this

Draws = dict[Candidate, FloatArray]  # each candidate's coordinates, with a column for each draw


@dataclass(frozen=True)
class Posterior:
    """A class's posterior draws, for its repairable failures and for its major ones."""

    repairs: Draws
    major: Draws
    size: int  # the number of draws in each of the two
    borrowed_share: float  # of the information about its parameters, that from other classes
    from_family: float  # the probability that the class follows its family

    @property
    def main(self) -> Draws:
        """The draws for the repairable failures, unless the class is probably never repaired."""
        repaired = sum(
            points.shape[1]
            for candidate, points in self.repairs.items()
            if candidate.model != ABSENT
        )
        return self.repairs if 2 * repaired > self.size or not self.major else self.major

    @property
    def weights(self) -> dict[Candidate, float]:
        """The posterior probabilities of the main stream's candidates, the likeliest first."""
        shares = {candidate: points.shape[1] / self.size for candidate, points in self.main.items()}
        return dict(sorted(shares.items(), key=lambda pair: -pair[1]))

    def named(self, selected: str | None) -> str | None:
        """Return the model to name: ``selected`` while it has some weight, else the likeliest."""
        weights = {candidate.model: weight for candidate, weight in self.weights.items()}
        likeliest = next(iter(weights), None)
        return selected if selected and weights.get(selected, 0) >= 0.1 else likeliest


@cache
def _standard_normals(dimension: int, seed: int) -> FloatArray:
    """Return quasi-random standard normal columns (Sobol, 1967), in antithetic pairs."""
    half = ndtri(scipy.stats.qmc.Sobol(dimension, seed=seed).random(_PROPOSALS // 2))
    return np.stack([half, -half], axis=1).reshape(_PROPOSALS, dimension).T


def _importance_sample(
    observations: Observations, components: Sequence[MixtureComponent], effort: float, seed: int
) -> tuple[FloatArray, FloatArray]:
    """Return proposals for the components of one candidate, and their log importance weights.

    A component's proposals are a power of 2 in number, in proportion to ``effort`` and its weight.
    """
    proposals = []
    log_ratios = []
    for component in components:
        wanted = effort * max(component.weight, 1 / 16)
        size = int(_PROPOSALS * 2 ** math.ceil(math.log2(wanted) - 1e-6))
        proposal = Gaussian(component.posterior.mean, _WIDENING * component.posterior.covariance)
        normals = _standard_normals(len(proposal.mean), seed)[:, :size]
        points = proposal.mean[:, None] + np.linalg.cholesky(proposal.covariance) @ normals
        log_prior = component.log_weight + log_density(component.prior, points)
        proposals.append(points)
        log_ratios.append(log_prior - log_density(proposal, points) - math.log(size))
    points = np.hstack(proposals)
    log_likelihood = partial(observations.log_likelihood, components[0].candidate)
    log_likelihoods = evaluate(log_likelihood, points, observations.sample.terms)
    return points, np.concatenate(log_ratios) + log_likelihoods


def _draw_stream(
    observations: Observations,
    components: Sequence[MixtureComponent],
    stream: Stream,
    total: int,
    seed: int,
) -> Draws:
    """Return ``total`` draws of one stream, shared among its candidates by their probabilities."""
    by_candidate = defaultdict(list)
    for component in components:
        if component.candidate.stream == stream:
            by_candidate[component.candidate].append(component)
    if not by_candidate:
        return {}
    failures = max(len(observations.streams[stream].age), 1)
    effort = min(max(_MANY_FAILURES / failures, total / DRAWS), 1.0)
    samples = [
        _importance_sample(observations, group, effort, seed) for group in by_candidate.values()
    ]
    shares = softmax([np.logaddexp.reduce(log_weights) for _, log_weights in samples])
    shares = _without_the_unlikely(shares, [candidate.driver for candidate in by_candidate], total)
    sizes = np.diff((shares.cumsum() / shares.sum() * total).round(), prepend=0)
    return {
        candidate: _resample(points, softmax(log_weights), int(size))
        for candidate, (points, log_weights), size in zip(by_candidate, samples, sizes, strict=True)
        if size
    }


def _without_the_unlikely(shares: FloatArray, drivers: Sequence[str], total: int) -> FloatArray:
    """Return the models' shares once the unlikely ones have handed theirs on.

    A share goes to the models with the same driver, or else to all the others. None of it goes to
    having no failures at all.
    """
    least = max(_LEAST_WEIGHT, _FEWEST_OF_A_MODEL / total)
    shares = shares.copy()
    driver = np.array(drivers)
    for group in [*(driver == name for name in dict.fromkeys(drivers)), driver != ABSENT]:
        before = shares[group]
        kept = np.where((before >= least) | (before == before.max(initial=0)), before, 0.0)
        if kept.any():
            shares[group] = kept * before.sum() / kept.sum()
    return shares


def _resample(points: FloatArray, weights: FloatArray, size: int) -> FloatArray:
    """Return ``size`` equally likely columns with the weighted mean and covariance of ``points``.

    Systematic resampling (Kitagawa, 1996) picks them in the order of the first shape coordinate.
    A linear map then matches their moments, as far as a few draws can bear it.
    """
    order = np.argsort(points[min(1, len(points) - 1)], kind="stable")
    quantiles = (np.arange(size) + 0.5) / size
    picked = points[:, order[np.searchsorted(np.cumsum(weights[order]), quantiles)]]
    mean = (points @ weights)[:, None]
    covariance = (points - mean) * weights @ (points - mean).T
    root = np.linalg.cholesky(covariance + 1e-9 * np.eye(len(points)))
    standard = np.linalg.solve(root, picked - picked.mean(axis=1, keepdims=True))
    # The symmetric square root does not depend on the signs or the order of the eigenvectors.
    variances, axes = np.linalg.eigh(standard @ standard.T / size)
    whitening = axes / np.sqrt(variances.clip(0.5, 2.0)) @ axes.T
    return np.asarray(mean + root @ whitening @ standard)


def draws_for(assets: int, failures: int) -> int:
    """Return the number of posterior draws for a class with so many assets and failures.

    Each draw follows every asset, and a class with a long record leaves little in doubt.
    """
    needed = max(DRAWS * _MANY_FAILURES // max(failures, 1), _FEWEST_FUTURES // assets)
    wanted = min(needed, DRAWS * _MANY_ASSETS // assets, DRAWS)
    return max(wanted // _FEWEST_DRAWS, 1) * _FEWEST_DRAWS  # in steps, so that it seldom changes


def posterior_of(
    observations: Observations, components: Sequence[MixtureComponent], size: int, seed: int
) -> Posterior:
    """Return ``size`` posterior draws of a class, given its mixture components from ``pool``."""
    failing = [component for component in components if component.candidate.model != ABSENT]
    if not failing:  # nothing in the family has ever failed
        return Posterior({}, {}, size, 0.0, 0.0)
    weight = sum(component.weight for component in failing)
    borrowed = sum(component.weight * component.borrowed_share for component in failing)
    following = sum(component.weight for component in failing if component.from_family)
    return Posterior(
        _draw_stream(observations, components, "repairs", size, seed),
        _draw_stream(observations, components, "major", size, seed),
        size,
        float(borrowed / weight),
        float(following / weight),
    )


def effects_of(draws: Draws, terms: Sequence[Term]) -> list[tuple[Term, FloatArray]]:
    """Return each term with the draws of its log rate ratio, across the models."""
    fitted = [points for candidate, points in draws.items() if candidate.has_law]
    if not (terms and fitted):
        return []
    return list(zip(terms, np.hstack([points[-len(terms) :] for points in fitted]), strict=True))
