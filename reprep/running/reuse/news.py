"""Whether a class's new events are too few to move its advice, and which assets had them."""

from collections.abc import Mapping

import numpy as np
import pyarrow.compute as pc

from reprep.advice.retiming import Standing
from reprep.plant.arrays import BoolArray, FloatArray, Real, owners
from reprep.plant.events import Ending, Severity
from reprep.plant.histories import Histories
from reprep.plant.settings.config import Config
from reprep.policies.registry import POLICIES
from reprep.results.changes.previous import Previous
from reprep.running.plant import Plant
from reprep.running.reuse.fingerprints import fingerprints_until, timeless
from reprep.running.reuse.memory import Memory, Totals

SLIGHT = 0.02  # of a span of time, or of a mean
SHIFT = 0.1  # of the posterior, in standard deviations
_OPEN_DAYS = 7  # for which work orders still come in, or are closed
_FEW_REPLACED = 0.05  # of the assets


class News:
    """A class is known by its position in the plant."""

    def __init__(self, plant: Plant, config: Config) -> None:
        self._plant, self._config, h = plant, config, plant.histories
        self.marks = np.split(_marks(h), h.class_assets[1:-1])
        self.totals = _totals(h)

    def settled(self, chosen: BoolArray, today: float) -> dict[int, str]:
        """The fingerprints of these classes, without the last days before ``today``."""
        positions = np.flatnonzero(chosen)
        return fingerprints_until(self._plant, self._config, positions, today - _OPEN_DAYS)

    def slight(
        self,
        changed: BoolArray,
        due: Mapping[str, list[str]],
        previous: Previous,
        memories: Mapping[str, Memory],
    ) -> dict[int, Standing]:
        """Those of the ``changed`` classes that have had only a few events, and those of late.

        Their assets that have fallen ``due`` count among those with news.
        """
        plant, h, rules, found = self._plant, self._plant.histories, _rules(previous), {}
        analysed = np.array([getattr(memories.get(name), "analysed", 0.0) for name in h.classes])
        worked, daily = work_of(h)
        since = (h.today - analysed) * daily / (worked + 1e-300)
        for day in np.unique(analysed[changed]):
            for at, settled in self.settled(changed & (analysed == day), day).items():
                old, rule = memories[h.classes[at]], rules.get(h.classes[at])
                if not rule or settled != old.settled or len(plant.tied_to(at)) > 1:
                    continue
                if _as_usual(old.totals, self.totals[at], since[at], len(self.marks[at])):
                    policy, limits, discounted = rule
                    assumed = discounted and plant.settings[at].costs.discount_rate is None
                    touched = np.abs(self.marks[at] - old.seen.marks) > 1e-4
                    assets = slice(*h.class_assets[at : at + 2])
                    touched |= np.isin(h.asset[assets], due.get(h.classes[at], []))
                    touched &= h.in_service[assets]
                    found[at] = Standing(policy, limits, assumed, np.flatnonzero(touched))
        return dict(sorted(found.items()))


def work_of(h: Histories) -> tuple[Real, Real]:
    """The time that each class has been seen to work, and that which it adds in a day."""
    of_asset = owners(h.class_assets)
    worked = np.bincount(of_asset[owners(h.asset_lives)], h.exit - h.entry)
    return worked, np.bincount(of_asset, h.age_per_clock * h.in_service)


def _marks(h: Histories) -> FloatArray:
    """A number for each asset, which stays the same while its unit does nothing but age."""
    lives = h.asset_lives
    counts = np.diff([lives, h.life_failures[lives], h.life_gaps[lives], h.life_overhauls[lives]])
    return np.asarray(timeless(h).exit[lives[1:] - 1] + np.sqrt([2, 3, 5, 7]) @ counts)


def _totals(h: Histories) -> list[Totals]:
    size, of_life = len(h.classes), owners(h.class_assets)[owners(h.asset_lives)]
    own = of_life[owners(h.life_failures)]
    failures = np.bincount(own * len(Severity) + h.severity, minlength=size * len(Severity))
    planned = np.bincount(of_life, h.ending == Ending.REPLACEMENT, size)
    means = [
        np.bincount(own, np.nan_to_num(values), size)
        / np.maximum(np.bincount(own, ~np.isnan(values), size), 1)
        for values in (h.cost, h.repair_time)
    ]
    return list(
        map(Totals, 1.0 * failures.reshape(size, -1), planned[:, None], np.transpose(means))
    )


def _as_usual(then: Totals, now: Totals, worked_since: float, assets: int) -> bool:
    """``worked_since`` is a share of the time that the class has worked in all."""
    usual, leeway = worked_since * then.failures, SHIFT * np.sqrt(then.failures)
    return bool(
        np.all(np.abs(now.failures - then.failures - usual) <= np.maximum(leeway, usual))
        and np.all(np.abs(now.replacements - then.replacements) <= _FEW_REPLACED * assets)
        and np.all(np.abs(now.means - then.means) <= SLIGHT * then.means)
    )


def _rules(previous: Previous) -> dict[str, tuple[str, list[float], bool]]:
    """The policy, its limits on age and whether costs were discounted, where those say it all."""
    rates = previous.tables["classes"].filter(pc.field("discount_rate") > 0)
    discounted = set(rates["asset_class"].to_pylist())
    rules = previous.tables["recommendations"].select(["asset_class", "policy", "age_limits"])
    return {
        name: (policy, limits, name in discounted)
        for name, policy, limits in zip(*rules.to_pydict().values(), strict=True)
        if limits and policy != "overhaul" and POLICIES[policy].comparable
    }
