"""A rule that counts failures, as a boundary in age and count, with today's assets on it."""

import numpy as np

from reprep.plant.arrays import FloatArray
from reprep.reports.charts import chart
from reprep.reports.charts.chart import Chart, Spec
from reprep.reports.charts.class_rows import rows_by_class
from reprep.reports.stored import StoredRun, as_floats, is_in

_MOST_ASSETS = 1_000


class Boundaries:
    def __init__(self, run: StoredRun) -> None:
        assets, advice = run["assets"], run["recommendations"]
        self._unit, self._of_class = run.unit, rows_by_class(run, assets)
        self._limits = dict(
            zip(run.class_index(advice).tolist(), advice["age_limits"], strict=True)
        )
        self._names, self._age = assets["asset"].to_numpy(), as_floats(assets["age"])
        self._unseen = np.nan_to_num(as_floats(assets["unseen_failures"]))
        self._count = as_floats(assets["failures"]) + self._unseen
        self._due = is_in(assets["action"], "replace_now")

    def chart(self, index: int) -> Chart | None:
        stored = self._limits[index].values
        if stored is None or len(stored) < 2:
            return None
        limits, every = stored.to_numpy(zero_copy_only=False), self._of_class[index]
        rows = every[:_MOST_ASSETS]
        age, count, due = self._age[rows], self._count[rows], self._due[rows]
        finite = limits[np.isfinite(limits)]
        if not len(finite):
            return None
        right = 1.1 * max(age.max(initial=0), np.sort(finite)[len(finite) // 2]) or 1.0
        reached = int(np.argmax(limits <= right))
        top = max(count.max(initial=0), min(len(limits) - 1, reached + 8)) * 1.05 + 1

        data = _region(limits[: int(top) + 2], right, top)
        for name, own, colour in (("Not due", ~due, chart.BLUE), ("Due now", due, chart.RED)):
            if own.any():
                data.append(
                    {
                        "name": name,
                        "x": age[own],
                        "y": count[own],
                        "text": [chart.label(asset) for asset in self._names[rows[own]]],
                        "mode": "markers",
                        "marker": {"color": colour, "size": 8, "opacity": 0.8},
                        "hovertemplate": "%{text}<br>Age %{x:,.3~r}, failures %{y}<extra></extra>",
                    }
                )
        caption = (
            "Each dot is an asset in service. It moves right as it ages and up as it fails, and is "
            "replaced once it enters the shaded area."
        )
        if self._unseen[rows].any():
            caption += " Counts include an estimate of failures before the log began."
        if len(rows) < len(every):
            caption += f" Shown: the {len(rows):,} most urgent of {len(every):,}."
        ticks: Spec = {"dtick": 1} if top <= 8 else {}
        layout = {
            "xaxis": chart.axis("Age", self._unit, range=[-0.02 * right, right]),
            "yaxis": chart.axis("Failures in this life", range=[-0.5, top], **ticks),
        }
        return Chart("boundary", "Today's assets against the rule", caption, data, layout)


def _region(limits: FloatArray, right: float, top: float) -> list[Spec]:
    """The shaded area in which units are replaced, with its steps midway between counts."""
    counts = np.flatnonzero(np.concatenate([[True], limits[1:] != limits[:-1]]))
    outside = 1.1 * right
    x = np.concatenate([np.minimum(limits[counts], outside).repeat(2), [outside] * 2])
    y = np.concatenate([[-1], counts[1:].repeat(2) - 0.5, [top + 2] * 2, [-1]])
    edge = {"mode": "lines", "line": {"color": chart.RED, "width": 1.5}}
    return [chart.area("Replace", x, y, chart.RED_WASH) | edge]
