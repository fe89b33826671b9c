"""The tables of what the log holds."""

from reprep.results.store.tables.declaration import (
    ASSET,
    ASSET_CLASS,
    DATE,
    FILE,
    FLAG,
    MOMENT,
    REAL,
    ROW,
    TEXT,
    WHOLE,
    Columns,
    Table,
)

_RELIABILITY = (
    Columns(
        WHOLE,
        "failures timed_failures costed_failures",
        "All failures, those with a repair time, and those with a cost.",
    ),
    Columns(REAL, "operating_time", "The age gained under observation."),
    Columns(
        REAL,
        "downtime failure_cost",
        "The time under repair, and the failures' cost. Missing values are estimated.",
    ),
    Columns(REAL, "mtbf mttr", "The mean time between failures, and to repair."),
    Columns(
        REAL,
        "availability",
        "The share of time not under repair. Idle time and planned work do not lower it.",
    ),
)

CLASSES = Table(
    "classes",
    "Each class's data and prices.",
    ASSET_CLASS,
    Columns(WHOLE, "assets in_service", "Its assets, and those still working."),
    Columns(WHOLE, "lives late_entries", "Its units, and those that were not observed from new."),
    Columns(
        WHOLE,
        "failures major_failures replacements",
        "All its failures, the major ones, and its planned replacements.",
    ),
    Columns(
        REAL,
        "exposure oldest_age units_per_year",
        "The age gained under observation, the oldest age seen, and the age gained in a year.",
    ),
    Columns(
        REAL,
        "replacement failure_replacement repair repair_minor repair_moderate repair_rate "
        "downtime_rate",
        "The [prices](settings.md#costs) used.",
    ),
    Columns(FLAG, "repair_estimated", "The repair price came from the log."),
    Columns(TEXT, "currency time_unit", "The units of its money and its ages."),
    Columns(TEXT, "fingerprint", "A hash of its advice's inputs."),
    Columns(
        TEXT,
        "family successor machine",
        "Its family, the class that replaces it, and a component's machine.",
    ),
    Columns(WHOLE, "overhauls", "Its overhauls in the log."),
    Columns(
        REAL,
        "overhaul discount_rate",
        "An overhaul's price, and the yearly rate that was set or assumed.",
    ),
    Columns(DATE, "advice_date", "The log's last day."),
    Columns(
        TEXT,
        "age_label log_time_unit",
        "`time_unit` in words, and the unit of repair times and forecast periods.",
    ),
)

CLASS_RELIABILITY = Table(
    "class_reliability",
    "Each class's record, without any model.",
    ASSET_CLASS,
    *_RELIABILITY,
)

ASSET_RELIABILITY = Table(
    "asset_reliability",
    "The same for each asset, retired ones too.",
    ASSET,
    ASSET_CLASS,
    *_RELIABILITY,
)

COMPONENTS = Table(
    "components",
    "Each class's failures by component.",
    ASSET_CLASS,
    Columns(TEXT, "component", "Null stands for the failures that name none."),
    Columns(WHOLE, "failures assets", "How many, and on how many machines."),
    Columns(REAL, "cost share", "Their cost, and its share of the class's."),
    Columns(REAL, "shape", "The Weibull shape of the times between them. Above 1 means wear."),
    Columns(
        FLAG,
        "priced deserves_price",
        "It has its own price, or wears and costs enough to need one.",
    ),
    Columns(TEXT, "note", "The reason."),
)

EVENTS = Table(
    "events",
    "Each event used, and the limits of observation.",
    ASSET_CLASS,
    ASSET,
    Columns(
        TEXT,
        "event",
        "Its [kind](settings.md#log), or `renewal` for a component that is new with its machine.",
    ),
    Columns(WHOLE, "life", "Which of the asset's units, counting from 1."),
    Columns(REAL, "age clock", "The unit's age, and the asset's reading or the days since 1970."),
    Columns(MOMENT, "date", "When it happened."),
    Columns(
        REAL,
        "after_age by_age",
        "The limits of a failure known only to an interval, whose age and date are then imputed.",
    ),
    Columns(REAL, "cost repair_time", "As logged, with the time in `log_time_unit`."),
)

WARNINGS = Table(
    "warnings",
    "Each [warning](warnings.md). One about the whole log has no class.",
    ASSET_CLASS,
    Columns(TEXT, "code message", "Its code, and the place and figures of this case."),
    Columns(TEXT, "title meaning remedy", "What holds for every case."),
)

EXCLUDED_ROWS = Table(
    "excluded_rows",
    "Each input row that was left out or merged.",
    FILE,
    ROW,
    Columns(TEXT, "reason detail", "[Why](input.md), as a code and in words."),
    ASSET,
    Columns(DATE, "date", "The row's date, if readable."),
)

READING = Table(
    "reading",
    "Each choice made in reading the input.",
    FILE,
    Columns(TEXT, "topic message", "What was chosen."),
    Columns(FLAG, "guessed", "It is a guess, so check it."),
)
