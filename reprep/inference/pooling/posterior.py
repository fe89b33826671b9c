"""Equally likely draws of a class's model and parameters, by sampling importance resampling.

The posterior is a mixture over models (Bayesian model averaging; Hoeting et al., 1999). Pooling
gives each mixture component a prior ``p`` and a normal approximation ``q`` to its posterior. Points
``x`` are proposed from a widened ``q``, and get the importance weights ``p(x)·L(x) / q(x)``, where
``L`` is the class's exact likelihood. A model's weights add up to its share of the draws, which
are then resampled from its proposals (Rubin, 1988).

Where the approximation is poor, a few points hold most of the weight, and the effective sample size
is small. More are then proposed around the weighted points (adaptive multiple importance sampling).

The effective sample size cannot show a second peak that no proposal came near. Resampling is a
discrete step, so on another processor rounding can change a few draws, and move an interval as much
as another seed would.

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

DRAWS = 200  # of a class, which leaves ten beyond each end of a 90% interval
_FEWEST_DRAWS = 50  # see ``draws_for``. An effective sample size below it is warned of
_MANY_ASSETS = 250  # a class with more has fewer draws
_MANY_FAILURES = 60  # likewise
_FEWEST_FUTURES = 3000  # draws times assets, which even a class with many failures is given
_PROPOSALS = 512  # for a component of weight 1, where the class has all its draws
_WIDENING = 1.2  # the proposal's variance over the approximation's, to reach into skewed tails
_REDRAW_WIDENING = 1.5  # likewise over the weighted points', which have missed some of the tails
_MOST_REDRAWS = 4  # for one model, which bounds the time
_LEAST_WEIGHT = 0.02  # a model with less hands its share on, as each model costs a pass
_FEWEST_OF_A_MODEL = 2  # and so does one that would get fewer draws than this
_WORTH_NAMING = 0.1  # the probability down to which the advice names the model that BIC selected

Draws = dict[Candidate, FloatArray]  # each candidate's coordinates, with a column for each draw


@dataclass(frozen=True)
class Posterior:
    """A class's posterior draws, for its repairable failures and for its major ones."""

    repairs: Draws
    major: Draws
    size: int  # the number of draws in each of the two
    borrowed_share: float  # of the information about its parameters, that from other classes
    from_family: float  # the probability that the class follows its family
    effective_sample_size: float = math.inf  # behind the draws, in the stream that has the least

    @property
    def poorly_sampled(self) -> bool:
        """Whether the draws rest on fewer effective points than any class has draws."""
        return self.effective_sample_size < _FEWEST_DRAWS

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
        return selected if selected and weights.get(selected, 0) >= _WORTH_NAMING else likeliest


@cache
def _standard_normals(dimension: int, seed: int) -> FloatArray:
    """Return quasi-random standard normal columns (Sobol, 1967), in antithetic pairs."""
    half = ndtri(scipy.stats.qmc.Sobol(dimension, seed=seed).random(_PROPOSALS // 2))
    return np.stack([half, -half], axis=1).reshape(_PROPOSALS, dimension).T


class _ImportanceSample:
    """The points that have been proposed for one candidate, and their weights.

    Each point is weighed against the mixture of all the proposals (the balance heuristic), so a
    later proposal makes good the tails that an earlier one missed.
    """

    def __init__(
        self,
        observations: Observations,
        components: Sequence[MixtureComponent],
        effort: float,
        seed: int,
    ) -> None:
        self._observations = observations
        self._components = components
        self._effort = effort
        self._seed = seed
        self._proposals: list[tuple[Gaussian, int]] = []  # each with its number of points
        self._log_joint = np.empty(0)  # the prior times the likelihood
        self.points = np.empty((len(components[0].prior.mean), 0))
        self.redraws = 0
        proposals = []
        for component in components:
            mean, covariance = component.posterior
            size = self._size(max(component.weight, 1 / 16))
            proposals.append((Gaussian(mean, _WIDENING * covariance), size))
        self._propose(proposals)

    def _size(self, weight: float) -> int:
        """Return a power of 2, in proportion to the effort and to a proposal's ``weight``."""
        return int(_PROPOSALS * 2 ** math.ceil(math.log2(self._effort * weight) - 1e-6))

    def _propose(self, proposals: Sequence[tuple[Gaussian, int]]) -> None:
        """Add so many points from each of these proposals, and weigh all the points again."""
        normals = _standard_normals(len(self.points), self._seed + self.redraws)
        points = np.hstack(
            [
                law.mean[:, None] + np.linalg.cholesky(law.covariance) @ normals[:, :size]
                for law, size in proposals
            ]
        )
        log_likelihood = partial(self._observations.log_likelihood, self._components[0].candidate)
        log_joint = evaluate(log_likelihood, points, self._observations.sample.terms)
        log_joint += np.logaddexp.reduce(
            [one.log_weight + log_density(one.prior, points) for one in self._components]
        )
        self._proposals += proposals
        self._log_joint = np.append(self._log_joint, log_joint)
        self.points = np.hstack([self.points, points])
        log_weights = self._log_joint - np.logaddexp.reduce(
            [math.log(size) + log_density(law, self.points) for law, size in self._proposals]
        )
        self.log_evidence = float(np.logaddexp.reduce(log_weights))
        self.weights = np.exp(log_weights - self.log_evidence)

    @property
    def effective_size(self) -> float:
        """The number of independent draws that the points are worth: ``1 / Σ weight²``."""
        return float(1 / (self.weights @ self.weights))

    def redraw(self) -> None:
        """Add points from a wide proposal that is fitted to the weighted points so far.

        A few effective points cannot fix a covariance, so the last proposal's counts for as many
        as there are coordinates.
        """
        mean, covariance = _moments(self.points, self.weights)
        last, _ = self._proposals[-1]
        trust = self.effective_size / (self.effective_size + len(mean))
        covariance = trust * covariance + (1 - trust) * last.covariance
        self.redraws += 1
        self._propose([(Gaussian(mean, _REDRAW_WIDENING * covariance), self._size(1.0))])


def _draw_stream(
    observations: Observations,
    components: Sequence[MixtureComponent],
    stream: Stream,
    total: int,
    seed: int,
) -> tuple[Draws, float]:
    """Return ``total`` draws of one stream, and the effective sample size behind them.

    The candidates share the draws by their probabilities. One whose points are worth fewer than
    its draws is proposed again, which may change every share.
    """
    by_candidate = defaultdict(list)
    for component in components:
        if component.candidate.stream == stream:
            by_candidate[component.candidate].append(component)
    if not by_candidate:
        return {}, math.inf
    failures = max(len(observations.streams[stream].age), 1)
    effort = min(max(_MANY_FAILURES / failures, total / DRAWS), 1.0)
    samples = [
        _ImportanceSample(observations, group, effort, seed) for group in by_candidate.values()
    ]
    drivers = [candidate.driver for candidate in by_candidate]
    while True:
        shares = softmax([sample.log_evidence for sample in samples])
        shares = _without_the_unlikely(shares, drivers, total)
        sizes = np.diff((shares.cumsum() / shares.sum() * total).round(), prepend=0)
        poor = [
            sample
            for sample, size in zip(samples, sizes, strict=True)
            if sample.effective_size < size and sample.redraws < _MOST_REDRAWS
        ]
        if not poor:
            break
        for sample in poor:
            sample.redraw()
    draws = {}
    squared_weights = 0.0
    for candidate, sample, size in zip(by_candidate, samples, sizes, strict=True):
        if size:
            draws[candidate] = _resample(sample.points, sample.weights, int(size))
            squared_weights += (size / total) ** 2 / sample.effective_size
    return draws, float(1 / squared_weights)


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


def _moments(points: FloatArray, weights: FloatArray) -> Gaussian:
    """Return the weighted mean and covariance of the columns of ``points``."""
    mean = points @ weights
    centred = points - mean[:, None]
    return Gaussian(mean, centred * weights @ centred.T)


def _resample(points: FloatArray, weights: FloatArray, size: int) -> FloatArray:
    """Return ``size`` equally likely columns with the weighted mean and covariance of ``points``.

    Systematic resampling (Kitagawa, 1996) picks them in the order of the first shape coordinate.
    A linear map then matches their moments, as far as a few draws can bear it.
    """
    order = np.argsort(points[min(1, len(points) - 1)], kind="stable")
    quantiles = (np.arange(size) + 0.5) / size
    picked = points[:, order[np.searchsorted(np.cumsum(weights[order]), quantiles)]]
    mean, covariance = _moments(points, weights)
    root = np.linalg.cholesky(covariance + 1e-9 * np.eye(len(points)))
    standard = np.linalg.solve(root, picked - picked.mean(axis=1, keepdims=True))
    # The symmetric square root does not depend on the signs or the order of the eigenvectors.
    variances, axes = np.linalg.eigh(standard @ standard.T / size)
    whitening = axes / np.sqrt(variances.clip(0.5, 2.0)) @ axes.T
    return np.asarray(mean[:, None] + root @ whitening @ standard)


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
    repairs, effective_repairs = _draw_stream(observations, components, "repairs", size, seed)
    major, effective_major = _draw_stream(observations, components, "major", size, seed)
    return Posterior(
        repairs,
        major,
        size,
        float(borrowed / weight),
        float(following / weight),
        min(effective_repairs, effective_major),
    )


def effects_of(draws: Draws, terms: Sequence[Term]) -> list[tuple[Term, FloatArray]]:
    """Return each term with the draws of its log rate ratio, across the models."""
    fitted = [points for candidate, points in draws.items() if candidate.has_law]
    if not (terms and fitted):
        return []
    return list(zip(terms, np.hstack([points[-len(terms) :] for points in fitted]), strict=True))
