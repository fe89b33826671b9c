"""The charts that each class has."""

import numpy as np

from reprep.reports.charts.boundary import boundary_chart
from reprep.reports.charts.chart import Chart, StoredCurve
from reprep.reports.charts.cost import cost_chart
from reprep.reports.charts.fit import fit_chart
from reprep.reports.charts.timeline import MOST_EVENTS, Timelines
from reprep.reports.stored_run import StoredRun, as_floats, groups_of


class ClassCharts:
    """A run's curves, events and assets, read once for the charts of all classes."""

    def __init__(self, run: StoredRun) -> None:
        self._run = run
        self._timelines = Timelines(run)
        self._class_of_asset = run.class_index(run["assets"])
        advice = run["recommendations"]
        self._limits = dict(zip(run.class_index(advice), advice["age_limits"], strict=True))
        self._curves: list[dict[str, StoredCurve]] = [{} for _ in run.classes]
        keys, edges = groups_of(run["curves"], "asset_class", "curve")
        columns = np.array([as_floats(run["curves"][name]) for name in StoredCurve._fields])
        for at, index in enumerate(run.class_index(keys)):
            curve = StoredCurve(*columns[:, edges[at] : edges[at + 1]])
            self._curves[index][keys["curve"][at].as_py()] = curve

    def of(self, index: int, most_events: int = MOST_EVENTS) -> list[Chart]:
        """Return a class's charts in the page's order. The first is the advised rule's cost."""
        run = self._run
        curves = self._curves[index]
        charts = [
            cost_chart(run, run.classes[index], name.removeprefix("cost_by_"), curve)
            for name, curve in curves.items()
            if name.startswith("cost_by_")
        ]
        limits = self._limits[index].values
        if limits is not None and len(limits) > 1:  # the age limit depends on the failures
            assets = run["assets"].take(np.flatnonzero(self._class_of_asset == index))
            charts.insert(1, boundary_chart(as_floats(limits), assets, run.unit))
        for kind in ("mcf", "kaplan_meier"):
            if kind in curves:
                charts.append(fit_chart(kind, curves[kind], run.unit))
        charts.append(self._timelines.chart(index, most_events))
        return [chart for chart in charts if chart]
