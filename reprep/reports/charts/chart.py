"""What all charts share.

A chart is Plotly's own description of a figure, in plain dicts and NumPy arrays. The page hands it
to plotly.js and a notebook to ``plotly.graph_objects.Figure``, so both draw the same thing.
"""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from reprep.plant.arrays import FloatArray
from reprep.plant.text import printable

Spec = dict[str, Any]

INK = "#1c2733"
GREY = "#66727f"
GRID = "#e6e9ed"
BLUE = "#1b5e9b"
BLUE_WASH = "rgba(27,94,155,0.14)"
BLUE_BAR = "#6f9fcb"
GREEN = "#1d7a4f"
GREEN_WASH = "rgba(29,122,79,0.16)"
RED = "#b3362b"
RED_WASH = "rgba(179,54,43,0.08)"
AMBER = "#b96b00"
HEIGHT = 350

_AXIS = {
    "automargin": True,
    "gridcolor": GRID,
    "linecolor": GREY,
    "zeroline": False,
    "exponentformat": "none",
    "separatethousands": True,
    "title": {"standoff": 8, "font": {"size": 12}},
}
TEMPLATE: Spec = {
    "layout": {
        "font": {"family": "system-ui, Segoe UI, Arial, sans-serif", "size": 12, "color": INK},
        "margin": {"l": 10, "r": 14, "t": 10, "b": 10},
        "xaxis": _AXIS | {"showline": True, "ticks": "outside", "tickcolor": GREY},
        "yaxis": _AXIS | {"ticklabelstandoff": 4},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "itemwidth": 30},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "font": {"color": INK}},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
    }
}

# Plotly reads tags and entities in any label, %{...} in a hover, and $...$ in a notebook.
_ACTIVE = re.compile(r"[<>&%$]")


@dataclass(frozen=True)
class Chart:
    """A figure with its title and caption, which are plain text.

    Users' text within the figure must have passed through ``label``.
    """

    kind: str
    title: str
    caption: str
    data: list[Spec]
    layout: Spec


class StoredCurve(NamedTuple):
    """One curve of one class, from the table ``curves``."""

    x: FloatArray
    value: FloatArray
    lower: FloatArray
    upper: FloatArray
    fitted: FloatArray

    def up_to(self, edge: float) -> "StoredCurve":
        """Return the curve up to its first point past ``edge``, so that its line gets there."""
        stop = int(self.x.searchsorted(edge)) + 1
        return StoredCurve(*(values[:stop] for values in self))


def label(text: str) -> str:
    """Return ``text``, escaped so that Plotly shows it as it is."""
    return _ACTIVE.sub(lambda match: f"&#{ord(match[0])};", printable(text))


def tick_label(name: str, most: int = 22) -> str:
    """Return a name short enough for an axis. A long one keeps its ends, where tags differ."""
    return label(name if len(name) <= most else f"{name[: most // 3]}…{name[-most * 2 // 3 :]}")


def axis(title: str, unit: str = "", **settings: Any) -> Spec:
    """Return an axis with its title, and its unit in brackets."""
    return {"title": {"text": f"{title} ({label(unit)})" if unit else title}, **settings}


def line(name: str, x: Any, y: Any, colour: str, **style: Any) -> Spec:
    """Return a line that shows its values on hovering."""
    return {
        "name": name,
        "x": x,
        "y": y,
        "mode": "lines",
        "line": {"color": colour, "width": 2} | style,
        "hovertemplate": f"{name}: %{{y:,.3~r}} at %{{x:,.3~r}}<extra></extra>",
    }


def ranked_bars(
    name: str, names: list[str], values: FloatArray, texts: list[str], colour: str
) -> tuple[Spec, Spec]:
    """Return bars from the top down, with texts at their ends, and the axis that names them."""
    lanes = list(range(len(names)))
    bars = {
        "type": "bar",
        "name": name,
        "orientation": "h",
        "x": values,
        "y": lanes,
        "marker": {"color": colour},
        "text": texts,
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "skip",
    }
    ticks = [tick_label(one) for one in names]
    return bars, {"tickvals": lanes, "ticktext": ticks, "autorange": "reversed", "showgrid": False}


def guide(name: str, x: Any, y: Any, colour: str, dash: str) -> Spec:
    """Return a dashed or dotted line of reference, which shows nothing on hovering."""
    silent = {"hovertemplate": "", "hoverinfo": "skip"}
    return line(name, x, y, colour, dash=dash, width=1.5) | silent


def area(name: str, x: Any, y: Any, colour: str) -> Spec:
    """Return a filled polygon."""
    return {
        "name": name,
        "x": x,
        "y": y,
        "mode": "none",
        "fill": "toself",
        "fillcolor": colour,
        "hoverinfo": "skip",
    }


def band(x: FloatArray, lower: FloatArray, upper: FloatArray) -> list[Spec]:
    """Return the 90% band, or nothing if there are no bounds."""
    known = np.isfinite(lower + upper)
    x = x[known]
    if len(x) < 2:
        return []
    outline = np.concatenate([lower[known], upper[known][::-1]])
    return [area("90% band", np.concatenate([x, x[::-1]]), outline, BLUE_WASH)]
