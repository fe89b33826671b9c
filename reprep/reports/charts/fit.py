"""The mean cumulative function and the Kaplan-Meier curve, against the selected model."""

import numpy as np

from reprep.reports.charts import chart
from reprep.reports.charts.chart import Chart, Spec
from reprep.reports.charts.class_rows import StoredCurve

_SMOOTH_FROM = 8  # points; with fewer, a line between them is not the curve of the model
_AGREEMENT = "A model that fits stays near the log, and mostly within its band."
_NO_MODEL = "This is the log alone, with no model."


def _traces(curve: StoredCurve, hover: str) -> tuple[list[Spec], str]:
    """Return the observed curve with its band and the model's, and a sentence on reading them."""
    seen = chart.line("Log", curve.x, curve.value, chart.BLUE)
    # The stored curve is thinned, so its points are exact and steps between them would not be.
    lines = [seen | {"mode": "markers", "marker": {"size": 5, "color": chart.BLUE}}]
    if fitted := bool(np.isfinite(curve.fitted).any()):
        lines.append(chart.line("Model", curve.x, curve.fitted, chart.AMBER))
        if len(curve.x) < _SMOOTH_FROM:
            lines[-1] |= {"mode": "lines+markers", "line": {"color": chart.AMBER, "dash": "dot"}}
    for line in lines:
        line["hovertemplate"] = f"{line['name']}: {hover} by age %{{x:,.3~r}}<extra></extra>"
    band = chart.band(curve.x, curve.lower, curve.upper)
    return band + lines, _AGREEMENT if fitted else _NO_MODEL


def mcf_chart(curve: StoredCurve, unit: str) -> Chart:
    """Return the chart of the mean cumulative function of repairable failures."""
    data, verdict = _traces(curve, "%{y:,.3~r} failures")
    caption = (
        "The mean cumulative function (MCF). If it bends upward, failures come faster with age. "
        + verdict
    )
    layout = {
        "xaxis": chart.axis("Age", unit, rangemode="tozero"),
        "yaxis": chart.axis("Failures so far, for each unit", rangemode="tozero"),
        "showlegend": True,
    }
    return Chart("mcf", "Repairable failures by age", caption, data, layout)


def survival_chart(curve: StoredCurve, unit: str) -> Chart:
    """Return the chart of the Kaplan-Meier curve of major failures."""
    data, verdict = _traces(curve, "%{y:.0%} left")
    caption = f"The Kaplan-Meier curve of major failures. Other lives are right censored. {verdict}"
    layout = {
        "xaxis": chart.axis("Age", unit, rangemode="tozero"),
        "yaxis": chart.axis("Units with no major failure", range=[-0.03, 1.03], tickformat=".0%"),
        "showlegend": True,
    }
    return Chart("kaplan_meier", "Survival by age", caption, data, layout)
