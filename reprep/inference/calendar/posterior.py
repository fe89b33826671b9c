"""Where the calendar's factor stands today, and where it may go, given the failures by date.

The count in each cell of the past is Poisson, about the factor times what the failure model
expects. Each hypothesis of the prior gets its posterior and its weight by the Laplace approximation
(Rasmussen and Williams, 2006, section 3.4). The draws of the failure model expect different counts,
which is allowed for to first order: a draw whose trend runs high today meets a low factor.

Times are on the log's clock, counted from now.
"""

import numpy as np
from scipy.special import ndtri, softmax, xlogy

from reprep.inference.calendar.prior import CalendarPrior, Jump
from reprep.inference.pooling.normal import Gaussian, matvec, variances
from reprep.plant.arrays import FloatArray, IntArray

# Between these, the number of cells goes as the root of the failures. The work goes as its cube.
_FEWEST_CELLS, _MOST_CELLS = 8, 64
_NEWTON_STEPS = 4  # they start from each cell's own ratio, which is near the mode
_NEGLIGIBLE = 0.002  # the weight of a hypothesis that is dropped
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
        log_evidence, pull, fitted = _modes(prior.log_factor(), seen, usual)
        weights = softmax(log_evidence + prior.log_weights)
        self._kept = np.flatnonzero(weights > _NEGLIGIBLE)
        self._weights = weights[self._kept] / weights[self._kept].sum()
        self.past: FloatArray = self._weights @ fitted[self._kept] / np.maximum(usual, 1e-300)

        # The inverse of the covariance of the counts' logs, and what each draw's residuals pull by.
        information = fitted[self._kept, :, None] * np.eye(len(seen))
        covariance = prior.log_factor(self._kept).covariance
        self._precision = np.linalg.solve(np.eye(len(seen)) + information @ covariance, information)
        departures = np.log((expected + _FEW) / (usual + _FEW))
        self._pull = pull[self._kept, None] - departures @ self._precision
        self._log_level = self._given_the_past(prior.log_level(self._kept), slice(-1, None))
        self.level = self._mean_factor(self._log_level)[:, 0]  # the mean of what lasts, by draw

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
        prior = self._prior(edges).log_factor(self._kept)
        return self._given_the_past(prior, slice(len(self._shares), None))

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
        for at, root in enumerate(roots):
            logs[hypothesis == at] = logs[hypothesis == at] @ root.T
        return np.asarray(np.exp(logs + law.mean[hypothesis, draws]))


def _likeliest_jump(edges: FloatArray, seen: FloatArray, expected: FloatArray) -> Jump:
    """Return the edge that best parts the log into two levels, to stand for all the others."""

    def fit(seen: FloatArray, expected: FloatArray) -> FloatArray:
        return np.asarray(xlogy(seen, (seen + 0.5) / (expected + 0.5)))

    before, usual = np.cumsum(seen)[:-1], np.cumsum(expected)[:-1]
    fits = fit(before, usual) + fit(seen.sum() - before, expected.sum() - usual)
    shares = (edges[2:] - edges[:-2]) / 2 * np.exp(fits - fits.max())
    return Jump(float(edges[1 + shares.argmax()]), float(shares.sum()))


def _modes(
    prior: Gaussian, seen: FloatArray, expected: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return each hypothesis's log evidence, and at its mode the pull and the fitted counts.

    The *pull* is what the prior's covariance turns into the mode's distance from the prior's mean.
    """
    mode = np.log((seen + 0.5) / (expected + 0.5)) + 0 * prior.mean
    for _ in range(_NEWTON_STEPS):
        fitted = expected * np.exp(mode)
        system = np.eye(len(seen)) + fitted[..., None] * prior.covariance
        working = fitted * (mode - prior.mean) + seen - fitted
        pull: FloatArray = np.asarray(np.linalg.solve(system, working[..., None])[..., 0], float)
        mode = prior.mean + matvec(prior.covariance, pull)
    fitted = expected * np.exp(mode)
    fit = mode @ seen - fitted.sum(axis=1) - np.vecdot(pull, mode - prior.mean) / 2
    return fit - np.linalg.slogdet(system).logabsdet / 2, pull, fitted
