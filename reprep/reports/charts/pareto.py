"""Pareto charts of cost and of downtime, and the jack-knife chart."""

import numpy as np

from reprep.plant.arrays import FloatArray
from reprep.plant.text import figure
from reprep.reports.charts import chart
from reprep.reports.charts.chart import Chart, Spec
from reprep.reports.reliability import Reliability
from reprep.reports.stored_run import as_floats

_MOST_BARS = 12
_MOST_POINTS = 500
_MOST_LABELS = 12
_MOST_OF_IT = 0.795  # the share that reads as 80%
_PLURALS = {"class": "classes", "asset": "assets"}


def reliability_charts(rows: Reliability) -> list[Chart]:
    """Return those of the three charts that the log has figures for; none for a single row."""
    if len(rows.table) < 2:
        return []
    run = rows.run
    priced = run.in_currency[run.class_index(rows.table)]
    cost = np.where(priced, as_floats(rows.table["failure_cost"]), np.nan)
    drawn = (
        _pareto(rows, "cost", "Cost of failures", cost, run.currency),
        _pareto(rows, "downtime", "Downtime", rows.repair_times("downtime"), rows.repair_unit),
        _jack_knife(rows),
    )
    return [one for one in drawn if one]


def _pareto(
    rows: Reliability, kind: str, title: str, values: FloatArray, unit: str
) -> Chart | None:
    """Return the largest values as bars, with their cumulative shares."""
    ranked = np.argsort(-values, kind="stable")[: np.sum(values > 0)]
    if not len(ranked):
        return None
    shares = np.cumsum(values[ranked]) / values[ranked].sum()
    shown = ranked[:_MOST_BARS]
    texts = [f"{figure(values[row])} ({shares[at]:.0%})" for at, row in enumerate(shown)]
    bars, y_axis = chart.ranked_bars(title, rows.names(shown), values[shown], texts, chart.BLUE_BAR)
    layout = {
        "xaxis": chart.axis(title, unit, range=[0, 1.05 * float(values[shown[0]])], nticks=4),
        "yaxis": y_axis,
        "margin": {"r": 7 * len(texts[0])},  # for the longest bar's text
        "height": 80 + 22 * len(shown),
    }
    few = int(np.searchsorted(shares, _MOST_OF_IT)) + 1
    plural = _PLURALS[rows.level]
    known = int(np.isfinite(values).sum())
    caption = (
        f"{few:,} of {known:,} {plural} {'accounts' if few == 1 else 'account'} for "
        f"{shares[few - 1]:.0%} of it. In brackets: the share of all bars down to that one."
    )
    if known < len(values):
        caption += f" Left out: {len(values) - known:,} with no figure that compares."
    return Chart(f"pareto_{kind}", f"{title} by {rows.level} (Pareto)", caption, [bars], layout)


def _log_axis(title: str, unit: str, low: float, high: float) -> Spec:
    """Return a logarithmic axis with plain numbers on its ticks."""
    ends = np.log10([low, high])
    powers = 10.0 ** np.arange(np.floor(ends[0]), ends[1])
    ticks = np.outer(powers, [1, 2, 5] if ends[1] - ends[0] < 3 else [1]).ravel().tolist()
    texts = [figure(tick) for tick in ticks]
    return chart.axis(title, unit, type="log", range=ends.tolist(), tickvals=ticks, ticktext=texts)


def _jack_knife(rows: Reliability) -> Chart | None:
    """Return MTTR against failures on log scales, divided at their means."""
    failures = as_floats(rows.table["failures"])
    mttr = rows.repair_times("mttr")
    downtime = failures * mttr
    ranked = np.argsort(-downtime, kind="stable")[: np.sum(downtime > 0)]
    if len(ranked) < 2:
        return None
    mean_failures = failures[ranked].mean()
    mean_mttr = downtime[ranked].sum() / failures[ranked].sum()
    shown = ranked[:_MOST_POINTS]
    x = failures[shown]
    y = mttr[shown]
    names = rows.names(shown)
    left = min(x.min(), mean_failures) / 1.8
    right = x.max() * 2.2
    bottom = min(y.min(), mean_mttr) / 1.6
    top = max(y.max(), mean_mttr) * 1.8
    places = np.column_stack([np.log(x) / np.log(right / left), np.log(y) / np.log(top / bottom)])
    labels = [""] * len(names)
    for at in _labelled_points(places):
        labels[at] = chart.tick_label(names[at])
    points = {
        "name": "Failures",
        "x": x,
        "y": y,
        "mode": "markers+text",
        "text": labels,
        "textposition": "top center",
        "textfont": {"size": 11},
        "cliponaxis": False,
        "hovertext": [chart.label(name) for name in names],
        "marker": {"color": chart.BLUE, "size": 8, "opacity": 0.8},
        "hovertemplate": "%{hovertext}<br>Failures %{x:,}, MTTR %{y:,.2~r}<extra></extra>",
    }
    data = [
        chart.guide("Mean failures", [mean_failures] * 2, [bottom, top], chart.GREY, "dot"),
        chart.guide("Mean MTTR", [left, right], [mean_mttr] * 2, chart.GREY, "dot"),
        points,
    ]
    corners = (("Acute", 0, 1), ("Acute and chronic", 1, 1), ("Chronic", 1, 0))
    look = {"xref": "paper", "yref": "paper", "showarrow": False, "font": {"color": chart.GREY}}
    layout = {
        "xaxis": _log_axis("Failures in the log", "", left, right),
        "yaxis": _log_axis("MTTR", rows.repair_unit, bottom, top),
        "annotations": [look | {"text": text, "x": x, "y": y} for text, x, y in corners],
        "showlegend": False,
    }
    caption = (
        "Above the dotted line, repairs take longer than the mean (acute). To the right of the "
        "other, failures are more numerous than the mean (chronic)."
    )
    if rows.level == "class":
        caption += " A class with more assets has more failures."
    if len(shown) < len(ranked):
        caption += f" Shown: the {len(shown)} of {len(ranked):,} with the most downtime."
    title = f"Frequency against duration by {rows.level} (jack-knife)"
    return Chart("jack_knife", title, caption, data, layout)


def _labelled_points(places: FloatArray) -> list[int]:
    """Return the first points whose labels do not collide. ``places`` are shares of the axes."""
    kept: list[int] = []
    for at, place in enumerate(places[: 3 * _MOST_LABELS]):
        if not np.any(np.all(np.abs(places[kept] - place) < [0.16, 0.06], axis=1)):
            kept.append(at)
    return kept[:_MOST_LABELS]
