"""What the maps over the auxiliary microphone's position have in common."""

from typing import Any

import numpy as np
from contourpy import contour_generator
from numpy.typing import ArrayLike

from .._support import checks
from .._support.parallel import one_blas_thread
from .style import THROUGH_AUX, Trace, axis, dots, label, layout, line

DARK = "#111820"  # for marks on a map, whose colours are the same in a dark notebook
TAG: dict[str, Any] = {"colour": DARK, "bgcolor": "rgba(255,255,255,0.85)", "borderpad": 1}


def heatmap(x: np.ndarray, y: np.ndarray, z: np.ndarray, hover: str, **colours: Any) -> Trace:
    bar = {"thickness": 12, "outlinewidth": 0, "len": 0.9, "x": 1, "xpad": 8}
    return {
        "type": "heatmap",
        "x": x,
        "y": y,
        "z": z,
        "zsmooth": "fast",
        "hoverongaps": False,
        "hovertemplate": f"<b>{hover}</b><br>x %{{x:.2f}} m, y %{{y:.2f}} m<extra></extra>",
        **colours,
        "colorbar": bar | colours.get("colorbar", {}),
    }


def mirrored(half: np.ndarray) -> np.ndarray:
    """Rows for all y, from those for y ≥ 0."""
    return np.concatenate([half[:0:-1], half])


@one_blas_thread()
def smoothed(z: np.ndarray, cells: float, finer: int = 1) -> np.ndarray:
    """z [y, x] under a Gaussian blur of that standard deviation, on a `finer` grid."""

    def weights(count: int) -> np.ndarray:
        at = np.arange(finer * (count - 1) + 1)[:, None] / finer
        bell = np.exp(-0.5 * ((at - np.arange(count)) / cells) ** 2)
        return np.where(bell > 1e-9, bell, 0) / bell.sum(axis=1, keepdims=True)

    return weights(len(z)) @ z @ weights(z.shape[1]).T


def contour(
    x: np.ndarray, y: np.ndarray, z: np.ndarray, level: float, name: str, colour: str
) -> list[Trace]:
    """Traced here rather than by Plotly, which would need the grid twice and takes far longer."""
    pieces: Any = contour_generator(x, y, z, line_type="Separate").lines(level)
    gap = np.full((1, 2), np.nan)  # the trace is never empty, so its legend stays
    xs, ys = np.concatenate([gap, *(part for piece in pieces for part in (piece, gap))]).T
    return [
        line("", "white", width=4, x=xs, y=ys),
        line(name, colour, width=2, hoverinfo="skip", x=xs, y=ys),
    ]


def length(metres: float) -> str:
    return f"{100 * metres:.0f} cm" if metres < 0.995 else f"{metres:.3g} m"


def scene_marks(mics: np.ndarray, talkers: np.ndarray, aux: ArrayLike | None) -> list[Trace]:
    """The array, the talkers (n, 2) and A."""

    def mark(x: Any, y: Any, size: int, colour: str = DARK, **marker: Any) -> Trace:
        trace = dots("", colour, size, x=x, y=y)
        trace["marker"] |= {"line": {"color": "white", "width": 1.5}, **marker}
        return trace

    marks = [
        mark(mics[:, 0], mics[:, 1], 8),
        mark(talkers[:, 0], talkers[:, 1], 18, symbol="star"),
    ]
    if aux is not None:
        x, y = checks.positions("aux", aux, 1).reshape(2, 1)
        text = {"mode": "markers+text", "text": ["A"], "textfont": {"color": "white"}}
        marks.append(mark(x, y, 24, THROUGH_AUX) | text)
    return marks


def map_layout(
    x: np.ndarray, y: np.ndarray, talkers: np.ndarray, right: int = 62
) -> dict[str, Any]:
    """Equal axes, and the names of the array and the talkers (n, 2)."""
    common = {"showgrid": False, "constrain": "domain", "showline": False}
    box = np.array([[x[0], y[0]], [x[-1], y[-1]]])
    return layout(
        axis("x (m)", range=[float(x[0]), float(x[-1])], **common),
        axis("y (m)", range=[float(y[0]), float(y[-1])], scaleanchor="x", **common),
        left=48,
        right=right,
        annotations=[label("array", 0, 0, yshift=-30, **TAG), *(_talker(t, box) for t in talkers)],
    )


def _talker(place: np.ndarray, box: np.ndarray) -> dict[str, Any]:
    """A talker's name. For one beyond the `box`, it stands at the edge and points the way."""
    if np.all((box[0] < place) & (place < box[1])):
        return label("talker", float(place[0]), float(place[1]), yshift=-24, **TAG)
    reach = np.abs(np.where(place < 0, *box)) / np.maximum(np.abs(place), 1e-9)
    x, y = np.clip(place * min(reach.min(), 1), *box).tolist()
    arrow = "→↗↑↖←↙↓↘"[round(4 * np.arctan2(place[1], place[0]) / np.pi) % 8]
    anchor, shift = "right" if place[0] > 0 else "left", 14 if y < 0 else -30
    return label(f"{arrow} talker", x, y, xanchor=anchor, yshift=shift, **TAG)
