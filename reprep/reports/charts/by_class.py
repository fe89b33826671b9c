"""The charts that each class has."""

from collections.abc import Iterator

from reprep.reports.charts.boundary import Boundaries
from reprep.reports.charts.chart import Chart
from reprep.reports.charts.class_rows import curves_by_class
from reprep.reports.charts.cost import cost_chart
from reprep.reports.charts.fit import mcf_chart, survival_chart
from reprep.reports.charts.timeline import MOST_EVENTS, Timelines
from reprep.reports.stored import StoredRun


class ClassCharts:
    def __init__(self, run: StoredRun) -> None:
        self._run, self._curves = run, curves_by_class(run)
        self._timelines, self._boundaries = Timelines(run), Boundaries(run)

    def of(self, index: int, most_events: int = MOST_EVENTS) -> list[Chart]:
        """A class's charts in the order of the page. The first is the advised rule's cost."""
        return [chart for chart in self._drawn(index, most_events) if chart]

    def _drawn(self, index: int, most_events: int) -> Iterator[Chart | None]:
        run, row = self._run, self._run.classes[index]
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
