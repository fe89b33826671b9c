"""The tables of the advice."""

from reprep.results.store.tables.declaration import (
    ASSET,
    ASSET_CLASS,
    DATE,
    FLAG,
    NAMES,
    REAL,
    REALS,
    TEXT,
    TEXTS,
    WHOLE,
    Columns,
    Table,
    deviation,
    interval,
)

_RULE = (
    Columns(TEXT, "policy", "The kind of [rule](../methods/policies.md)."),
    Columns(
        TEXT,
        "outcome",
        "`optimum`, `never_replace`, `at_bound` (an age limit binds) or `no_optimum`.",
    ),
    Columns(REAL, "age", "The age at which to replace."),
    Columns(WHOLE, "periods count", "The shutdown or failure at which to replace."),
    Columns(REAL, "cost_rate", "The long-run cost, discounted if a rate is set."),
    Columns(
        REALS,
        "age_limits",
        "A unit with n repairs goes at the age in entry n, counting from 0. The last entry holds "
        "for more.",
    ),
    Columns(REAL, "expected_repairs", "The repairs in a life, under `salvage`."),
    Columns(REAL, "numerical_error", "The standard error of a simulated cost rate, in `policies`."),
    Columns(TEXT, "reduces_to rule", "Any simpler policy that it equals, and the rule in words."),
    Columns(REAL, "overhaul_interval", "The age gained between overhauls."),
    Columns(WHOLE, "overhauls", "How many a life has. Null beside an interval means no limit."),
)
_STATUS = Columns(
    TEXT, "status reason", "`ok`, `insufficient_data`, `not_applicable` or `failed`, and why."
)
_COMPARABLE = Columns(
    FLAG, "comparable", "False for `salvage`, whose cost cannot be compared with other rules'."
)

RECOMMENDATIONS = Table(
    "recommendations",
    "The advice for each class.",
    ASSET_CLASS,
    Columns(
        TEXT,
        "model",
        "The selected model, or the likeliest if that is improbable. The advice weighs all in "
        "`model_weights`.",
    ),
    _STATUS,
    *_RULE,
    _COMPARABLE,
    interval("age"),
    interval("overhaul_interval"),
    interval("count", WHOLE),
    Columns(REAL, "probability_pays", "The chance that planned replacement pays at all."),
    Columns(REAL, "near_best_lower near_best_upper", "The range that costs within 1% of the best."),
    Columns(
        TEXT,
        "near_best_axis",
        "What that range measures: `age`, `count`, or a `limit_factor` on all age limits.",
    ),
    Columns(
        REAL,
        "current_cost_rate saving_rate",
        "What present practice will cost, and what the advice saves against it over the "
        "forecast's horizon.",
    ),
    Columns(REAL, "yearly_saving", "That saving in a year, for all the class's assets."),
    Columns(REAL, "logged_cost_rate", "The log's spending, at today's prices."),
    Columns(TEXT, "time_unit", "The unit of the class's ages and rates."),
    Columns(TEXTS, "warnings", "The codes of its [warnings](warnings.md)."),
    Columns(TEXT, "summary", "The advice in words."),
    Columns(
        REAL,
        "equivalent_annual_cost",
        "One unit's cost for a year, with the interest on its price.",
    ),
    Columns(REAL, "borrowed_share", "The share of the evidence that came from other classes."),
    interval("saving_rate"),
    interval("yearly_saving"),
    deviation("yearly_saving"),
    Columns(TEXT, "current_practice", "What present practice was taken to be."),
    interval("cost_rate"),
    Columns(
        REAL,
        "inspection_interval",
        "The best time between condition readings. Infinite means never.",
    ),
    Columns(REAL, "readings_worth", "What the readings save the class in a year."),
    Columns(REAL, "wait_cost", "What waiting for a spare adds to a major failure's cost."),
)

ASSETS = Table(
    "assets",
    "Each asset in service, the most urgent first.",
    ASSET,
    ASSET_CLASS,
    Columns(REAL, "age", "The present unit's age."),
    Columns(WHOLE, "failures", "Its failures so far."),
    Columns(
        TEXT,
        "action",
        "`replace_now`, `replace_at`, `replace_at_failure`, `replace_on_condition`, `overhaul_at` "
        "or `keep`.",
    ),
    Columns(REAL, "due_age", "The age at which that is due."),
    Columns(DATE, "due_date", "The day, if it does not fail first."),
    Columns(WHOLE, "failures_left", "The further failures that would trigger its rule."),
    Columns(REAL, "delay_cost_rate", "What keeping it costs above the best rate, once it is due."),
    Columns(
        REAL,
        "failure_probability_30d failure_probability_90d failure_probability_365d",
        "The chance of a failure within that many days, if it is kept.",
    ),
    Columns(REAL, "days_until_due", "The days from the log's end to `due_date`."),
    Columns(WHOLE, "unseen_failures", "Its estimated failures before the log began."),
    Columns(FLAG, "bad_actor", "It fails more often than chance explains."),
    Columns(TEXT, "note", "Anything unusual."),
    Columns(REAL, "expected_failures_365d", "Its failures in the next year, if it is kept."),
    Columns(REAL, "repair_limit", "The most that a repair is worth today."),
    Columns(REAL, "replacement_price", "Its next unit's price, less resale."),
    Columns(
        REAL,
        "location_factor unit_factor",
        "The factors on its failure rate from its location, and from its present unit.",
    ),
    Columns(
        REAL, "replacement_age", "The age at which to replace it, where the action is an overhaul."
    ),
    Columns(DATE, "expected_date", "When the work will probably come, allowing for failures."),
    interval("expected_date", DATE),
    Columns(REAL, "use_per_year", "Its forecast use in a year."),
    Columns(REAL, "purchase_price", "Its next unit's whole price, which a budget pays."),
    NAMES,
    Columns(REAL, "condition_factor", "The factor from its readings."),
    Columns(DATE, "reading_date", "The day of its last reading."),
    Columns(TEXT, "reading", "The reading that raises its risk most."),
    Columns(FLAG, "stale_reading", "It has not been read lately."),
    Columns(FLAG, "due_on_condition", "Its readings make it due."),
    Columns(REAL, "size", "Its size in the register."),
    Columns(TEXT, "attributes", "Its covariates."),
)

POLICIES = Table(
    "policies",
    "Each policy's optimum, if the selected model were certain.",
    ASSET_CLASS,
    Columns(TEXT, "model", "The selected model."),
    _STATUS,
    *_RULE,
    _COMPARABLE,
)

SENSITIVITY = Table(
    "sensitivity",
    "A class's best rule at other prices.",
    ASSET_CLASS,
    Columns(REAL, "cost_ratio_factor", "The factor on a unit's price."),
    *_RULE,
    Columns(REAL, "regret", "The share of the cost that keeping the advice would then lose."),
)

CONDITION_LIMITS = Table(
    "condition_limits",
    "Each rule on condition, by age. Younger units have no limit.",
    ASSET_CLASS,
    Columns(
        TEXT,
        "measurement direction",
        "What is held against the limit, and whether a unit goes `above` or `below` it.",
    ),
    Columns(TEXT, "grades", "The grades that mean replace, if one graded measurement decides."),
    Columns(WHOLE, "mean_of", "How many of the last readings are averaged."),
    Columns(
        REAL,
        "age limit",
        "The age from which the row holds, and the limit. A null limit means replace whatever the "
        "readings.",
    ),
    Columns(REAL, "condition_factor", "The limit as a factor on the failure rate."),
)

CONDITION_PATHS = Table(
    "condition_paths",
    "Each unit's latest readings, where they bear on failures.",
    ASSET_CLASS,
    ASSET,
    Columns(TEXT, "measurement", "As in `condition_limits`."),
    Columns(DATE, "date", "The day of the reading."),
    Columns(
        REAL,
        "age value condition_factor",
        "The unit's age, the reading, and its factor on the failure rate.",
    ),
)

CHANGES = Table(
    "changes",
    "Each [change](../guides/nightly.md) since the previous run.",
    Columns(TEXT, "previous_run_id", "That run."),
    ASSET_CLASS,
    ASSET,
    Columns(TEXT, "change before after reason", "Its kind, the two states, and the cause."),
    Columns(TEXT, "description", "The asset's description."),
)
