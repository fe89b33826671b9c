"""A rule that counts failures, as a boundary in age and count, with today's assets on it."""

import numpy as np
import pyarrow as pa

from reprep.plant.arrays import FloatArray
from reprep.reports.charts import chart
from reprep.reports.charts.chart import Chart, Spec
from reprep.reports.stored_run import as_floats, is_in

ASSET_COLUMNS = ["asset", "age", "failures", "unseen_failures", "action"]
_MOST_ASSETS = 1_000


def boundary_chart(limits: FloatArray, assets: pa.Table, unit: str) -> Chart | None:
    """Return the age limit at each count of failures, with a class's rows of ``assets``."""
    finite = limits[np.isfinite(limits)]
    if not len(finite):
        return None
    rows = assets[:_MOST_ASSETS]
    age = as_floats(rows["age"])
    unseen = np.nan_to_num(as_floats(rows["unseen_failures"]))
    count = as_floats(rows["failures"]) + unseen
    due = is_in(rows["action"], "replace_now")
    right = 1.1 * max(age.max(initial=0), np.sort(finite)[len(finite) // 2]) or 1.0
    reached = int(np.argmax(limits <= right))
    top = max(count.max(initial=0), min(len(limits) - 1, reached + 8)) * 1.05 + 1

    data = _region(limits[: int(top) + 2], right, top)
    for name, in_group, colour in (("Not due", ~due, chart.BLUE), ("Due now", due, chart.RED)):
        if in_group.any():
            points = {
                "name": name,
                "x": age[in_group],
                "y": count[in_group],
                "text": [chart.label(asset) for asset in rows["asset"].to_numpy()[in_group]],
                "mode": "markers",
                "marker": {"color": colour, "size": 8, "opacity": 0.8},
                "hovertemplate": "%{text}<br>Age %{x:,.3~r}, failures %{y}<extra></extra>",
            }
            data.append(points)
    caption = (
        "Each dot is an asset in service. It moves right as it ages and up as it fails, and is "
        "replaced once it enters the shaded area."
    )
    if unseen.any():
        caption += " Counts include an estimate of failures before the log began."
    if len(rows) < len(assets):
        caption += f" Shown: the {len(rows):,} most urgent of {len(assets):,}."
    ticks: Spec = {"dtick": 1} if top <= 8 else {}
    layout = {
        "xaxis": chart.axis("Age", unit, range=[-0.02 * right, right]),
        "yaxis": chart.axis("Failures in this life", range=[-0.5, top], **ticks),
    }
    return Chart("boundary", "Today's assets against the rule", caption, data, layout)


def _region(limits: FloatArray, right: float, top: float) -> list[Spec]:
    """Return the shaded area in which units are replaced, with its steps midway between counts."""
    counts = np.flatnonzero(np.concatenate([[True], limits[1:] != limits[:-1]]))
    outside = 1.1 * right
    x = np.concatenate([np.minimum(limits[counts], outside).repeat(2), [outside] * 2])
    y = np.concatenate([[-1], counts[1:].repeat(2) - 0.5, [top + 2] * 2, [-1]])
    edge = {"mode": "lines", "line": {"color": chart.RED, "width": 1.5}}
    return [chart.area("Replace", x, y, chart.RED_WASH) | edge]
