"""The charts that each class has."""

from collections.abc import Iterator

from reprep.reports.charts.boundary import Boundaries
from reprep.reports.charts.chart import Chart
from reprep.reports.charts.class_rows import curves_by_class
from reprep.reports.charts.cost import cost_chart
from reprep.reports.charts.fit import mcf_chart, survival_chart
from reprep.reports.charts.timeline import MOST_EVENTS, Timelines
from reprep.reports.stored_run import StoredRun


class ClassCharts:
    """A run's curves, events and assets, read once for the charts of all classes."""

    def __init__(self, run: StoredRun) -> None:
        self._run = run
        self._curves = curves_by_class(run)
        self._timelines = Timelines(run)
        self._boundaries = Boundaries(run)

    def of(self, index: int, most_events: int = MOST_EVENTS) -> list[Chart]:
        """Return a class's charts in the page's order. The first is the advised rule's cost."""
        return [chart for chart in self._drawn(index, most_events) if chart]

    def _drawn(self, index: int, most_events: int) -> Iterator[Chart | None]:
        run = self._run
        row = self._run.classes[index]
        curves = self._curves.get(row["asset_class"], {})
        costs = [
            cost_chart(run, row, name.removeprefix("cost_by_"), curve)
            for name, curve in curves.items()
            if name.startswith("cost_by_")
        ]
        yield from (*costs[:1], self._boundaries.chart(index), *costs[1:])
        if "mcf" in curves:
            yield mcf_chart(curves["mcf"], run.unit)
        if "kaplan_meier" in curves:
            yield survival_chart(curves["kaplan_meier"], run.unit)
        yield self._timelines.chart(index, most_events)
