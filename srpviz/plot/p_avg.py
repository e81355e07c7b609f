"""The paper's map: P_avg over the position of the auxiliary microphone."""

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.parallel import one_blas_thread
from ..geometry import SOURCE_DISTANCE, SPACING, make_array
from ..model.p_avg import p_avg
from ..model.settings import Curve
from .drawing import Drawing, as_figure, describe, with_slider
from .maps import contour, heatmap, map_layout, mirrored, scene_marks, smoothed

EXTENT = (-4.0, 2.0, 3.0)  # the paper's room, seen from its array
POINTS = 61
FINER = 4  # near the array, where P_avg changes fastest
NEAR_CELLS = 8  # how far that reaches
LEVELS = {0.5: "#d7191c", 0.9: "#1446c8"}  # the paper's contours, in its colours
SCALE = [
    [0, "#9c4f00"],
    [0.3, "#eab266"],
    [0.5, "#fbf8ef"],
    [0.7, "#e9f3c4"],
    [0.82, "#b7e2b1"],
    [0.9, "#74c9b2"],
    [0.95, "#2c9fa6"],
    [0.98, "#156f92"],
    [1, "#123f6e"],
]


@as_figure
def p_avg_map(
    *,
    sur_db: ArrayLike | Curve,
    spacing: ArrayLike = SPACING,
    source_distance: ArrayLike = SOURCE_DISTANCE,
    aux: ArrayLike | None = None,
    extent: tuple[float, float, float] = EXTENT,
) -> Drawing:
    """P_avg over A's position, with the paper's contours at 0.5 and 0.9.

    `aux` marks a position (x, y). `extent` is (left, right, top) in metres, and the map reaches as
    far down as up. A list for `sur_db`, `spacing` or `source_distance` gives Plotly's own slider,
    which works in a saved HTML file.

    The first trace is the heatmap. The second repeats its part near the array on a finer grid.
    The contours are lightly smoothed, as the 18 orientations leave ripples in P_avg.
    """
    edges = checks.finite("extent", extent)
    if edges.shape != (3,) or edges[0] >= edges[1] or edges[2] <= 0:
        raise ValueError("extent must be (left, right, top), with left < right and top > 0")
    count = FINER * (POINTS - 1) + 1
    x, y = np.linspace(edges[0], edges[1], count), np.linspace(-edges[2], edges[2], count)
    coarse = slice(None, None, FINER)
    near_x, near_y = (_around(int(np.abs(values).argmin())) for values in (x, y))

    @one_blas_thread()
    def draw(**model: float) -> Drawing:
        whole, near = _grid(x[coarse], y[coarse], model), _grid(x[near_x], y[near_y], model)
        talker = np.array([[-model["source_distance"], 0]])
        both = _spread(y, y[coarse]) @ whole @ _spread(x, x[coarse]).T
        both[near_y, near_x] = near
        hover, colours = "P<sub>avg</sub> %{z:.2f}", {"colorscale": SCALE, "zmin": 0, "zmax": 1}
        ticks = {"tickvals": [0, 0.25, 0.5, 0.75, 0.9, 1]}
        data = [
            heatmap(x[coarse], y[coarse], whole, hover, colorbar=ticks, **colours),
            heatmap(x[near_x], y[near_y], near, hover, showscale=False, **colours),
        ]
        for (level, colour), blur in zip(LEVELS.items(), (0.8, 3), strict=True):
            data += contour(x, y, smoothed(both, blur), level, f"P<sub>avg</sub> = {level}", colour)
        data += scene_marks(make_array("pair", model["spacing"]), talker, aux)
        columns = (grid.ravel() for grid in (*np.meshgrid(x[coarse], y[coarse]), whole))
        return Drawing(
            "P<sub>avg</sub>: share of frequencies that A wins",
            data,
            map_layout(x, y, talker),
            dict(zip(("x", "y", "p_avg"), columns, strict=True)),
            describe(model if aux is None else model | {"aux": np.ravel(aux)}),
            "P_avg is the share of frequencies that the detour through A distorts less.",
        )

    settings = {"sur_db": sur_db, "spacing": spacing, "source_distance": source_distance}
    return with_slider(draw, settings)


def _around(middle: int) -> slice:
    return slice(max(0, middle - FINER * NEAR_CELLS), middle + FINER * NEAR_CELLS + 1)


def _grid(x: np.ndarray, y: np.ndarray, model: dict[str, float]) -> np.ndarray:
    """P_avg [y, x]. The scene is its own mirror image, so half of it is computed."""
    return mirrored(p_avg(np.stack(np.meshgrid(x, y[len(y) // 2 :]), axis=-1), **model))


def _spread(fine: np.ndarray, coarse: np.ndarray) -> np.ndarray:
    """The matrix that interpolates linearly from evenly spaced `coarse` values to `fine` ones."""
    return np.maximum(0, 1 - np.abs(fine[:, None] - coarse) / (coarse[1] - coarse[0]))
