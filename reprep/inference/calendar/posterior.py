"""Where the calendar's factor stands today, and where it may go, given the failures by date.

The count in each cell of the past is Poisson, about the factor times what the failure model
expects. Each hypothesis of the prior gets its posterior and its weight by the Laplace approximation
(Rasmussen and Williams, 2006, section 3.4). The draws of the failure model expect different counts,
which is allowed for to first order: a draw whose trend runs high today meets a low factor.

Times are on the log's clock, counted from now.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.special import ndtri, softmax, xlogy

from reprep.inference.calendar.prior import CalendarPrior, Jump
from reprep.inference.pooling.normal import Gaussian, diagonal, matvec, variances
from reprep.plant.arrays import FloatArray, IntArray

# Between these, the number of cells goes as the root of the failures. The work goes as its cube.
_FEWEST_CELLS, _MOST_CELLS = 8, 64
# The weight that a hypothesis needs after each of Newton's steps. The first step's weights are
# rough, but err by far less than the factor of 20 that lies between the first and the last.
_LEAST_WEIGHTS = (1e-4, 1e-3, 1e-3, 2e-3)
_UNOBSERVED = 1e-100  # stands for the count of 0 that is expected where no asset was observed
_NORMALS = ndtri((np.arange(16) + 0.5) / 16)  # equally likely values of a standard normal
_FEW = 1e-3  # failures in a cell: what a draw expects below this makes no difference


def past_edges(length: float, failures: int) -> FloatArray:
    """Return the edges of a log's cells, which are the finer the more recent they are.

    They are a power of 2 in number, so that a class's cells are whole cells of its plant's.
    """
    cells = 2 ** round(np.log2(np.clip(2 * np.sqrt(failures), _FEWEST_CELLS, _MOST_CELLS)))
    return -length * np.linspace(1.0, 0.0, cells + 1) ** 2


class CalendarPosterior:
    """The factor on the failures of a class, or of a plant.

    Args:
        edges: Those of the past's cells, from ``past_edges``.
        seen: The failures in each cell.
        expected: Those that the model expects, with a row for each of its draws.
        year: The length of a year, or NaN where the log has no dates.
    """

    def __init__(
        self, edges: FloatArray, seen: FloatArray, expected: FloatArray, year: float
    ) -> None:
        self._edges = edges
        self._years = -edges[0] / year
        usual = expected.mean(axis=0)
        self._shares = usual / max(usual.sum(), 1e-300)
        self._jump = _likeliest_jump(edges / -edges[0], seen, usual)
        prior = self._prior(edges[-1:])
        log_factor = prior.log_factor()
        self._kept, self._weights, pull, fitted = _modes(log_factor, prior.log_weights, seen, usual)
        self.past: FloatArray = self._weights @ fitted / np.maximum(usual, 1e-300)

        # The inverse of the covariance of the counts' logs, and what each draw's residuals pull by.
        self._precision = np.linalg.inv(log_factor.covariance[self._kept] + diagonal(1 / fitted))
        departures = np.log((expected + _FEW) / (usual + _FEW))
        self._pull = pull[:, None] - departures @ self._precision
        self._log_level = self._given_the_past(prior.log_level(self._kept), slice(-1, None))
        self.level = self._mean_factor(self._log_level)[:, 0]  # the mean of what lasts, by draw
        self._laws_ahead: dict[bytes, Gaussian] = {}

    def doubt(self, ranks: FloatArray) -> FloatArray:
        """Return the quantiles at ``ranks`` of the true level over ``level``, with the mean 1."""
        mean, covariance = self._log_level
        logs = (mean.mean(axis=1) + np.sqrt(np.abs(covariance[:, 0])) * _NORMALS).ravel()
        order = logs.argsort()
        shares = np.cumsum(np.repeat(self._weights / len(_NORMALS), len(_NORMALS))[order])
        levels = np.exp(np.interp(ranks, shares, logs[order]))
        return np.asarray(levels / levels.mean())

    def _prior(self, ahead: FloatArray) -> CalendarPrior:
        edges = np.append(self._edges, ahead[1:]) / -self._edges[0]
        return CalendarPrior(edges, self._shares, self._years, self._jump)

    def _given_the_past(self, prior: Gaussian, cells: slice) -> Gaussian:
        """Return the law of some cells: a mean by hypothesis and draw, and covariances."""
        cross = prior.covariance[:, : len(self._shares), cells]
        explained = cross.mT @ self._precision @ cross
        mean = prior.mean[:, None, cells] + self._pull @ cross
        return Gaussian(mean, prior.covariance[:, cells, cells] - explained)

    def _mean_factor(self, law: Gaussian) -> FloatArray:
        return np.tensordot(
            self._weights, np.exp(law.mean + variances(law.covariance)[:, None] / 2), 1
        )

    def _ahead(self, edges: FloatArray) -> Gaussian:
        """Return the law of the log factor between ``edges``, which is worked out once."""
        if (key := edges.tobytes()) not in self._laws_ahead:
            prior = self._prior(edges).log_factor(self._kept)
            self._laws_ahead[key] = self._given_the_past(prior, slice(len(self._shares), None))
        return self._laws_ahead[key]

    def expected(self, edges: FloatArray) -> FloatArray:
        """Return each draw's mean factor between ``edges``, which rise from 0."""
        return self._mean_factor(self._ahead(edges))

    def sample(self, edges: FloatArray, draws: IntArray, rng: np.random.Generator) -> FloatArray:
        """Return a future of the factor between ``edges``, under each of the model's ``draws``."""
        law = self._ahead(edges)
        strata = (rng.permutation(len(draws)) + 0.5) / len(draws)
        hypothesis = np.searchsorted(np.cumsum(self._weights), strata)
        spread, axes = np.linalg.eigh(law.covariance)
        roots = axes * np.sqrt(np.maximum(spread, 0.0))[:, None]
        logs = rng.standard_normal((len(draws), len(edges) - 1))
        return np.asarray(np.exp(matvec(roots[hypothesis], logs) + law.mean[hypothesis, draws]))


def _likeliest_jump(edges: FloatArray, seen: FloatArray, expected: FloatArray) -> Jump:
    """Return the edge that best parts the log into two levels, to stand for all the others."""

    def fit(seen: FloatArray, expected: FloatArray) -> FloatArray:
        return np.asarray(xlogy(seen, (seen + 0.5) / (expected + 0.5)))

    before, usual = np.cumsum(seen)[:-1], np.cumsum(expected)[:-1]
    fits = fit(before, usual) + fit(seen.sum() - before, expected.sum() - usual)
    shares = (edges[2:] - edges[:-2]) / 2 * np.exp(fits - fits.max())
    return Jump(float(edges[1 + shares.argmax()]), float(shares.sum()))


class _Modes(NamedTuple):
    """The hypotheses that are kept, with their weights, and what holds at the mode of each."""

    hypotheses: IntArray
    weights: FloatArray
    pull: FloatArray  # what the prior's covariance turns into the mode's distance from its mean
    fitted: FloatArray  # the counts that are expected there


def _modes(
    prior: Gaussian, log_weights: FloatArray, seen: FloatArray, expected: FloatArray
) -> _Modes:
    """Return the posterior modes of the log factor, by Newton's method.

    Each step weighs the hypotheses as well, and the next leaves out those that are hopeless.
    """
    hypotheses = np.arange(len(log_weights))
    mean, covariance = prior
    mode = np.log((seen + 0.5) / (expected + 0.5)) + np.zeros(mean.shape)
    fitted = np.maximum(expected * np.exp(mode), _UNOBSERVED)
    for least in _LEAST_WEIGHTS:
        pull, log_determinant = _solve(covariance, fitted, mode - mean + seen / fitted - 1)
        mode = mean + matvec(covariance, pull)
        fitted = np.maximum(expected * np.exp(mode), _UNOBSERVED)
        fit = mode @ seen - fitted.sum(axis=1) - np.vecdot(pull, mode - mean) / 2
        weights = softmax(fit - log_determinant / 2 + log_weights[hypotheses])
        kept = weights > least
        hypotheses, mean, covariance = hypotheses[kept], mean[kept], covariance[kept]
        mode, fitted = mode[kept], fitted[kept]
    return _Modes(hypotheses, weights[kept] / weights[kept].sum(), pull[kept], fitted)


def _solve(
    covariance: FloatArray, counts: FloatArray, residuals: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return ``(C + 1/counts)⁻¹·residuals`` and ``ln det(1 + counts·C)``, for each covariance."""
    systems = covariance.copy()
    cells = np.arange(counts.shape[1])
    systems[:, cells, cells] += 1 / counts
    # LAPACK leaves each system's Cholesky factor in its place, which gives the determinant.
    solutions = [
        lapack.dposv(system.T, residual, lower=True, overwrite_a=True)[1]
        for system, residual in zip(systems, residuals, strict=True)
    ]
    return np.array(solutions), np.log(variances(systems) ** 2 * counts).sum(axis=1)
