"""Draw a flow-pattern map."""

import io
from itertools import cycle
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from flowvis.maps.flow_map import FlowMap
from flowvis.maps.points import GAS_VELOCITY, LIQUID_VELOCITY, MASS_FLUX, QUALITY
from flowvis.report.style import REGIME_COLOURS, REGIME_MARKERS

FORMATS = ("png", "svg", "pdf")
_TITLES = {
    QUALITY: "vapour quality",
    MASS_FLUX: "mass flux (kg/m²s)",
    GAS_VELOCITY: "vapour superficial velocity (m/s)",
    LIQUID_VELOCITY: "liquid superficial velocity (m/s)",
}
_DASHES = {"end of isolated bubbles": "--", "end of plug-slug": "-.", "end of coalescing bubbles": "-"}
_FILLS = ("full", "none", "left", "top", "right", "bottom")
_CASE_COLOURS = ("0.1", "0.6", "#882255", "#332288", "#999933")
_REVIEWED: dict[str, Any] = {"marker": "o", "ms": 13, "mfc": "none", "mec": "k", "mew": 0.8, "ls": ""}
# Users' names are never mathematics, and journals want fonts that can be edited.
PLAIN_TEXT: Any = {
    "text.parse_math": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "flowvis",
    "font.size": 9,
}


def render_map(flow_map: FlowMap, file_format: str) -> bytes:
    """Give the map as a file. In an SVG, a point with a `link` leads there."""
    buffer = io.BytesIO()
    with matplotlib.rc_context(PLAIN_TEXT):
        _draw(flow_map).savefig(buffer, format=file_format, dpi=300)
    return buffer.getvalue()


def _draw(flow_map: FlowMap) -> Figure:
    points = flow_map.points
    panels = points.groupby("panel")
    columns = min(len(panels), 3)
    rows = -(-len(panels) // columns)
    figure = Figure((max(3.3 * columns, 4.6) + 2.9, max(3.1 * rows, 3.9)), layout="constrained")
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    fills = dict(zip(sorted(points.overlay.unique()), cycle(_FILLS)))
    cases = dict.fromkeys(line.case.iat[0] for line in flow_map.lines if "case" in line)
    colours = dict(zip(cases, cycle(_CASE_COLOURS)))
    x_title = _TITLES[flow_map.axes.x]
    if points.gas.notna().any():
        x_title = x_title.replace("vapour", "gas" if points.gas.notna().all() else "gas or vapour")
    for axes, (panel, in_panel) in zip(grid, panels, strict=False):
        _draw_points(axes, in_panel, flow_map, fills)
        for line in flow_map.lines:
            if line.panel.iat[0] == panel:
                axes.plot(
                    line[flow_map.axes.x], line[flow_map.axes.y], zorder=1, **_line_style(line, colours, list(fills))
                )
        axes.set(title=panel, xlabel=x_title)
        axes.grid(color="0.93", lw=0.6)
        axes.set_axisbelow(True)
    for axes in grid[::columns]:
        axes.set_ylabel(_TITLES[flow_map.axes.y])
    for axes in grid[len(panels) :]:
        axes.remove()
    if flow_map.axes.superficial:
        grid[0].set(xscale="log", yscale="log")
        for axis in (grid[0].xaxis, grid[0].yaxis):
            decades = np.ptp(np.log10(axis.get_view_interval()))
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 2 else (1,)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
    else:
        grid[0].set(xlim=(min(points.quality.min(), 0) - 0.03, 1.0), ylim=(0, None))
    figure.legend(handles=_legend(flow_map, fills, colours), loc="outside right upper", frameon=False, fontsize=8)
    return figure


def _marker(regime: str, fill: str = "full") -> dict[str, Any]:
    colour = REGIME_COLOURS[regime]
    edge = {"mec": colour, "mew": 1.3} if fill == "none" else {"mec": "0.15", "mew": 0.5}
    return {"marker": REGIME_MARKERS[regime], "color": colour, "fillstyle": fill, "ms": 7, "ls": ""} | edge


def _draw_points(axes: Axes, points: pd.DataFrame, flow_map: FlowMap, fills: dict[str, str]) -> None:
    x, y = flow_map.axes.x, flow_map.axes.y
    links = points.get("link", pd.Series("", points.index))
    for (regime, overlay, link), rows in points.groupby(["regime", "overlay", links]):
        axes.plot(rows[x], rows[y], url=link or None, **_marker(regime, fills[overlay]))
    reviewed = points[points.reviewed.astype(bool)]
    axes.plot(reviewed[x], reviewed[y], **_REVIEWED)


def _fitted_style(index: int) -> dict[str, Any]:
    return {"color": "#AA4499", "lw": 1.4, "ls": (0, (1 + 2 * index, 1.5))}


def _line_style(line: pd.DataFrame, colours: dict[str, str], overlays: list[str]) -> dict[str, Any]:
    first = line.iloc[0]
    if first.source == "fitted":
        return _fitted_style(overlays.index(first.overlay))
    return {"color": colours[first.case], "ls": _DASHES[first.line], "lw": 1}


def _legend(flow_map: FlowMap, fills: dict[str, str], colours: dict[str, str]) -> list[Line2D]:
    points, drawn = flow_map.points, flow_map.line_table()
    entries = {regime: _marker(regime) for regime in REGIME_COLOURS if (points.regime == regime).any()}
    if points.reviewed.any():
        entries["reviewed"] = _REVIEWED
    entries |= {
        name: {"marker": "o", "color": "0.3", "fillstyle": fill, "ls": ""} for name, fill in fills.items() if name
    }
    entries |= {
        f"Ong-Thome: {name}": {"color": "k", "ls": dash, "lw": 1}
        for name, dash in _DASHES.items()
        if (drawn.line == name).any()
    }
    entries |= {case: {"color": colour, "lw": 3} for case, colour in colours.items()}
    for index, name in enumerate(fills):
        if ((drawn.source == "fitted") & (drawn.overlay == name)).any():
            entries[f"fitted to the labels{', ' + name if name else ''}"] = _fitted_style(index)
    return [Line2D([], [], label=label, **style) for label, style in entries.items()]
