"""Maps over the position of the auxiliary microphone."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from contourpy import contour_generator

from .style import (
    BLUE,
    COLOURS,
    ERROR_SCALE,
    INK,
    RED,
    WINNER_SCALE,
    Figure,
    Trace,
    axis,
    figure,
    label,
    line,
)

_LIMITS = (2, 5, 10, 20, 40, 60, 90, 180)  # round ends for a scale in degrees


@dataclass(frozen=True, eq=False)
class Plan:
    """What a map is drawn on: the middles of its cells, the array and the source."""

    x: np.ndarray
    y: np.ndarray
    mics: np.ndarray
    source: tuple[float, float]


def p_avg_map(plan: Plan, values: np.ndarray) -> Figure:
    """P_avg [y, x], with the paper's red contour at 0.5 and blue one at 0.9."""
    heatmap = _heatmap(plan, values, "P<sub>avg</sub> %{z:.2f}", WINNER_SCALE, 0, 1)
    heatmap["zsmooth"] = "fast"
    heatmap["colorbar"] |= {"tickvals": [0, 0.25, 0.5, 0.75, 0.9, 1]}
    contours = [
        trace
        for level, colour in ((0.5, RED), (0.9, BLUE))
        for trace in _contour(plan, values, level, f"P<sub>avg</sub> = {level}", colour)
    ]
    return _map(plan, [heatmap, *contours])


def model_error_map(plan: Plan, errors: np.ndarray, conventional: float) -> Figure:
    """Predicted errors [y, x], with a red line around where they exceed the conventional one."""
    worse = (errors > conventional).astype(float)
    outline = _contour(plan, worse, 0.5, "border of where A hurts", RED)[1:]
    outline[0]["line"]["width"] = 1.5
    return _map(plan, [_error_heatmap(plan, errors, conventional), *outline])


def room_error_map(
    plan: Plan, cells: np.ndarray, errors: np.ndarray, conventional: float, rough: bool = False
) -> Figure:
    """Mean errors (n,), shown by `cells` [y, x]. Cells that gain nothing are outlined in red."""
    no_gain = errors >= conventional
    corners = _boxes(plan, cells)[no_gain][:, [[0, 1], [2, 1], [2, 3], [0, 3], [0, 1]]]
    outlines = line("", RED, width=0.5, opacity=0.6, **_path(list(corners)))
    border = line(
        "no gain in these cells", RED, width=2, hoverinfo="skip", **_border(plan, no_gain[cells])
    )
    heatmap = _error_heatmap(plan, errors[cells], conventional, rough)
    return _map(plan, [heatmap, outlines, border])


def room_gain_map(plan: Plan, cells: np.ndarray, gain: np.ndarray, spread: np.ndarray) -> Figure:
    """Gains (n,) over the conventional method, dotted where within two standard errors of zero."""
    top = _round_limit(np.nanpercentile(np.abs(gain), 85))
    hover = "gain %{z:.1f}° ± %{customdata:.1f}°"
    heatmap = _heatmap(plan, gain[cells], hover, WINNER_SCALE, -top, top)
    heatmap["colorscale"] = [*WINNER_SCALE[:3], [0.75, "#7cc5bb"], [1, "#006b62"]]
    heatmap["customdata"] = spread[cells]
    heatmap["colorbar"] |= {
        "tickvals": [-top, 0, top],
        "ticktext": [f"≤ −{top}°<br>loss", "0°", f"≥ {top}°<br>gain"],
    }
    boxes = _boxes(plan, cells)[np.isfinite(gain) & ~(np.abs(gain) > 2 * spread)]
    x, y = ((boxes[:, :2] + boxes[:, 2:]) / 2).T
    dots = _marks("can’t be told from zero", x, y, "circle", 4, showlegend=True)
    sizes = np.where(boxes[:, 2] - boxes[:, 0] > 2 * (plan.x[1] - plan.x[0]), 4, 2)
    dots["marker"] |= {"size": sizes if len(sizes) else 4, "line": {"width": 0}, "opacity": 0.8}
    return _map(plan, [heatmap, dots])


def _round_limit(degrees: float) -> int:
    return next((limit for limit in _LIMITS if limit >= degrees), _LIMITS[-1])


def _error_heatmap(
    plan: Plan, errors: np.ndarray, conventional: float, rough: bool = False
) -> Trace:
    """The conventional error is marked on the scale, well inside it."""
    top = _round_limit(max(5, 1.8 * conventional))
    heatmap = _heatmap(plan, errors, "error %{z:.1f}°", ERROR_SCALE, 0, top)
    style = f"color:{COLOURS['conventional']}"
    last = "so far" if rough else "\xa0"  # always three lines, as the middle one is at the value
    mark = f"<span style='{style}'><b>without A<br>◀ {conventional:.1f}°</b><br>{last}</span>"
    ticks = {0.0: "0°", top: f"≥ {top}°"}
    ticks = {at: text for at, text in ticks.items() if abs(at - conventional) > 0.13 * top}
    ticks[conventional] = mark
    heatmap["colorbar"] |= {"tickvals": list(ticks), "ticktext": list(ticks.values())}
    return heatmap


def _heatmap(plan: Plan, z: np.ndarray, hover: str, scale: list, low: float, high: float) -> Trace:
    return {
        "type": "heatmap",
        "z": z,
        "x0": float(plan.x[0]),
        "dx": float(plan.x[1] - plan.x[0]),
        "y0": float(plan.y[0]),
        "dy": float(plan.y[1] - plan.y[0]),
        "zmin": low,
        "zmax": high,
        "colorscale": scale,
        "hoverongaps": False,
        "hovertemplate": f"<b>{hover}</b><br>x %{{x:.2f}} m, y %{{y:.2f}} m<extra></extra>",
        "colorbar": {"thickness": 12, "outlinewidth": 0, "len": 0.8, "x": 1, "xpad": 8},
    }


def _path(pieces: list[np.ndarray]) -> dict[str, Any]:
    """Pieces of line (n, 2) as one trace with gaps. It is never empty, so its legend stays."""
    gap = np.full((1, 2), np.nan)
    x, y = np.concatenate([gap, *(part for piece in pieces for part in (piece, gap))]).T
    return {"x": x, "y": y}


def _contour(plan: Plan, z: np.ndarray, level: float, name: str, colour: str) -> list[Trace]:
    """Traced here rather than by Plotly, which would need the grid twice and takes far longer."""
    pieces: Any = contour_generator(plan.x, plan.y, z, line_type="Separate").lines(level)
    path = _path(pieces)
    return [line("", "white", width=4.5, **path), line(name, colour, hoverinfo="skip", **path)]


def _border(plan: Plan, inside: np.ndarray) -> dict[str, Any]:
    """The pixel edges that part `inside` [y, x] from the rest."""
    step = plan.x[1] - plan.x[0]
    corner, padded = np.array([plan.x[0], plan.y[0]]) - step / 2, np.pad(inside, 1)
    pieces = []
    for changes, along in (
        (np.diff(padded[1:-1], axis=1), (0, 1)),
        (np.diff(padded[:, 1:-1], axis=0), (1, 0)),
    ):
        starts = np.argwhere(changes)[:, ::-1]
        pieces += list(corner + step * np.stack([starts, starts + along], axis=1))
    return _path(pieces)


def _boxes(plan: Plan, cells: np.ndarray) -> np.ndarray:
    """Each cell's (left, bottom, right, top)."""
    pixels = np.stack(np.meshgrid(plan.x, plan.y), axis=-1).reshape(-1, 2)
    half = (plan.x[1] - plan.x[0]) / 2
    low, high = np.full((cells.max() + 1, 2), np.inf), np.full((cells.max() + 1, 2), -np.inf)
    np.minimum.at(low, cells.ravel(), pixels - half)
    np.maximum.at(high, cells.ravel(), pixels + half)
    return np.hstack([low, high])


def _marks(name: str, x: Any, y: Any, symbol: str, size: int, showlegend: bool = False) -> Trace:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": x if len(x) else [None],
        "y": y if len(y) else [None],
        "showlegend": showlegend,
        "hoverinfo": "skip",
        "marker": {
            "symbol": symbol,
            "size": size,
            "color": INK,
            "line": {"color": "white", "width": 1},
        },
    }


def _map(plan: Plan, data: list[Trace]) -> Figure:
    half = (plan.x[1] - plan.x[0]) / 2
    x_range, y_range = ([float(v[0] - half), float(v[-1] + half)] for v in (plan.x, plan.y))
    tag: dict[str, Any] = {"bgcolor": "rgba(255,255,255,0.85)", "borderpad": 1}
    x, y = plan.mics[:, :2].mean(axis=0).tolist()
    labels = [label("array", x, y, yshift=-34, **tag)]
    if plan.source[0] > x_range[0]:
        labels.append(label("talker", *plan.source, yshift=-24, **tag))
    else:
        labels.append(label("← talker", x_range[0], plan.source[1], xanchor="left", **tag))
    marks = [
        _marks("array", plan.mics[:, 0], plan.mics[:, 1], "circle", 8),
        _marks("talker", [plan.source[0]], [plan.source[1]], "star", 20),
    ]
    common = {"showgrid": False, "constrain": "domain", "showline": False}
    return figure(
        [*data, *marks],
        axis("x (m)", range=x_range, constraintoward="right", **common),
        axis("y (m)", range=y_range, scaleanchor="x", **common),
        annotations=labels,
        showlegend=True,
        margin={"l": 50, "r": 20, "t": 8, "b": 44},
    )
