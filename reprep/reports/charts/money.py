"""Spending by period, and the saving of each class."""

import re

import numpy as np

from reprep.plant.text import figure
from reprep.reports.charts import chart
from reprep.reports.charts.chart import Chart, Spec
from reprep.reports.stored import StoredRun
from reprep.reports.totals import PeriodForecast, known_savings

_MOST_BARS = 12
# The end of a period: a day and month and then the year, or a number and then its unit.
_END = re.compile(r"(?:^Next| to) (\d+ \w+(?= \d{4}$)|[\d,.e+-]+) (.*)", re.DOTALL)


def _spending_bars(forecast: PeriodForecast, measure: str, name: str, colour: str) -> Spec:
    cost, (lower, upper) = forecast.means[measure], forecast.intervals[measure]
    return {
        "type": "bar",
        "name": name,
        "x": [period_tick(period) for period in forecast.periods],
        "y": cost,
        "marker": {"color": colour},
        "error_y": {"array": upper - cost, "arrayminus": cost - lower, "color": chart.INK},
        "text": [figure(value, 2) for value in cost],
        "textposition": "none",
        "hovertemplate": "%{x}: about %{text}<extra></extra>",
    }


def forecast_chart(forecast: PeriodForecast) -> Chart:
    title = "Spending if the advice is followed"
    data = [_spending_bars(forecast, "cost", "As advised", chart.BLUE_BAR)]
    if np.isfinite(forecast.means["unchanged_cost"]).all():
        title += ", and if nothing changes"
        data.append(_spending_bars(forecast, "unchanged_cost", "If nothing changes", "#c3cad2"))
    layout = {
        "xaxis": {"type": "category", "showgrid": False, "tickfont": {"size": 11}},
        "yaxis": chart.axis("Spending", forecast.currency, rangemode="tozero"),
        "height": 280,
    }
    caption = f"Repairs and replacements together, with 90% intervals. {forecast.omission}".strip()
    return Chart("forecast", title, caption, data, layout)


def period_tick(period: str) -> str:
    """A period's label, narrow enough to stand upright under its bar."""
    end = _END.search(period)
    return f"to {end[1]}<br>{chart.label(end[2])}" if end else chart.label(period)


def saving_chart(run: StoredRun) -> Chart | None:
    savings = known_savings(run)
    every = np.flatnonzero(savings > 0)
    if not len(every):
        return None
    shown = every[:_MOST_BARS]
    names = [run.classes[index]["asset_class"] for index in shown]
    texts = [figure(value, 2) for value in savings[shown]]
    bars, y_axis = chart.ranked_bars("Saving", names, savings[shown], texts, chart.GREEN)
    unit = f"{run.currency} a year".strip()
    layout = {
        "xaxis": chart.axis("Saving", unit, range=[0, 1.25 * float(savings[shown[0]])]),
        "yaxis": y_axis,
        "height": min(90 + 32 * len(shown), 320),
    }
    caption = "Known savings above 0, for all of a class's assets, against current practice."
    if len(shown) < len(every):
        caption += f" Shown: the {len(shown)} largest of {len(every):,}."
    return Chart("saving", "Where the saving comes from", caption, [bars], layout)
