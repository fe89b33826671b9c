"""The tables from which reprep plans a stored run again. The manual lists none of their columns."""

from reprep.results.store.tables.declaration import (
    ASSET,
    ASSET_CLASS,
    CURVE,
    FLAG,
    REAL,
    REALS,
    TEXT,
    WHOLE,
    Columns,
    Table,
)

_SEASON = Columns(
    REALS,
    "season",
    "Each month's use over the year's mean, or null if use is even. With it, limits, lives "
    "and grids are in days of mean use.",
)

DELAY_COSTS = Table(
    "delay_costs",
    "What moving each job costs, from which the plan is made. Days count from the log's last day.",
    ASSET,
    ASSET_CLASS,
    Columns(REAL, "price daily_discount", "The job's price, and the discount rate for a day."),
    Columns(
        REAL,
        "due_day best_day",
        "When the job is due under its rule, and when it would cost least.",
    ),
    Columns(
        REAL, "new_on_day end_day", "When the unit was new or last overhauled, and the end date."
    ),
    Columns(REAL, "kept_cost", "The cost of keeping it to the end date."),
    Columns(
        REAL,
        "min_days max_days period_days",
        "The limits on its age, and the time between shutdowns.",
    ),
    Columns(REAL, "listed_until_day", "The last shutdown listed."),
    Columns(REAL, "first_day last_day", "The ends of the curves' geometric grid."),
    Columns(CURVE, "costs", "The cost of doing the job at once, and on each day of the grid."),
    Columns(CURVE, "held_costs", "The cost of suspending its rule until then."),
    Columns(CURVE, "successor_costs", "The same for the units that follow its major failure."),
    Columns(
        CURVE,
        "rule_chances failure_chances",
        "By year, the chances that its rule, or a major failure, replaces it.",
    ),
    Columns(
        REAL,
        "next_life_days next_min_days next_max_days next_first_day next_last_day",
        "The life of each successor, and its limits and grid. An overhaul's successors are the "
        "overhauls after it.",
    ),
    Columns(
        CURVE,
        "next_costs next_held_costs next_successor_costs next_renewals",
        "A successor's curves of cost, and its expected renewals by year.",
    ),
    Columns(CURVE, "shutdown_days", "The shutdowns listed."),
    Columns(
        REAL,
        "costs_from_day",
        "The day from which the grid counts: an interval before an overhaul is due. Otherwise it "
        "is null, or 0 or less in some runs of release 0.2.0.",
    ),
    _SEASON,
    Columns(TEXT, "work", "`replacement` or `overhaul`."),
    Columns(
        FLAG,
        "with_machine",
        "It is a component that goes with its machine. It then has no `due_day`, and is otherwise "
        "as it would be by itself.",
    ),
)

FAILURE_CURVES = Table(
    "failure_curves",
    "Each asset's expected failures over time, from which the forecast under a plan is made. "
    "Times are in days of mean use from the log's end.",
    ASSET,
    ASSET_CLASS,
    Columns(
        REAL,
        "price due_day life_days",
        "The next unit's price, when it is due, and how long it is kept.",
    ),
    Columns(REAL, "end_day costs_from_day first_day last_day", "As in `delay_costs`."),
    Columns(FLAG, "undated", "Its successors' rule sets no date."),
    Columns(FLAG, "with_machine", "It is a component that goes with its machine."),
    _SEASON,
    Columns(
        REALS,
        "edges advised_days",
        "The limits of the periods, and the days of the advised replacements.",
    ),
    Columns(
        CURVE,
        "kept_failures kept_replacements kept_cost kept_resale",
        "Curves against a span of time, for the present unit if it is kept.",
    ),
    Columns(
        CURVE,
        "rule_failures rule_replacements rule_cost",
        "The same under a rule that counts failures.",
    ),
    Columns(CURVE, "new_failures new_replacements new_cost new_resale", "The same for a new unit."),
    Columns(
        CURVE,
        "advised_failures advised_replacements advised_cost",
        "The same for new units one after another.",
    ),
    Columns(
        REAL,
        "overhaul_days overhaul_due_day overhaul_price",
        "The interval between overhauls, the next one's day, and its price.",
    ),
    Columns(
        REAL,
        "overhaul_q worn_days",
        "The share of wear that an overhaul leaves, and the present wear as an age.",
    ),
)

FUTURES = Table(
    "futures",
    "Each class's simulated futures, from which the plant's forecast is summed.",
    ASSET_CLASS,
    Columns(WHOLE, "period", "The forecast's period."),
    Columns(CURVE, "failures replacements cost", "The figure in each future, under the advice."),
    Columns(
        CURVE,
        "unchanged_failures unchanged_replacements unchanged_cost",
        "The same under present practice.",
    ),
)

SPARE_DEMAND = Table(
    "spare_demand",
    "Each class's simulated demand for spares, from which the stock is worked out.",
    ASSET_CLASS,
    Columns(WHOLE, "period", "The forecast's period, or 0 for the mean demand within a lead time."),
    Columns(CURVE, "demand", "The demand in each future."),
    Columns(CURVE, "demand_if_kept", "The same if no planned unit comes within a lead time."),
)
