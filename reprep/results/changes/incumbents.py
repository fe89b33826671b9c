"""The previous run's advice, which the next keeps while it stays nearly the best."""

from collections import defaultdict

import pyarrow.compute as pc

from reprep.advice.rule_choice import Incumbent
from reprep.plant.settings.config import Config
from reprep.results.changes.causes import changed_keys
from reprep.results.changes.previous import Previous
from reprep.results.manifest import resolved

_SETTINGS = {"costs", "fit", "policy", "classes"}


def incumbents(previous: Previous | None, config: Config) -> dict[str, Incumbent]:
    """Orders for single assets lapse when the user changes the settings."""
    if previous is None:
        return {}
    orders: dict[str, dict[str, float]] = defaultdict(dict)
    if not _SETTINGS.intersection(changed_keys(previous.manifest["config"], resolved(config))):
        due = previous.tables["assets"].filter(pc.field("action") == "replace_now")
        for row in due.select(["asset_class", "asset", "age"]).to_pylist():
            orders[row["asset_class"]][row["asset"]] = row["age"]
    rules = previous.tables["recommendations"].select(["asset_class", "policy", "count", "periods"])
    return {
        name: Incumbent(policy, count, periods, orders[name])
        for name, policy, count, periods in zip(*rules.to_pydict().values(), strict=True)
        if policy
    }
