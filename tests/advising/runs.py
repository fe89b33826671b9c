"""Running the plants of ``plants``, and reading what came of it."""

import json
import math

from advising.plants import PRICES, TODAY, Textbook, frames

import reprep

POWER_LAW = {"models": ["nhpp_weibull"]}


def configuration(**tables):
    """A dated log in years, under the power law and the usual prices unless ``tables`` differ."""
    usual = {
        "log": {"time_unit": "years", "observed_to": TODAY},
        "costs": PRICES,
        "fit": POWER_LAW,
        "execution": {"workers": 1},
    }
    return tables | {name: keys | tables.get(name, {}) for name, keys in usual.items()}


def run_fleets(out, *fleets, **tables):
    log, register = frames(*fleets)
    return reprep.run(configuration(**tables), log=log, assets=register, out=out, direct=True)


def advice(run, name=None):
    rows = run.recommendations
    (row,) = (rows[rows.asset_class == name] if name else rows).itertuples()
    return row


def assets(run, name=None):
    """In the order of the register."""
    rows = run.assets.sort_values("asset", ignore_index=True)
    return rows[rows.asset_class == name] if name else rows


def textbook(run, name=None, **costs):
    """For the class's own fit, which its posterior surrounds."""
    fits = run.fits[run.fits.asset_class == name] if name else run.fits
    law = json.loads(fits.set_index("model").spec["nhpp_weibull"])["intensity"]
    return Textbook(law["shape"], law["scale"], **costs)


def width(run):
    """Of the posterior of the smallest class, relative to its fit."""
    return 1 / math.sqrt(run.classes.failures.min())
