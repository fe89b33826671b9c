"""The tables of forecasts."""

from collections.abc import Iterator

from reprep.results.store.tables.declaration import (
    ASSET_CLASS,
    DATE,
    FLAG,
    REAL,
    TEXT,
    WHOLE,
    Columns,
    Table,
    deviation,
    interval,
)


def _with_spread(prefix: str, meaning: str) -> Iterator[Columns]:
    for measure in ("failures", "replacements", "cost"):
        yield Columns(REAL, prefix + measure, meaning)
        yield interval(prefix + measure)
        yield deviation(prefix + measure)


_PERIOD = Columns(WHOLE, "period", "The period, counting from 1.")
_SPAN = (
    Columns(REAL, "start end", "Its limits, in the log's time unit from the log's end."),
    Columns(DATE, "start_date end_date", "Its first and last days."),
)
_FIGURES = (
    *_with_spread("", "The totals under the advice."),
    *_with_spread("unchanged_", "The same under present practice."),
    Columns(REAL, "planned_failures planned_replacements planned_cost", "The same under the plan."),
)

FORECAST = Table(
    "forecast",
    "Each class's expected totals in each period.",
    ASSET_CLASS,
    _PERIOD,
    *_SPAN,
    *_FIGURES,
)

PLANT_FORECAST = Table(
    "plant_forecast",
    "The same for the whole plant. It is empty if the classes' periods differ.",
    _PERIOD,
    Columns(WHOLE, "classes", "How many classes it covers."),
    Columns(TEXT, "currency", "Their currency."),
    *_SPAN,
    *_FIGURES,
)

FORECAST_CHECKS = Table(
    "forecast_checks",
    "Each class's recent periods, as forecast from the time before them.",
    ASSET_CLASS,
    *_SPAN,
    Columns(WHOLE, "failures", "The failures that came."),
    Columns(REAL, "predicted lower upper", "Those forecast, with a 90% interval."),
    Columns(
        REAL,
        "recent_rate_lower recent_rate_upper",
        "The interval from the recent failure rate alone.",
    ),
)

OUTCOMES = Table(
    "outcomes",
    "What came of each past run's advice for each class.",
    Columns(TEXT, "past_run_id", "That run."),
    ASSET_CLASS,
    Columns(DATE, "advice_date", "Its log's last day."),
    Columns(FLAG, "as_of", "It was run with `--as-of`."),
    Columns(WHOLE, "days advised", "The days since, and the jobs that it planned for them."),
    Columns(
        WHOLE,
        "done overtaken ordered refused left",
        "What became of those jobs. Overtaken means that the unit went another way first.",
    ),
    Columns(WHOLE, "done_early done_unlisted", "Work done that it had for later, or did not list."),
    Columns(WHOLE, "failures", "The failures since, on the assets of that time."),
    Columns(
        REAL,
        "forecast_pro_rata planned_pro_rata unchanged_pro_rata",
        "Those forecast for these days under its advice, its plan and present practice.",
    ),
    Columns(DATE, "period_end", "The end of its first forecast period, once that is over."),
    Columns(WHOLE, "period_failures", "The failures in that period."),
    Columns(
        REAL,
        "period_forecast period_lower period_upper",
        "Those forecast under the advice, with a 90% interval.",
    ),
    Columns(REAL, "period_unchanged", "Those forecast under present practice."),
    interval("period_unchanged"),
)
