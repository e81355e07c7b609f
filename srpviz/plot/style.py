"""The look that all figures share. A colour means one thing everywhere."""

from html import escape
from typing import Any

import numpy as np

from ..doa.estimators import ESTIMATORS

Trace = dict[str, Any]

# app/static/theme.js replaces these four in a dark notebook.
INK, MUTED, GRID, PAPER = "#1d2733", "#5b6775", "#e6e9ed", "#ffffff"
FONT = "-apple-system, BlinkMacSystemFont, 'Segoe UI', Roboto, Arial, sans-serif"
ADDITION = "*Our addition to the paper."
ALONE, THROUGH_AUX = ESTIMATORS["conventional"].colour, ESTIMATORS["auxiliary"].colour


def name_of(method: str) -> str:
    """An estimator's label, starred if it is ours. A user's own is called by its name."""
    row = ESTIMATORS.get(method)
    return row.label + "*" * row.ours if row else escape(method)


def colour_of(method: str) -> str:
    return ESTIMATORS[method].colour if method in ESTIMATORS else MUTED


def signed(value: float, digits: int = 1) -> str:
    """A number with a true minus sign, and no negative zero."""
    return f"{value:z.{digits}f}".replace("-", "−")


def axis(title: str, **options: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 6, "font": {"size": 13}},
        "gridcolor": GRID,
        "zeroline": False,
        "linecolor": "#b9c0c9",
        "showline": True,
        "ticks": "outside",
        "ticklen": 3,
        "tickcolor": "#b9c0c9",
        "tickangle": 0,
        **options,
    }


def line(name: str, colour: str, *, width: float = 2.5, dash: str = "solid", **data: Any) -> Trace:
    """A curve. One without a name stays out of the legend and the hover label."""
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "showlegend": bool(name),
        "line": {"color": colour, "width": width, "dash": dash},
        **({} if name else {"hoverinfo": "skip"}),
        **data,
    }


def area(name: str, colour: str, **data: Any) -> Trace:
    return line(name, colour, width=0, fill="toself", fillcolor=colour, hoverinfo="skip", **data)


def dots(name: str, colour: str, size: float, **data: Any) -> Trace:
    return line(name, colour, mode="markers", marker={"size": size, "color": colour}, **data)


def complex_points(z: Any) -> dict[str, Any]:
    return {"x": np.real(z), "y": np.imag(z)}


def arrow(name: str, colour: str, start: complex, end: complex, head: float) -> list[Trace]:
    """An arrow in the complex plane, with a head of length `head`."""
    back = min(head, abs(end - start)) * np.exp(1j * np.angle(start - end))
    shaft = complex_points([start, end + 0.8 * back])
    tip = complex_points(end + back * np.array([0, 1 + 0.45j, 1 - 0.45j]))
    return [line(name, colour, width=3, hoverinfo="skip", **shaft), area("", colour, **tip)]


def label(text: str, x: Any, y: Any, colour: str = INK, **options: Any) -> dict[str, Any]:
    return {"text": text, "x": x, "y": y, "showarrow": False, "font": {"color": colour}, **options}


def upright(x: float, text: str, top: bool = False) -> dict[str, Any]:
    """The part of a layout that marks a value on the x axis with a line and a label."""
    mark = {"type": "line", "x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper", "layer": "below"}
    place: dict[str, Any] = {
        "yref": "paper",
        "yanchor": "top" if top else "bottom",
        "xanchor": "left",
    }
    place |= {"bgcolor": PAPER, "xshift": 2}
    return {
        "shapes": [mark | {"line": {"color": MUTED, "width": 1.5, "dash": "dot"}}],
        "annotations": [label(text, x, int(top), MUTED, **place)],
    }


def layout(xaxis: dict, yaxis: dict, left: int = 54, right: int = 20, **options: Any) -> dict:
    return {
        "xaxis": xaxis,
        "yaxis": yaxis,
        "font": {"family": FONT, "size": 13, "color": INK},
        "margin": {"l": left, "r": right, "t": 8, "b": 42},
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
        "paper_bgcolor": PAPER,
        "plot_bgcolor": PAPER,
        "hoverlabel": {"bgcolor": PAPER, "font": {"color": INK, "size": 14}},
        **options,
    }
