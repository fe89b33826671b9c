"""The tables of the plan and the spares."""

from reprep.results.store.tables.declaration import (
    ASSET,
    ASSET_CLASS,
    DATE,
    FILE,
    FLAG,
    NAMES,
    REAL,
    REALS,
    ROW,
    TEXT,
    TEXTS,
    WHOLE,
    Columns,
    Table,
    interval,
)

_WORK = Columns(TEXT, "work", "`replacement` or `overhaul`.")
_YEAR = Columns(WHOLE, "year", "The plan's year, counting from 1.")

PLAN = Table(
    "plan",
    "Each planned or postponed job, by date.",
    ASSET,
    ASSET_CLASS,
    Columns(DATE, "date", "The planned day, if one can be given."),
    _YEAR,
    Columns(REAL, "price", "The job's price, before resale."),
    Columns(DATE, "due_date", "The day that it would have without limits."),
    Columns(REAL, "delay_cost", "The present value of what moving it costs."),
    Columns(
        TEXT,
        "status",
        "`on_time`, `brought_forward`, `delayed`, `deferred` (beyond the plan), `ordered`, "
        "`decided`, or `with_machine` (its machine's replacement makes it needless). A unit whose "
        "rule waits for a failure may be `held` (repaired instead) or `scheduled` (given a date).",
    ),
    Columns(WHOLE, "sequence", "1 for the unit in place, 2 for its successor, and so on."),
    Columns(
        WHOLE,
        "due_year held_until_year",
        "The year of `due_date`, and the year until which it is held.",
    ),
    Columns(FLAG, "mandatory", "It reaches `max_age` within the plan."),
    _WORK,
    Columns(TEXT, "reason order", "The decision's reason, and the open order's number."),
    Columns(REAL, "repair_limit", "The most that a repair is worth while a due unit waits."),
    Columns(DATE, "order_by", "The last day to order its unit."),
    Columns(FLAG, "from_store", "It takes a spare, as no new unit could arrive in time."),
    NAMES,
)

PLAN_YEARS = Table(
    "plan_years",
    "Each year of the plan.",
    _YEAR,
    Columns(DATE, "start_date end_date", "Its first and last days."),
    Columns(REAL, "budget spend", "Its limit, and the price of its dated jobs."),
    Columns(REAL, "reserve", "The money expected for jobs without a date."),
    Columns(REAL, "unconstrained_spend", "The spend and reserve if there were no limits."),
    Columns(
        WHOLE, "max_replacements replacements", "The crew's limit, and the dated replacements."
    ),
    Columns(REAL, "reserve_replacements", "The expected jobs without a date."),
    Columns(REAL, "spent", "The money already spent in it."),
    Columns(WHOLE, "overhauls done", "The dated overhauls, and the jobs already done."),
    Columns(REAL, "failures", "The plant's expected failures."),
)

PLAN_SITES = Table(
    "plan_sites",
    "Each site and year of the plan.",
    Columns(TEXT, "site", "The site."),
    _YEAR,
    Columns(REAL, "budget spent spend reserve", "Its money, as in `plan_years`."),
    Columns(WHOLE, "replacements overhauls", "Its dated jobs."),
)

PLAN_SUMMARY = Table(
    "plan_summary",
    "The plan in one row.",
    Columns(
        TEXT,
        "status message",
        "`unconstrained`, `within_limits`, `limits_unmet` or `not_applicable`, and the same in "
        "words.",
    ),
    Columns(TEXT, "currency", "The currency."),
    Columns(WHOLE, "years deferred", "The plan's length, and the jobs put off beyond it."),
    Columns(
        REAL,
        "delay_cost lower_bound gap",
        "The total cost of moving jobs, a bound that no plan can beat, and their difference as a "
        "share of the cost.",
    ),
    Columns(REAL, "least_budget", "The budget needed, if the limit cannot be met."),
    Columns(WHOLE, "least_replacements", "The crew's limit needed, likewise."),
    Columns(REAL, "decisions_cost", "The part of `delay_cost` that decisions cause."),
    Columns(
        REAL,
        "yearly_saving yearly_delay_cost",
        "The yearly saving under the plan, and how far it falls short of the advice's.",
    ),
)

BUDGET_CURVE = Table(
    "budget_curve",
    "The plan under smaller and larger budgets.",
    Columns(REAL, "factor budget", "The factor on the budget, and its yearly mean."),
    Columns(FLAG, "feasible", "The limits can be met."),
    Columns(REAL, "delay_cost lower_bound", "As in `plan_summary`."),
    Columns(WHOLE, "deferred", "The jobs put off beyond the plan."),
)

DECISIONS = Table(
    "decisions",
    "Each decision that was recorded.",
    ASSET,
    ASSET_CLASS,
    Columns(TEXT, "decision", "`replace`, `keep` or `clear`."),
    Columns(DATE, "date", "The day to replace on, or to keep until."),
    Columns(TEXT, "reason by", "Why, and who decided."),
    Columns(DATE, "recorded", "When it was written."),
    FILE,
    ROW,
    Columns(
        TEXT,
        "status message",
        "`standing`, `superseded`, `cleared`, `lapsed` or `invalid`, and any explanation.",
    ),
    Columns(FLAG, "applied", "The plan follows it in full."),
    Columns(REAL, "cost", "What it alone adds to the plan's cost."),
)

ORDERS = Table(
    "orders",
    "Planned work that is open, or was done in the last year.",
    ASSET,
    ASSET_CLASS,
    _WORK,
    Columns(FLAG, "done", "The work is finished."),
    Columns(DATE, "date", "When it was or will be done."),
    Columns(REAL, "cost", "Its logged cost, once done."),
    Columns(TEXT, "number", "The order's number."),
    FILE,
    ROW,
    Columns(TEXT, "site", "The asset's site."),
)

SPARES = Table(
    "spares",
    "The stock of each part.",
    Columns(TEXT, "part", "Its name."),
    ASSET_CLASS,
    Columns(TEXTS, "classes", "The classes that use it."),
    Columns(REAL, "lead_days price", "Its lead time in days, and a unit's price."),
    Columns(WHOLE, "on_hand on_order", "The units that you have, and await."),
    Columns(
        WHOLE,
        "stock order_now",
        "The units to hold for failures, on hand and on order together, and how many are lacking.",
    ),
    Columns(WHOLE, "spare_for_plan", "The units on hand that planned work may take."),
    Columns(
        REAL,
        "service_level target_service_level",
        "The share of failures that find a spare with that stock, and the share required.",
    ),
    Columns(
        REAL,
        "stockout_chance lead_time_demand",
        "The chance that demand within a lead time exceeds today's units, and that demand's mean.",
    ),
    Columns(REAL, "holding_cost downtime_cost", "That stock's yearly costs."),
    Columns(REAL, "cost_one_fewer cost_one_more", "What the neighbouring stocks add to them."),
    Columns(REAL, "service_one_fewer service_one_more", "Those stocks' service levels."),
    Columns(REAL, "wait_days wait_cost", "A failure's mean wait for the part, and its cost."),
    Columns(REALS, "demand", "The spares that failures take in each forecast period."),
    interval("demand", REALS),
    Columns(TEXT, "summary", "The advice in words."),
)
