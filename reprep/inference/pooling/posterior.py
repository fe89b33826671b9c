"""Equally likely draws of a class's model and parameters.

Pooling's normal approximation proposes them, and the class's exact likelihood weighs them.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise

import numpy as np
import scipy
from scipy.special import ndtri

from reprep.inference.fitting.covariates import Term
from reprep.inference.fitting.newton import evaluate
from reprep.inference.pooling.candidates import Candidate, Observations, Stream
from reprep.inference.pooling.hierarchy import Belief
from reprep.inference.pooling.normal import log_density, standard_log_density
from reprep.models.registry import MODELS
from reprep.plant.arrays import FloatArray, shares_of

DRAWS = 200
_FEWEST_DRAWS = 50
_LARGE, _WELL_KNOWN = 250, 60  # the assets, or the failures, beyond which a class has fewer draws
_FUTURES = 3000  # of its assets together, which even a well-known class is given
_PROPOSALS = 512  # for a belief of weight 1, where the class has all its draws
_WIDER = 1.2  # the proposal's variance over the approximation's, to reach into skewed tails
_UNLIKELY, _FEWEST = 0.02, 2  # a model with less weight than that, or fewer draws, has none

Draws = dict[Candidate, FloatArray]  # each candidate's coordinates, with a column for each draw


@dataclass(frozen=True)
class Posterior:
    repairs: Draws
    major: Draws
    size: int  # the number of draws in each of the two
    borrowed_share: float
    from_family: float  # the probability that the class follows its family

    @property
    def main(self) -> Draws:
        """The repairs, unless the class is never repaired."""
        repaired = sum(p.shape[1] for c, p in self.repairs.items() if c.driver != "none")
        return self.repairs if 2 * repaired > self.size or not self.major else self.major

    @property
    def weights(self) -> dict[Candidate, float]:
        """Of the main stream's candidates, the likeliest first."""
        shares = {candidate: points.shape[1] / self.size for candidate, points in self.main.items()}
        return dict(sorted(shares.items(), key=lambda pair: -pair[1]))

    def named(self, selected: str | None) -> str | None:
        """The class's own selected model while it has some weight, and else the likeliest."""
        weights = {candidate.model: weight for candidate, weight in self.weights.items()}
        likeliest = next(iter(weights), None)
        return selected if selected and weights.get(selected, 0) >= 0.1 else likeliest


@cache
def _normals(size: int, seed: int) -> FloatArray:
    """Quasi-random standard normal columns, in pairs of opposite sign."""
    half = ndtri(scipy.stats.qmc.Sobol(size, seed=seed).random(_PROPOSALS // 2))
    return np.stack([half, -half], axis=1).reshape(_PROPOSALS, size).T


def _weighed(
    seen: Observations, beliefs: Sequence[Belief], share: float, seed: int
) -> tuple[FloatArray, FloatArray]:
    """Proposals for the beliefs in one candidate, and the log of each one's importance weight."""
    proposals, log_weights = [], []
    for belief in beliefs:
        size = int(
            _PROPOSALS * 2 ** math.ceil(math.log2(share * max(belief.weight, 1 / 16)) - 1e-6)
        )
        mean, covariance = belief.posterior
        normals, root = _normals(len(mean), seed)[:, :size], np.linalg.cholesky(_WIDER * covariance)
        proposals.append(points := mean[:, None] + root @ normals)
        prior: FloatArray = belief.log_weight + log_density(belief.prior, points)
        log_weights.append(prior - standard_log_density(root, normals) - np.log(size))
    points, terms = np.hstack(proposals), len(seen.sample.age) + len(seen.sample.exit)
    likelihood = evaluate(partial(seen.log_likelihood, beliefs[0].candidate), points, terms)
    return points, np.concatenate(log_weights) + likelihood


def _draw(
    seen: Observations, beliefs: Sequence[Belief], stream: Stream, total: int, seed: int
) -> Draws:
    grouped = defaultdict(list)
    for belief in beliefs:
        if belief.candidate.stream == stream:
            grouped[belief.candidate].append(belief)
    if not grouped:
        return {}
    share = min(max(_WELL_KNOWN / max(len(seen.streams[stream].age), 1), total / DRAWS), 1.0)
    weighed = {candidate: _weighed(seen, own, share, seed) for candidate, own in grouped.items()}
    shares = shares_of(np.array([np.logaddexp.reduce(own) for _, own in weighed.values()]))
    shares = _without_the_unlikely(shares, [c.driver for c in weighed], total)
    ends = (shares.cumsum() / shares.sum() * total).round().tolist()
    sizes = [int(end - start) for start, end in pairwise([0, *ends])]
    return {
        candidate: _representatives(points, shares_of(log_weights), size)
        for (candidate, (points, log_weights)), size in zip(weighed.items(), sizes, strict=True)
        if size
    }


def _without_the_unlikely(shares: FloatArray, drivers: Sequence[str], total: int) -> FloatArray:
    """An unlikely model hands its weight to those with the same driver, or else to all the others.

    None of it goes to having no failures at all.
    """
    least, shares, driver = max(_UNLIKELY, _FEWEST / total), shares.copy(), np.array(drivers)
    for group in [*(driver == name for name in dict.fromkeys(drivers)), driver != "none"]:
        own = shares[group]
        if (kept := own * ((own >= least) | (own == own.max(initial=0)))).any():
            shares[group] = kept * own.sum() / kept.sum()
    return shares


def _representatives(points: FloatArray, weights: FloatArray, size: int) -> FloatArray:
    """Equally likely columns that have the weighted mean of ``points``, and their covariance."""
    order = np.argsort(points[min(1, len(points) - 1)], kind="stable")
    picked = order[np.searchsorted(np.cumsum(weights[order]), (np.arange(size) + 0.5) / size)]
    mean = (points @ weights)[:, None]
    covariance = (points - mean) * weights @ (points - mean).T
    root = np.linalg.cholesky(covariance + 1e-9 * np.eye(len(points)))
    standard = np.linalg.solve(root, points[:, picked] - points[:, picked].mean(axis=1)[:, None])
    spreads, axes = np.linalg.eigh(standard @ standard.T / size)
    stretch = axes / np.sqrt(np.clip(spreads, 0.5, 2.0)) @ axes.T  # a few draws cannot do more
    return np.asarray(mean + root @ stretch @ standard)


def draws_for(assets: int, failures: int) -> int:
    """Each draw follows every asset, and a class with a long record leaves little in doubt."""
    needed = max(DRAWS * _WELL_KNOWN // max(failures, 1), _FUTURES // assets)
    wanted = min(needed, DRAWS * _LARGE // assets, DRAWS)
    return max(wanted // _FEWEST_DRAWS, 1) * _FEWEST_DRAWS  # in steps, so that it seldom changes


def posterior_of(seen: Observations, beliefs: Sequence[Belief], size: int, seed: int) -> Posterior:
    informed = [belief for belief in beliefs if belief.candidate.driver != "none"]
    if not informed:  # nothing in the family has ever failed
        return Posterior({}, {}, size, 0.0, 0.0)
    weight = sum(belief.weight for belief in informed)
    return Posterior(
        _draw(seen, beliefs, "repairs", size, seed),
        _draw(seen, beliefs, "major", size, seed),
        size,
        float(sum(own.weight * own.borrowed_share for own in informed) / weight),
        float(sum(own.weight * own.from_family for own in informed) / weight),
    )


def effects_of(draws: Draws, terms: Sequence[Term]) -> list[tuple[Term, FloatArray]]:
    """The draws of each term's log rate ratio, across the models."""
    own = [points[-len(terms) :] for c, points in draws.items() if terms and c.model in MODELS]
    return list(zip(terms, np.hstack(own), strict=True)) if own else []
