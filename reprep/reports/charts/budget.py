"""The plan's spending by year, and its cost against the budget."""

import numpy as np

from reprep.reports.charts import chart
from reprep.reports.charts.chart import Chart
from reprep.reports.charts.money import period_tick
from reprep.reports.stored_plan import StoredPlan
from reprep.reports.stored_run import Row, as_floats, money

_HEIGHT = 300


def plan_chart(plan: StoredPlan) -> Chart | None:
    """Return each year's spending and reserve against its budget; None if nothing is spent."""
    table = plan.run["plan_years"]
    spend, reserve, budget, unlimited = (
        as_floats(table[name]) for name in ("spend", "reserve", "budget", "unconstrained_spend")
    )
    if not (spend.any() or reserve.any() or unlimited.any()):
        return None
    years = [period_tick(period) for period in plan.periods]
    hover = {"x": years, "hovertemplate": "%{x}: %{y:,.3~r}"}
    data = [hover | {"type": "bar", "name": "Planned", "y": spend, "marker": {"color": chart.BLUE}}]
    caption = "The price of each year's planned replacements. Repairs are not in it."
    if reserve.any():
        data.append(
            data[0] | {"name": "Reserve", "y": reserve, "marker": {"color": chart.BLUE_BAR}}
        )
        caption += " The reserve is for replacements that failures are expected to bring on."
    if np.isfinite(budget).any():
        mark = {"symbol": "line-ew", "size": 30, "line": {"color": chart.RED, "width": 2}}
        data.append(hover | {"name": "Budget", "y": budget, "mode": "markers", "marker": mark})
    if plan.limited:
        mark = {
            "symbol": "diamond",
            "size": 8,
            "color": "white",
            "line": {"color": chart.INK, "width": 1.5},
        }
        data.append(
            hover | {"name": "Without limits", "y": unlimited, "mode": "markers", "marker": mark}
        )
    layout = {
        "xaxis": {"type": "category", "showgrid": False, "tickfont": {"size": 11}},
        "yaxis": chart.axis("Spending", plan.currency, rangemode="tozero"),
        "barmode": "stack",
        "legend": {"traceorder": "normal"},
        "height": _HEIGHT,
    }
    return Chart("plan", "Spending on replacements", caption, data, layout)


def _what_if(plan: StoredPlan, points: list[Row]) -> list[str]:
    """Return what a fifth less would cost, and what about a fifth more would save."""
    sentences = []
    for wanted in (0.8, 1.2):
        side = [row for row in points if (row["factor"] - 1) * (wanted - 1) > 0]
        if not side:
            continue
        row = min(side, key=lambda row: abs(row["factor"] - wanted))
        words = f"{abs(row['factor'] - 1):.0%} {'less' if wanted < 1 else 'more'} each year would"
        if not row["feasible"]:
            sentences.append(f"{words} not meet the limits.")
        elif plan.summary["status"] != "limits_unmet":
            extra = row["delay_cost"] - plan.summary["delay_cost"]
            amount = money(abs(extra), plan.currency)
            effect = f"cost {amount} more" if extra > 0 else f"save {amount}"
            sentences.append(f"{words} {effect if abs(extra) >= 0.5 else 'make no difference'}.")
    return sentences


def budget_chart(plan: StoredPlan) -> Chart | None:
    """Return the cost of delay against the budget; None with under two feasible budgets."""
    points = plan.run["budget_curve"].sort_by("factor").to_pylist()
    feasible = [row for row in points if row["feasible"]]
    if len(feasible) < 2:
        return None
    x, y = (np.array([row[key] for row in feasible], float) for key in ("budget", "delay_cost"))
    curve = {"mode": "lines+markers", "marker": {"size": 5}, "showlegend": False}
    data = [chart.line("Cost of delay", x, y, chart.BLUE) | curve]
    is_this_plan = np.array([row["factor"] == 1 for row in feasible])
    if is_this_plan.any():
        mark = {"mode": "markers", "marker": {"size": 11, "color": chart.GREEN}}
        data.append(chart.line("This plan", x[is_this_plan], y[is_this_plan], chart.GREEN) | mark)
    layout = {
        "xaxis": chart.axis("Budget", f"{plan.currency} a year".strip(), nticks=6),
        "yaxis": chart.axis("Cost of delay", plan.currency, rangemode="tozero"),
        "showlegend": True,
        "height": _HEIGHT,
    }
    basis = "Costs are present values for the whole plan, against one without limits."
    return Chart(
        "budget", "Cost against budget", " ".join([*_what_if(plan, points), basis]), data, layout
    )
