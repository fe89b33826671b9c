"""Each asset's failures and replacements along the calendar, or along its own clock."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.plant.arrays import IntArray
from reprep.reports.charts import chart
from reprep.reports.charts.chart import Chart
from reprep.reports.charts.class_rows import group_offsets, rows_by_class
from reprep.reports.stored import StoredRun, as_floats

MOST_EVENTS = 5_000
_MOST_ASSETS = 40
_MARKS = {
    "failure": ("Failure", {"color": chart.BLUE, "size": 6, "opacity": 0.75}),
    "minor": ("Minor failure", {"color": chart.BLUE, "size": 6, "opacity": 0.75}),
    "moderate": ("Moderate failure", {"color": chart.AMBER, "size": 7, "symbol": "diamond"}),
    "major": ("Major failure", {"color": chart.RED, "size": 8, "symbol": "x"}),
    "replacement": ("Planned replacement", {"color": chart.GREEN, "size": 8, "symbol": "square"}),
    "overhaul": ("Overhaul", {"color": chart.GREEN, "size": 8, "symbol": "triangle-up"}),
    "renewal": ("New with its machine", {"color": chart.GREEN, "size": 8, "symbol": "square-open"}),
}


class Timelines:
    def __init__(self, run: StoredRun) -> None:
        events = run.events
        edges = group_offsets(events, "asset_class", "asset")
        keys = pa.schema({"asset_class": pa.string(), "asset": pa.string()})
        heads = events.select(keys.names).take(edges[:-1]).cast(keys)
        self._first, self._size = edges[:-1], np.diff(edges)
        self._names, self._of_class = heads["asset"].to_numpy(), rows_by_class(run, heads)
        kinds = pc.dictionary_encode(events["event"]).combine_chunks()
        marks = pc.index_in(kinds.dictionary, pa.array(list(_MARKS))).fill_null(-1)
        self._mark = marks.to_numpy().astype(np.int8)[kinds.indices.to_numpy()]
        so_far = np.concatenate([[0], np.cumsum(self._mark >= 0)])
        # Ties are scattered, because logs are often sorted by age.
        self._rank = np.arange(len(heads)) * 0.618034 % 1 - np.diff(so_far[edges])
        if events["date"].null_count < len(events):
            self._time = events["date"].to_numpy().astype("datetime64[m]")
            self._axis, self._when = {"type": "date"}, "%{x|%-d %b %Y}"
        else:
            self._time = as_floats(events["clock"])
            self._axis = chart.axis("The asset's own clock", run.unit)
            self._when = "%{x:,.6~r}"

    def chart(self, index: int, most_events: int = MOST_EVENTS) -> Chart | None:
        """A class's timeline. If it has over ``most_events``, its busiest assets are drawn."""
        every = self._of_class[index]
        if not len(every):
            return None
        shown = self._busiest(every, most_events)
        whole = self._size[shown]
        size, stop = np.minimum(whole, most_events), self._first[shown] + whole
        lane = np.arange(len(shown), dtype=np.uint8).repeat(size)
        rows = np.arange(len(lane)) + (stop - size.cumsum())[lane]
        time, mark = self._time[rows], self._mark[rows]

        # One line a lane: from its first row to its last, and then a break.
        ends = self._time[np.array([stop - size, stop - 1, stop - 1]).T.ravel()]
        lanes = (np.arange(len(shown))[:, None] + [0, 0, np.nan]).ravel()
        data = [chart.guide("Observed", ends, lanes, "#c3cad2", "solid")]
        present = set(mark.tolist())
        for number, (name, marker) in enumerate(_MARKS.values()):
            if number in present:
                own = mark == number
                hover = f"%{{y}}<br>{name}, {self._when}<extra></extra>"
                points = {"x": time[own], "y": lane[own], "mode": "markers", "marker": marker}
                data.append(points | {"name": name, "hovertemplate": hover})

        caption = "One line for each asset, over its observation window."
        if len(shown) < len(every):
            caption += f" Shown: the {len(shown)} of {len(every):,} assets with the most events."
        if whole[0] > most_events:
            caption += f" Only the last {most_events:,} events are drawn."
        if len(shown) < len(every) or whole[0] > most_events:
            caption += " The rest are in events.parquet."
        y_axis = {
            "tickvals": list(range(len(shown))),
            "ticktext": [chart.tick_label(name) for name in self._names[shown]],
            "tickfont": {"size": 10},
            "range": [len(shown) - 0.3, -0.7],
            "showgrid": False,
        }
        layout = {"xaxis": self._axis, "yaxis": y_axis, "height": 130 + 14 * len(shown)}
        return Chart("timeline", "History of each asset", caption, data, layout)

    def _busiest(self, assets: IntArray, most_events: int) -> IntArray:
        ranked = assets[np.argsort(self._rank[assets])[:_MOST_ASSETS]]
        fit = int(self._size[ranked].cumsum().searchsorted(most_events, "right"))
        return np.sort(ranked[: max(fit, 1)])
