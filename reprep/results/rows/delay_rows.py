"""Turns the advice for one class into its rows in ``delay_costs``."""

import numpy as np

from reprep.advice.assets.actions import by_limit_alone
from reprep.advice.assets.delay_costs import at_the_limit
from reprep.advice.case import ClassPlan
from reprep.plant.in_service import knows_the_year
from reprep.results.store.collect import Rows


def delay_rows(plan: ClassPlan) -> Rows:
    """Yield what moving each replacement costs. With no advice, only a limit on age sets any."""
    fleet = plan.fleet
    calendar = plan.calendar
    blocks = plan.delay_costs
    limited = np.isfinite(calendar.options.max_age) and knows_the_year(plan.histories)
    if limited and fleet.asset.size and not blocks:
        age = plan.present_ages
        per_day = fleet.age_per_day
        price = np.full(len(age), plan.settings.costs.replacement or np.nan)
        if plan.prices:
            price = plan.prices.by_asset.replacement[0, fleet.asset, 0]
        actions = by_limit_alone(age, per_day, calendar)
        blocks = [at_the_limit(actions, fleet.asset, age, per_day, price, calendar)]
    for block in blocks:
        if len(block["asset"]):
            yield "delay_costs", block | {"asset": plan.histories.asset[block["asset"]]}
