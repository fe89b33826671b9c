"""Do a class's assets fail alike, and which are bad actors?

With ``n`` failures seen and ``E`` expected of each asset, the score test for overdispersion (Dean
and Lawless, 1989) has the statistic

    z = (Σ ((n - E)² - n) + Σ E² / Σ E) / sqrt(2·Σ E²)

It is referred to a chi-square of the same skewness. A bad actor has more than its expected share of
the class's failures, by a binomial test at a false discovery rate of 5%. Both tests count in
bursts, so that failures that come in bunches are not taken for a bad asset.
"""

import numpy as np
import scipy
from scipy.special import betainc, chdtrc

from reprep.inference.diagnostics.compensator import Compensator
from reprep.inference.diagnostics.result import Diagnostic, not_applicable
from reprep.inference.fitting.fit import Fit
from reprep.plant.arrays import FloatArray
from reprep.plant.histories import Histories
from reprep.plant.sample import Sample
from reprep.plant.text import listed

_LEVEL = 0.05  # of the score test, and the false discovery rate among bad actors
_PIECES = 16  # of a window, within which failures count as bunched


def _burst_size(sample: Sample, hazards: FloatArray) -> float:
    """Return the variance of a count over its mean, from how failures bunch within each window.

    Windows are cut into pieces of equal expected failures. Without bursts, two failures of a
    window share a piece by chance alone, however bad the asset is.
    """
    spells = sample.spells
    counts = sample.failures_by_window
    clock = np.cumsum(hazards)
    reached = (clock - (clock - hazards)[spells.first][spells.window])[spells.failed]
    whole = np.maximum(np.add.reduceat(hazards, spells.first), 1e-300)[sample.failure_window]
    piece = np.clip(_PIECES * reached / whole - 1e-6, 0, _PIECES - 1).astype(np.int64)
    together = np.bincount(sample.failure_window * _PIECES + piece)
    excess = together @ (together - 1) - counts @ (counts - 1) / _PIECES
    return max(1.0, 1 + float(excess) / (len(sample.age) * (1 - 1 / _PIECES)))


def heterogeneity(fit: Fit, histories: Histories) -> Diagnostic:
    """Return whether the assets' counts vary more than ``fit`` explains, with the bad actors.

    ``fit`` allows for age, size and covariates, but not for a frailty.
    """
    if histories.unlisted.any():
        return not_applicable("heterogeneity", "Only the assets that failed are known.")
    sample = fit.sample
    hazards = Compensator(fit)(sample.spells.length)
    expected = np.bincount(sample.asset[sample.spells.window], hazards)
    # An asset of unknown size may fail often because it is large.
    compared = (expected > 0) & (np.isnan(histories.size).all() | ~np.isnan(histories.size))
    counts = sample.failures_by_asset[compared]
    if len(counts) < 2 or counts.sum() < 8 or counts.max() < 2:
        return not_applicable("heterogeneity", "Too few assets with repeat failures to compare.")
    seen = counts / _burst_size(sample, hazards)
    total = seen.sum()
    share = expected[compared] / expected[compared].sum()
    expected = total * share
    squares = np.sum(expected**2)
    cubes = np.sum(expected**3)
    excess = np.sum((seen - expected) ** 2 - seen) + squares / total
    z = float(excess / np.sqrt(2 * squares))
    freedom = 8 * (2 * squares) ** 3 / (8 * cubes + 4 * squares) ** 2
    p_value = float(chdtrc(freedom, max(freedom + z * np.sqrt(2 * freedom), 0.0)))

    chance = np.where(seen > 0, betainc(np.maximum(seen, 1e-9), total - seen + 1, share), 1.0)
    order = np.argsort(chance, kind="stable")
    named = order[scipy.stats.false_discovery_control(chance[order]) <= _LEVEL]
    actors = tuple(histories.asset[compared][named])
    allowed = "age" if fit.regression.design.alike else "age and attributes"
    if p_value >= _LEVEL and not actors:
        detail = f"The assets fail alike for their {allowed}."
        return Diagnostic("heterogeneity", "alike", detail, z, p_value)
    detail = f"Some assets fail more often than their {allowed} can explain."
    if actors:
        detail += f" Bad actors: {listed(actors)}."
    return Diagnostic("heterogeneity", "assets_differ", detail, z, p_value, actors)
