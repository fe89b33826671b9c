"""Do repairable failures come faster as a unit ages? Three tests, pooled over lives.

Under a constant rate, a failure's place ``u`` in its window of length ``T`` is uniform on (0, 1).

- The Laplace test (Cox and Lewis, 1966): ``Σ (u - 1/2)·T / sqrt(Σ T²/12)`` is standard normal.
- The test of MIL-HDBK-189 (1981): ``-2·Σ ln u`` is chi-square, with 2 degrees for each failure.
- The Lewis-Robinson test (1974) has any renewal process as its null, and not only a constant rate.

Failures are compared within each window, so differences between assets do not pass for a trend.
Where repairs renew the unit, only the last test keeps its level. Bursts raise the false alarms of
all three.
"""

from dataclasses import replace

import numpy as np
from scipy.special import chdtr, chdtrc, ndtr

from reprep.inference.diagnostics.result import Diagnostic, not_applicable
from reprep.plant.arrays import BoolArray, FloatArray, IntArray, TextArray
from reprep.plant.events import Severity
from reprep.plant.sample import Sample

_LEVEL = 0.05  # two-sided, as these tests are usually quoted
# One asset is named if Laplace's statistic is above the first for it, and below the second for
# the others.
_CLEAR = 4.0
_ABSENT = 1.5
_FEWEST_ASSETS = 5  # to name one. The others must also hold at least half of the failures
_AFTERMATH = 0.1  # the last share of a window, in which a failure may have caused its end
_TOO_FEW = "Too few repairable failures within lives to look for a trend."


def _verdict(
    name: str, title: str, statistic: float, p_value: float, worsening: bool
) -> Diagnostic:
    if p_value >= _LEVEL:
        return Diagnostic(name, "no_trend", f"{title} finds no trend with age.", statistic, p_value)
    verdict = "worsening" if worsening else "improving"
    pace = "faster" if worsening else "more slowly"
    detail = f"{title} finds that failures come {pace} as a unit ages."
    return Diagnostic(name, verdict, detail, statistic, p_value)


def _positions(sample: Sample, withdrawn: BoolArray) -> tuple[FloatArray, FloatArray, IntArray]:
    """Return each failure's place in its window, from 0 to 1, the window's length, and its asset.

    Under a constant rate the places are uniform, but for a failure that itself closed the window.
    Where a life was ``withdrawn``, by a replacement or a retirement, a failure shortly before may
    have been the cause. Such a window ends at that failure, or else where that last part begins,
    which leaves the places uniform whether it was the cause or not.
    """
    window = sample.failure_window
    last = sample.window_failures[1:] - 1
    length = sample.exit - sample.entry
    worked = sample.age - sample.entry[window]
    final = sample.life_windows[1:][withdrawn] - 1
    length[final] *= 1 - _AFTERMATH
    closing = (np.arange(len(window)) == last[window]) & (worked >= length[window])
    length[window[closing]] = worked[closing]
    used = (sample.severity != Severity.MAJOR) & ~closing & (worked > 0)
    return worked[used] / length[window[used]], length[window[used]], sample.asset[window[used]]


def laplace(sample: Sample, withdrawn: BoolArray, names: TextArray) -> Diagnostic:
    """Return the Laplace test. It names an asset whose failures rise, where the others' do not."""
    place, window, asset = _positions(sample, withdrawn)
    if len(place) < 3:
        return not_applicable("laplace", _TOO_FEW)
    window = window / window.max()
    lateness = (place - 0.5) * window
    variance = window**2 / 12

    def statistic(of: BoolArray) -> float:
        return float(lateness[of].sum() / np.sqrt(variance[of].sum()))

    z = statistic(asset >= 0)
    check = _verdict("laplace", "The Laplace test", z, float(2 * ndtr(-abs(z))), z > 0)
    latest = int(np.bincount(asset, lateness).argmax())
    suspect = asset == latest
    if not 0 < suspect.mean() <= 0.5 or np.count_nonzero(np.bincount(asset)) < _FEWEST_ASSETS:
        return check
    if statistic(suspect) < _CLEAR or statistic(~suspect) > _ABSENT:
        return check
    detail = f"{check.detail} The failures of {names[latest]} rise steeply, and the others' do not."
    return replace(check, detail=detail, assets=(names[latest],))


def mil_hdbk_189(sample: Sample, withdrawn: BoolArray) -> Diagnostic:
    """Return the MIL-HDBK-189 test, which is the most powerful against a power law."""
    place, *_ = _positions(sample, withdrawn)
    if len(place) < 3:
        return not_applicable("mil_hdbk_189", _TOO_FEW)
    statistic = float(-2 * np.log(place).sum())
    freedom = 2 * len(place)
    p_value = 2 * float(min(chdtr(freedom, statistic), chdtrc(freedom, statistic)))
    title = "The MIL-HDBK-189 test"
    return _verdict("mil_hdbk_189", title, statistic, p_value, statistic < freedom)


def lewis_robinson(sample: Sample) -> Diagnostic:
    """Return Laplace's statistic over the deviation that shuffling each life's gaps would give.

    It holds for any renewal process, as a life's completed gaps are then exchangeable.
    """
    spells = sample.spells
    whole = spells.failed & ~((spells.count == 0) & sample.late[spells.window])
    life = spells.window[whole]
    gap = sample.working_times[whole]
    rank = spells.count[whole]
    size = np.bincount(life)[life]
    spread = gap * size / np.bincount(life, gap)[life] - 1
    centred = rank - np.bincount(life, rank)[life] / size
    variance = float(np.sum(size * (size + 1) / 12 * spread**2))
    if np.sum(size > 1) < 4 or variance < 1e-12:
        return not_applicable("lewis_robinson", _TOO_FEW)
    z = float(-centred @ spread / np.sqrt(variance))
    title = "The Lewis-Robinson test, which allows for repairs that renew,"
    return _verdict("lewis_robinson", title, z, float(2 * ndtr(-abs(z))), z > 0)
