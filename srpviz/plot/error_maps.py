"""Maps of the direction error over A's position, coloured by gain or loss."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from ..doa.phat import SMOOTHING
from ..doa.stft import BAND
from ..geometry import direction, distance, is_enclosed, make_array
from ..results import Errors
from .drawing import Drawing, as_figure, describe
from .maps import DARK, TAG, contour, heatmap, length, map_layout, mirrored, scene_marks, smoothed
from .style import ALONE, MUTED, area, dots, label, line, name_of, signed

PIXELS = 91  # along each side, where scattered positions are interpolated
MAX_DOTS = 700  # among more positions, dots would hide the map
GAIN_TO_LOSS = ["#00695f", "#6fc0b5", "#f8f7f3", "#eab266", "#9c4f00"]
UNDECIDED = "#c4c9d0"
_LIMITS = (2, 5, 10, 20, 40, 60, 90, 180)  # round ends for a scale in degrees


@as_figure
def error_map(
    errors: Errors,
    method: str = "auxiliary",
    *,
    shows: str = "error",
    aux: ArrayLike | None = None,
    mirror: bool = False,
    smooth: bool = False,
) -> Drawing:
    """Any result that holds errors: teal where `method` gains, orange where it does not.

    The scale `shows` the "error" or the "gain". Positions that are not a grid (rows, columns, 2)
    are interpolated, as far as they reach. Among up to 700, dots mark gains within two standard
    errors of zero. `aux` marks a position. With `mirror`, a grid that starts at y = 0 is also drawn
    below that line. `smooth` blurs the picture by a cell, and draws a circle for where A helps.
    """
    if not isinstance(errors, Errors):
        raise ValueError("errors must be a result of model_errors or simulate_errors")
    if np.isnan(errors.offsets).any():
        raise ValueError("a map needs A's places: give measured_errors aux and aux_positions")
    offsets, values = errors.offsets, np.array([errors[method], *errors.gain(method)])
    if mirror:
        if offsets.ndim != 3 or offsets[0, :, 1].any():
            raise ValueError("mirror needs a grid of positions whose first row is at y = 0")
        offsets = np.concatenate([offsets[:0:-1] * [1, -1], offsets])
        values = np.array([mirrored(layer) for layer in values])
    error, gain, spread = values
    decided = ~(np.abs(gain) < 2 * spread)
    alone, settings = errors.conventional, errors.settings
    drawing = _draw(offsets, error, decided | smooth, alone, settings, shows, aux, smooth=smooth)
    columns = {"gain_deg": gain.ravel(), "gain_se_deg": spread.ravel()}
    return replace(
        drawing,
        title=f"Mean direction error by A’s position: {name_of(method)}",
        numbers=drawing.numbers | columns | scenario_column(errors, gain.size),
        note=f"A lowers the error at {np.mean(gain > 0):.0%} of these positions.",
    )


@as_figure
def room_map(
    method: str = "auxiliary",
    *,
    shows: str = "error",
    aux: ArrayLike | None = None,
    stage: int | None = None,
    band: tuple[float, float] = BAND,
    smoothing: float = SMOOTHING,
    **scene: Any,
) -> Drawing:
    """Simulate a whole room and map it, as the page does. `scene` is that of `simulate_signals`.

    It spends scenarios only where the sign of the gain is still open, and mirrors a symmetric
    room. `stage=0` is a first, rough map, grey where it is undecided; each further stage refines
    it. For every scenario at every position, use `error_map(simulate_errors(…))`.
    """
    from ..simulation.floor.survey import STAGES, survey
    from ..simulation.scene import Scene

    stage = STAGES - 1 if stage is None else checks.whole("stage", stage, 0, STAGES - 1)
    room, rough = Scene(**scene), stage < STAGES - 1
    found = survey(room, stage, method=method, band=band, smoothing=smoothing)
    # A position may have heard fewer scenarios than the array alone. Its own gain is the truer.
    error = np.maximum(found.conventional - found.gain, 0)
    settings = room.settings | {"drr_db": found.drr_db, "smoothing": smoothing}
    drawing = _draw(
        found.offsets, error, found.decided, found.conventional, settings, shows, aux, rough
    )
    gains, losses = (np.mean(found.decided & (sign * found.gain > 0)) for sign in (1, -1))
    least, most = int(found.scenarios.min()), int(found.scenarios.max())
    effort = f"{most} scenarios" if least == most else f"{least} to {most} scenarios"
    columns = {"gain_deg": found.gain, "gain_se_deg": found.gain_se, "scenarios": found.scenarios}
    return replace(
        drawing,
        title=f"Mean direction error in a simulated room: {name_of(method)}",
        numbers=drawing.numbers | columns,
        caption=f"{drawing.caption} · {'rough, ' * rough}{effort}",
        note=f"{'Rough so far. ' * rough}A helps at {gains:.0%} of {len(found.gain)} positions and "
        f"hurts at {losses:.0%}; {1 - gains - losses:z.0%} are undecided. Each had {effort}"
        f"{', the closest calls the most' * (least < most)}."
        f"{' The two halves are mirror images.' * found.mirrored}",
    )


def scenario_column(errors: Errors, rows: int) -> dict[str, Any]:
    """How many scenarios a result holds, if it is made of any, for the numbers of its figure."""
    count = errors.settings.get("scenarios")
    return {"scenarios": [count] * rows} if count else {}


def _draw(
    offsets: np.ndarray,
    error: np.ndarray,
    decided: np.ndarray,
    alone: float,
    settings: dict[str, Any],
    shows: str,
    aux: ArrayLike | None,
    rough: bool = False,
    smooth: bool = False,
) -> Drawing:
    """`alone` is the error without A. A `rough` map hides what is undecided, and has no border."""
    x, y, (z, share), blank = _raster(offsets, np.array([error, decided]), settings)
    if smooth:  # of the logarithm, or large errors would spill over small ones
        z, finer = np.log1p(z), max(1, PIXELS // (len(x) - 1))
        z = np.expm1(smoothed(z, max(0.9, len(x) / 60), finer))
        x, y = np.linspace(x[0], x[-1], z.shape[1]), np.linspace(y[0], y[-1], len(z))
        share = np.ones_like(z)
    known, sides = share > 0.75, _sides(z, alone, share > 0.75)
    if (walls := _walls(settings)) is not None:
        blank = blank | ~is_enclosed(np.stack(np.meshgrid(x, y), axis=-1), walls)
    z, sides = np.where(blank, np.nan, [z, sides])
    if checks.choice("shows", shows, ("error", "gain")) == "error":
        data = [heatmap(x, y, z, "error %{z:.1f}°", **_error_scale(alone, error))]
    else:
        data = [heatmap(x, y, alone - z, "gain %{z:.1f}°", **_gain_scale(alone - error))]
    if rough:
        cover = {"colorscale": [[0, UNDECIDED], [1, UNDECIDED]], "showscale": False}
        cover |= {"zmin": 0, "zmax": 1}
        data.append(heatmap(x, y, np.where(known, np.nan, 1), "undecided", **cover))
        data.append(area("undecided so far", UNDECIDED, x=[None], y=[None]))
    else:
        data += contour(x, y, sides, 0, "as good as without A", DARK)
        if not decided.all() and decided.size <= MAX_DOTS:
            at_x, at_y = offsets[~decided].T
            data.append(dots("too close to call", "#5b6776", 3, x=at_x, y=at_y, hoverinfo="skip"))
    if walls is not None:
        gapped = np.pad(walls, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
        data.append(line("wall", MUTED, width=5, hoverinfo="skip", x=gapped[:, 0], y=gapped[:, 1]))
    talkers = _talkers(settings)
    data += scene_marks(make_array(settings["array"], settings["spacing"]), talkers, aux)
    numbers = dict(zip("xy", offsets.reshape(-1, 2).T, strict=True)) | {"error_deg": error.ravel()}
    frame = map_layout(x, y, talkers, 100)
    if smooth:  # the advice in words is the layout's `meta`
        frame["meta"], centre, radius = _advice(x, y, sides > 0, talkers[0])
        ring = centre + radius * direction(np.arange(0, 361, 5))
        data.append(line("", DARK, width=1.5, dash="dot", x=ring[:, 0], y=ring[:, 1]))
        tag = label(f"<b>{length(radius)}</b>", *ring[135 // 5].tolist(), **TAG)
        frame["annotations"] += [tag] * bool(radius)
    return Drawing("", data, frame, numbers, describe(settings))


def _advice(
    x: np.ndarray, y: np.ndarray, hurts: np.ndarray, talker: np.ndarray
) -> tuple[str, list[float], float]:
    """Where A helps, in words, and the centre and radius of the circle that they speak of."""
    losses, step = np.stack(np.meshgrid(x, y), axis=-1)[hurts], 0.1
    around_array = step * np.ceil(distance(losses, (0, 0)).max(initial=0) / step)
    if around_array < min(-x[0], x[-1], -y[0], y[-1], np.hypot(*talker)):
        beyond = f"beyond {length(around_array)} from the array" if len(losses) else "on this map"
        return f"A helps almost anywhere {beyond}", [0, 0], around_array
    around_talker = step * np.floor(distance(losses, talker).min(initial=np.ptp(x)) / step)
    if around_talker and x[0] < talker[0] < x[-1] and y[0] < talker[1] < y[-1]:
        return f"A helps within {length(around_talker)} of the talker", list(talker), around_talker
    return f"A helps {'nowhere on' if hurts.all() else 'in the teal parts of'} this map", [0, 0], 0


def _talkers(settings: dict[str, Any]) -> np.ndarray:
    """Where they are, (n, 2) from the array. Of a measured one, only the direction is known."""
    if "azimuth_deg" in settings:
        return 2 * checks.MAX_COORDINATE * direction(np.unique(settings["azimuth_deg"]))
    if settings.get("source") is None:
        return np.array([[-settings["source_distance"], 0]])
    return np.subtract([settings["source"]], settings["center"])[:, :2]


def _walls(settings: dict[str, Any]) -> np.ndarray | None:
    """The ends (n, 2, 2) of the walls of a user's room, from the array."""
    return np.subtract(settings["walls"], settings["center"][:2]) if "walls" in settings else None


def _sides(error: np.ndarray, alone: float, known: np.ndarray) -> np.ndarray:
    """Negative where A gains and positive where it loses, smoothed for a border between them.

    A patch that is nowhere `known` may be chance, so it takes the side of its surroundings.
    """
    # Losses can be far larger than gains, so they are capped first.
    side = smoothed(np.clip((error - alone - 1e-6) / max(alone, 0.1), -1, 1), error.shape[1] / 70)
    if not known.all():
        from scipy.ndimage import label

        for sign in 1, -1:
            patches = label(sign * side > 0)[0]
            side[(patches > 0) & ~np.isin(patches, patches[known])] *= -1
    return side


def _raster(
    offsets: np.ndarray, layers: np.ndarray, settings: dict[str, Any]
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray | bool]:
    """x, y, the layers on that grid, and where it is too far from every position to be known."""
    if offsets.ndim == 3 and min(offsets.shape[:2]) > 1:
        x, y = offsets[0, :, 0], offsets[:, 0, 1]
        rising = all(np.diff(v)[0] > 0 and np.allclose(np.diff(v, 2), 0) for v in (x, y))
        if rising and np.allclose(offsets, np.stack(np.meshgrid(x, y), axis=-1)):
            return x, y, layers, False
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import Delaunay, KDTree

    points, values = offsets.reshape(-1, 2), layers.reshape(len(layers), -1).T
    if len(points) < 3 or np.linalg.matrix_rank(points - points[0], 1e-6) < 2:
        raise ValueError("a map needs positions that span an area, and these lie on one line")
    low, high = points.min(axis=0), points.max(axis=0)
    floor = _walls(settings)
    if floor is None and "room" in settings:
        floor = np.subtract([[(0, 0), settings["room"][:2]]], settings["center"][:2])
    if floor is not None and np.all(high - low > 0.8 * np.ptp(floor, axis=(0, 1))):
        low, high = floor.min(axis=(0, 1)), floor.max(axis=(0, 1))  # nearly all: draw to the walls
    x, y = np.linspace(low, high, PIXELS).T
    grid, tree, mesh = np.stack(np.meshgrid(x, y), axis=-1), KDTree(points), Delaunay(points)
    # The positions' spacing. Where they come in tight clusters, each still colours its vicinity.
    spacing = max(tree.query(points, 2)[0].max(), 0.1 * np.ptp(points, axis=0).max())
    corners, triangle = points[mesh.simplices], mesh.find_simplex(grid)
    spans_gap = distance(corners, np.roll(corners, 1, axis=1)).max(axis=1) > 2 * spacing
    (away, nearest), between = tree.query(grid), LinearNDInterpolator(mesh, values)(grid)
    layers = np.where(((triangle < 0) | spans_gap[triangle])[..., None], values[nearest], between)
    return x, y, np.moveaxis(layers, -1, 0), away > spacing


def _round_limit(degrees: float) -> int:
    return next((limit for limit in _LIMITS if limit >= degrees), _LIMITS[-1])


def _error_scale(alone: float, error: np.ndarray) -> dict[str, Any]:
    """White at the error without A, which is marked."""
    top = _round_limit(max(5, 2 * alone, min(float(np.median(error)), 7 * alone)))
    level = min(max(alone / top, 0.01), 0.99)
    stops = [0, level / 2, level, (1 + level) / 2, 1]
    # Three lines, as the middle one lies at the value.
    mark = f"<span style='color:{ALONE}'><b>without A<br>◀ {alone:.1f}°</b><br>\xa0</span>"
    ticks = {0.0: "0°", top: f"≥ {top}°"}
    ticks = {at: text for at, text in ticks.items() if abs(at - alone) > 0.13 * top} | {alone: mark}
    return {
        "colorscale": list(zip(stops, GAIN_TO_LOSS, strict=True)),
        "zmin": 0,
        "zmax": top,
        "colorbar": {"tickvals": list(ticks), "ticktext": list(ticks.values())},
    }


def _gain_scale(gain: np.ndarray) -> dict[str, Any]:
    top = _round_limit(float(np.percentile(np.abs(gain), 75)))
    texts = [f"≤ {signed(-top, 0)}°<br>A hurts", "0°", f"≥ {top}°<br>A helps"]
    return {
        "colorscale": [[n / 4, c] for n, c in enumerate(GAIN_TO_LOSS[::-1])],
        "zmin": -top,
        "zmax": top,
        "colorbar": {"tickvals": [-top, 0, top], "ticktext": texts},
    }
