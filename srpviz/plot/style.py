"""The look that all figures share. A colour means one thing everywhere."""

from typing import Any

from ..doa.estimators import ESTIMATORS

Figure = dict[str, Any]
Trace = dict[str, Any]

INK = "#1d2733"
MUTED = "#5b6775"
GRID = "#e6e9ed"
RED = "#d7191c"
BLUE = "#1446c8"
COLOURS = {name: row.colour for name, row in ESTIMATORS.items()}
DASHES = {name: "dot" if row.ours else "solid" for name, row in ESTIMATORS.items()}
NAMES = {name: row.label + "*" * row.ours for name, row in ESTIMATORS.items()}
ADDITION = "*Our addition to the paper."
FONT = "-apple-system, BlinkMacSystemFont, 'Segoe UI', Roboto, Arial, sans-serif"

# From the conventional method's colour to the auxiliary one's, through white where they are level.
WINNER_SCALE = [
    [0, "#9c4f00"],
    [0.25, "#eab266"],
    [0.5, "#f8f7f3"],
    [0.75, "#c8e8e2"],
    [0.9, "#8fd0c6"],
    [1, "#3aa79b"],
]
ERROR_SCALE = [
    [0, "#fffbe0"],
    [0.25, "#d5d9b4"],
    [0.5, "#93a7ad"],
    [0.75, "#506c93"],
    [1, "#1b2a5c"],
]


def axis(title: str, **options: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 6, "font": {"size": 14}},
        "gridcolor": GRID,
        "zeroline": False,
        "linecolor": "#b9c0c9",
        "showline": True,
        "ticks": "outside",
        "ticklen": 3,
        "tickcolor": "#b9c0c9",
        "fixedrange": True,
        "tickangle": 0,
        **options,
    }


def frequency_axis() -> dict[str, Any]:
    ticks = list(range(0, 8001, 2000))
    labels = [str(tick // 1000) for tick in ticks]
    return axis("frequency (kHz)", range=[0, 8000], tickvals=ticks, ticktext=labels)


def azimuth_axis() -> dict[str, Any]:
    return axis("azimuth", range=[0, 360], dtick=90, ticksuffix="°")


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


def label(text: str, x: float, y: float, colour: str = INK, **options: Any) -> dict[str, Any]:
    return {"text": text, "x": x, "y": y, "showarrow": False, "font": {"color": colour}, **options}


def figure(data: list[Trace], xaxis: dict, yaxis: dict, **layout: Any) -> Figure:
    return {
        "data": data,
        "layout": {
            "xaxis": xaxis,
            "yaxis": yaxis,
            "font": {"family": FONT, "size": 14, "color": INK},
            "margin": {"l": 54, "r": 20, "t": 8, "b": 44},
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1.02,
                "yanchor": "bottom",
                "itemclick": False,
                "itemdoubleclick": False,
                "font": {"size": 13},
            },
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "hoverlabel": {"bgcolor": "white", "font": {"color": INK, "size": 14}},
            "dragmode": False,
            **layout,
        },
    }
