"""Telling where a price that was given for one run is not the price that the run uses."""

from collections.abc import Iterator

import numpy as np

from reprep.plant.arrays import owners
from reprep.plant.histories import OWN_PRICES, Histories
from reprep.plant.notices.notice import Notice
from reprep.plant.settings.config import Config
from reprep.running.settings_check import class_settings


def overridden_prices(config: Config, histories: Histories) -> Iterator[Notice]:
    """Yield a warning for each option or argument whose price some assets do not take."""
    class_of = owners(histories.class_assets)
    counted = histories.in_service & (histories.machine == "")[class_of]  # not components
    for key in config.given_prices:
        price = getattr(config.costs, key)
        registered = histories.own_prices[:, OWN_PRICES.index(key)]
        has_own = ~np.isnan(registered)
        class_differs = np.array(
            [
                getattr(of_class.costs, key) != price
                for of_class in class_settings(config, histories)
            ]
        )
        for variant, overridden in (
            ("", has_own & (registered != price)),
            ("classes", ~has_own & class_differs[class_of]),
        ):
            if assets := histories.asset[counted & overridden].tolist():
                yield Notice(
                    "price_overridden",
                    variant=variant,
                    key=key,
                    price=price,
                    count=len(assets),
                    total=int(counted.sum()),
                    assets=assets,
                )
