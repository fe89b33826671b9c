"""Spending by period, and the saving of each class."""

import numpy as np

from reprep.plant.text import figure
from reprep.reports.charts import chart
from reprep.reports.charts.chart import Chart, Spec
from reprep.reports.stored_run import Period, StoredRun
from reprep.reports.totals import PeriodForecast, known_savings

_MOST_BARS = 12


def _spending_bars(forecast: PeriodForecast, measure: str, name: str, colour: str) -> Spec:
    cost = forecast.means[measure]
    (lower, upper) = forecast.intervals[measure]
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
    """Return the spending by period, under the advice and under current practice."""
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


def period_tick(period: Period) -> str:
    """Return a period's label, narrow enough to stand upright under its bar."""
    return "<br>".join(map(chart.label, period.tick))


def saving_chart(run: StoredRun) -> Chart | None:
    """Return the largest yearly savings by class; None if there is none."""
    savings = known_savings(run)
    saving_classes = np.flatnonzero(savings > 0)
    if not len(saving_classes):
        return None
    shown = saving_classes[:_MOST_BARS]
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
    if len(shown) < len(saving_classes):
        caption += f" Shown: the {len(shown)} largest of {len(saving_classes):,}."
    return Chart("saving", "Where the saving comes from", caption, [bars], layout)
