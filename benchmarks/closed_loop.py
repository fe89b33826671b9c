"""A simulated plant that follows yearly advice, against perfect knowledge and usual practice."""

import copy
import math
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from advice import age_covered, limits_of
from truth import accounts
from truth.lives import MAJOR, Rule, Units, by_limits, simulate
from truth.plant import (
    KINDS,
    LOG_START,
    LOG_YEARS,
    YEAR,
    Plant,
    date_of,
    giving_up,
    make_plant,
    work_orders,
)
from truth.usual import usual_age

import reprep

VARIANTS = ("families", "no_families", "random_families")
FEW_FAILURES = 8

# From the spells so far, the units in place and the day, to the rule for the coming year.
Planner = Callable[[pd.DataFrame, Units, int], Rule]


def operate(plant: Plant, planner: Planner, years: int) -> pd.DataFrame:
    """Each asset's true cost and losses over some years, valued at their start."""
    units = copy.deepcopy(plant.units)
    spells = plant.log
    start = LOG_YEARS * YEAR
    for today in range(start, start + years * YEAR, YEAR):
        rule = giving_up(planner(spells, units, today), plant.assets)
        year = simulate(plant.law, units, rule, YEAR, start=float(today))
        spells = pd.concat([spells, year], ignore_index=True)
    spells = spells[len(plant.log) :].assign(clock=lambda later: later.clock - start)
    columns = {
        "cost": accounts.total_cost(plant, spells, units, years * YEAR),
        "early": accounts.early_loss(plant, spells),
        "late": accounts.late_loss(plant, spells),
    }
    return pd.DataFrame(columns)


def usual_practice(plant: Plant) -> Planner:
    position = plant.assets.position.to_numpy()

    def plan(spells, units, today):
        classes = spells.groupby(position[spells.asset])
        ages = [[usual_age(log, plant.classes.prices[number])] for number, log in classes]
        return by_limits(ages, position)

    return plan


def orders_rule(table: pd.DataFrame, successors: Rule, units: Units, today: int) -> Rule:
    """An assets table followed to the letter. Units fitted later follow ``successors``."""
    unknown = set(table.action) - {"replace_now", "replace_at", "replace_at_failure", "keep"}
    if unknown:
        raise ValueError(f"The assets table has actions that the plant cannot follow: {unknown}")
    action = table.action.to_numpy()
    days = ((pd.to_datetime(table.due_date) - date_of(today)) / pd.Timedelta(days=1)).to_numpy()
    due_age = np.where((action == "replace_at") & ~np.isnan(days), units.age + days, math.inf)
    due_age[action == "replace_now"] = 0.0
    left = table.failures_left.to_numpy(dtype=float, na_value=math.inf)
    last = np.where(action == "keep", math.inf, units.count + left)
    present = units.life.copy()

    def due(asset, life, count):
        ordered = np.where(count >= last[asset], 0.0, due_age[asset])
        # A new unit works for at least a day, so that a limit of 0 is dear but not endless.
        later = np.maximum(successors(asset, life, count), count == 0)
        return np.where(life == present[asset], ordered, later)

    return due


@dataclass
class Adviser:
    """The planner that asks reprep each year, and notes how its intervals fare."""

    plant: Plant
    register: pd.DataFrame
    config: dict
    out: str
    intervals: list[pd.DataFrame] = field(default_factory=list)

    def __call__(self, spells: pd.DataFrame, units: Units, today: int) -> Rule:
        classes = self.plant.classes
        assets = self.plant.assets
        run = reprep.run(
            self.config,
            log=work_orders(assets, spells),
            assets=self.register,
            out=self.out,
            as_of=date_of(today - 1).date(),
            direct=True,
        )
        advice = run.recommendations.set_index("asset_class").loc[classes.asset_class]
        rows = list(advice.itertuples())
        position = assets.position.to_numpy()
        noted = classes[["asset_class", "kind", "one_best_age"]].assign(
            year=today // YEAR - LOG_YEARS + 1,
            **{name: advice[name].to_numpy() for name in ("status", "policy", "summary")},
            failures=np.bincount(position[spells.asset], spells.event <= MAJOR, len(classes)),
            covered=list(map(age_covered, rows, classes.best_age)),
        )
        self.intervals.append(noted)
        successors = by_limits([limits_of(row) for row in rows], position)
        return orders_rule(
            run.assets.set_index("asset").loc[assets.asset], successors, units, today
        )


def inputs(plant: Plant, variant: str, seed: int) -> tuple[pd.DataFrame, dict]:
    """The register and the configuration that reprep is given."""
    register = plant.register()
    classes = plant.classes
    if variant == "no_families":
        register = register.drop(columns="family")
    elif variant == "random_families":
        shuffled = np.random.default_rng([seed, 1]).permutation(classes.family)
        register = register.assign(family=shuffled[plant.assets.position])
    config = {
        "log": {"time_unit": "days", "observed_from": LOG_START.date()},
        "classes": {
            row.asset_class: {"costs": row.prices.settings()} for row in classes.itertuples()
        },
    }
    return register, config


def measure(
    classes: int,
    years: int,
    seed: int,
    variants=VARIANTS,
    *,
    discount_rate: float = 0.0,
    covariates: bool = True,
    pool: bool = True,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each planner and class, and one for each variant, class and year's interval."""
    plant = make_plant(classes, seed, discount_rate)
    perfect = operate(plant, lambda *_: accounts.best_rule(plant), years)
    results = {"usual": operate(plant, usual_practice(plant), years)}
    intervals = []
    for variant in variants:
        register, config = inputs(plant, variant, seed)
        if covariates:
            config["assets"] = {"covariates": ["duty"]}
        if discount_rate:
            config["costs"] = {"discount_rate": discount_rate}
        if not pool:
            config["fit"] = {"pool": False}
        with tempfile.TemporaryDirectory() as out:
            adviser = Adviser(plant, register, config, out)
            results[variant] = operate(plant, adviser, years)
        intervals.append(pd.concat(adviser.intervals).assign(planner=variant, seed=seed))
    common = plant.assets[["asset_class", "family", "kind"]].assign(
        seed=seed, perfect=accounts.perfect_cost(plant, years * YEAR), perfect_run=perfect.cost
    )
    table = pd.concat(common.join(costs).assign(planner=name) for name, costs in results.items())
    keys = ["planner", "seed", "asset_class", "family", "kind"]
    return table.groupby(keys, sort=False).sum().reset_index(), pd.concat(intervals)


def excess(rows: pd.DataFrame) -> float:
    """The cost above that of perfect knowledge, as a share of it."""
    return float((rows.early + rows.late).sum() / rows.perfect.sum())


def _summary(rows: pd.DataFrame) -> dict[str, float]:
    families = rows.groupby(["seed", "family"])[["early", "late", "perfect"]].sum()
    residuals = families.early + families.late - excess(rows) * families.perfect
    kinds = dict(list(rows.groupby("kind")))
    seeds = dict(list(rows.groupby("seed")))
    return {
        "all": excess(rows),
        "standard error": residuals.sem() / families.perfect.mean(),
        "  by replacing early": rows.early.sum() / rows.perfect.sum(),
        "  by replacing late": rows.late.sum() / rows.perfect.sum(),
        "all, from the paired totals": rows.cost.sum() / rows.perfect_run.sum() - 1,
        "mean of the classes": ((rows.early + rows.late) / rows.perfect).mean(),
        **{kind: excess(kinds[kind]) for kind in KINDS if kind in kinds},
        **{f"seed {seed}": excess(part) for seed, part in seeds.items() if len(seeds) > 1},
    }


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    """Excess cost in percent. All that ``no_ageing`` loses, it loses to needless replacements."""
    planners = table.groupby("planner", sort=False)
    return 100 * pd.DataFrame({name: _summary(rows) for name, rows in planners})


def summarise_coverage(intervals: pd.DataFrame) -> pd.DataFrame:
    """Coverage of the best age in percent, over all years, and the number of intervals.

    A class has one best age if its assets all have the same. Otherwise the target is the best age
    for them all together.
    """
    one = intervals.one_best_age
    ageing = intervals.kind != "no_ageing"
    subsets = {
        "classes with one best age": one,
        "  that age": one & ageing,
        f"  under {FEW_FAILURES} failures": one & (intervals.failures < FEW_FAILURES),
        "  in the first year": one & (intervals.year == 1),
        "the other classes": ~one,
    }
    columns = {}
    for planner in intervals.planner.unique():
        of_planner = intervals.planner == planner
        covered = {name: intervals.covered[chosen & of_planner] for name, chosen in subsets.items()}
        columns[planner, "covered"] = {name: 100 * x.mean() for name, x in covered.items()}
        columns[planner, "of"] = {name: x.count() for name, x in covered.items()}
    return pd.DataFrame(columns)
