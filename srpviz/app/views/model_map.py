"""The model's map, and the advice that goes with it."""

import math

import numpy as np

from ...doa.errors import Errors
from ...geometry import direction, make_array
from ...model.p_avg import SEARCH_RADIUS, min_aux_distance, p_avg
from ...model.prediction import Prediction
from ...plot import maps
from ...simulation.defaults import CENTER, ROOM
from ..parameters import Settings
from ..recent import Recent
from .base import Frame, Frames, View, pick, snippet

MODEL = ("sur_db", "spacing", "source_distance")
POINTS = 121
STRIDES = (6, 2, 1)  # of the error map, from rough to full
_HALF = POINTS // 2
_grids: Recent[Errors] = Recent(24)


def _plan(settings: Settings, array: str, stride: int) -> tuple[maps.Plan, np.ndarray]:
    """A map's frame, and its points with y ≥ 0. The scene is symmetric about the x axis."""
    left, reach = (-CENTER[0], ROOM[1] / 2) if settings["zoom"] == "room" else (-1.0, 1.0)
    x = np.linspace(left, left + 2 * reach, POINTS)[::stride]
    y = np.linspace(-reach, reach, POINTS)[::stride]
    plan = maps.Plan(
        x, y, make_array(array, settings["spacing"]), (-settings["source_distance"], 0)
    )
    return plan, np.stack(np.meshgrid(x, y[_HALF // stride :]), axis=-1)


def _mirrored(half: np.ndarray) -> np.ndarray:
    return np.concatenate([half[:0:-1], half])


def _export(plan: maps.Plan, columns: dict[str, np.ndarray], compute: str) -> dict:
    x, y = np.meshgrid(plan.x, plan.y)
    spans = (f"np.linspace({v[0]:g}, {v[-1]:g}, {len(v)})" for v in (plan.x, plan.y))
    grid = f"x, y = (grid.ravel() for grid in np.meshgrid({', '.join(spans)}))\n"
    numbers = {name: values.ravel() for name, values in {"x": x, "y": y, **columns}.items()}
    return {
        "numbers": numbers,
        "code": snippet(grid + "aux = np.stack([x, y], axis=-1)\n" + compute),
    }


def _p_avg_frame(settings: Settings) -> Frame:
    model = pick(settings, *MODEL)
    plan, points = _plan(settings, "pair", 1)
    values = _mirrored(p_avg(points, **model))
    compute = f'numbers = {{"x": x, "y": y, "p_avg": srpviz.p_avg(aux, **{model})}}'
    return Frame(
        maps.p_avg_map(plan, values),
        "Drag A. The colour is P_avg: the share of frequencies at which the detour through A "
        "distorts a pair less.",
        **_export(plan, {"p_avg": values}, compute),
    )


def _map_frames(settings: Settings) -> Frames:
    if settings["model_shows"] == "p_avg":
        yield _p_avg_frame(settings)
        return
    model, method = pick(settings, *MODEL, "array"), settings["method"]
    key = (*model.values(), settings["zoom"])
    for stride in (1,) if _grids.get((*key, 1)) else STRIDES:
        plan, points = _plan(settings, settings["array"], stride)
        errors = _grids.get((*key, stride)) or Prediction(**model).errors(points)
        values = _mirrored(getattr(_grids.put((*key, stride), errors), method))
        compute = (
            f"errors = srpviz.model_errors(aux, **{model})\n"
            f'numbers = {{"x": x, "y": y, "error_deg": errors.{method}}}'
        )
        note = f"Drag A. The colour is the {settings['array']}’s mean predicted error."
        if stride > 1:
            note = f"Rough: {len(plan.x)} × {len(plan.y)} points so far."
        yield Frame(
            maps.model_error_map(plan, values, errors.conventional),
            note,
            progress=1 / stride**2,
            **_export(plan, {"error_deg": values}, compute),
        )


def _length(metres: float) -> str:
    return f"{100 * metres:.0f} cm" if metres < 0.995 else f"{metres:.3g} m"


def safe_distances(model: Settings, least: float) -> tuple[float, float]:
    """The radii beyond which no loss is predicted: on the talker's side of the array, and behind.

    Losses come in narrow streaks that a grid can miss, so a fifth is added to the last one found.
    """
    radii, angles = np.geomspace(max(least, 0.01), SEARCH_RADIUS, 40), np.arange(0, 181, 2.5)
    errors = Prediction(**model).errors(radii[:, None, None] * direction(angles))
    loss = errors.auxiliary > errors.conventional

    def beyond(rays: np.ndarray) -> float:
        radius = max(least, 1.2 * radii[loss[:, rays].any(axis=1)].max(initial=0))
        step = 0.01 if radius < 0.3 else 0.05 if radius < 1 else 0.1
        return step * math.ceil(radius / step) if radius <= SEARCH_RADIUS else math.inf

    return beyond(angles >= 90), beyond(angles <= 90)


def advice(settings: Settings) -> str:
    """How far away to put A. P_avg alone can mislead, so the predicted error has a veto."""
    radius = min_aux_distance(**pick(settings, *MODEL))
    if math.isinf(radius):
        return f"No distance up to {SEARCH_RADIUS:g} m lifts P_avg above 0.5 in every direction."
    front, back = safe_distances(pick(settings, *MODEL, "array"), radius)
    passes = f"P_avg passes 0.5 at {_length(radius)}"
    if math.isinf(front):
        return f"{passes}, but no distance is safe: in some directions A makes the error larger."
    if math.isinf(back):
        where = f"{_length(front)} away, on the talker’s side only"
    elif back <= 1.25 * front:
        where = f"{_length(max(front, back))} from the array"
    else:
        where = f"{_length(front)} away on the talker’s side, or {_length(back)} behind"
    return f"To avoid any loss, put A at least {where} ({passes})."


def _advice_frames(settings: Settings) -> Frames:
    yield Frame(headline=advice(settings))


VIEWS = {
    "advice": View("", (*MODEL, "array"), _advice_frames, patient=True, speaks=True),
    "model_map": View(
        "Where to put A",
        (*MODEL, "array", "model_shows", "zoom", "method"),
        _map_frames,
        switches=("model_shows", "zoom"),
        picks=("aux_x", "aux_y"),
    ),
}
