"""The model in words: where to put A, and whether it helps where it is."""

import math

import numpy as np

from ... import min_aux_distance, model_errors
from ...geometry import direction
from ...model.p_avg import SEARCH_RADIUS
from ..settings.parameters import Settings
from .base import AUX, MODEL, REST_MS, Frame, View, aux_of, pick, verdict
from .library_calls import value
from .model import ERRORS, predicted

MARGIN = 1.2  # losses come in streaks that a search can miss, so a fifth is left to spare
EXACT_DEG = 1.0  # an error below this leaves A nothing worth gaining


def safe_distances(model: Settings, least: float) -> tuple[float, float]:
    """With endless signal, the radii beyond which A loses nothing: toward the talker and behind."""
    radii, angles = np.geomspace(max(least, 0.01), SEARCH_RADIUS, 40), np.arange(0, 181, 2.5)
    if not isinstance(model["array"], str):
        angles = np.arange(-177.5, 181, 2.5)  # it need not be its own mirror image
    errors = model_errors(radii[:, None, None] * direction(angles), **model)
    loss = errors.auxiliary > errors.conventional

    def beyond(rays: np.ndarray) -> float:
        radius = max(least, MARGIN * radii[loss[:, rays].any(axis=1)].max(initial=0))
        step = 0.01 if radius < 0.3 else 0.05 if radius < 1 else 0.1
        return step * math.ceil(radius / step) if radius <= SEARCH_RADIUS else math.inf

    return beyond(np.abs(angles) >= 90), beyond(np.abs(angles) <= 90)


def helpful_radius(settings: Settings) -> tuple[float, float]:
    """With finite signal, the radius around the talker within which A gains; the error without A.

    It is the last of 16 rings, reaching nearly to the array, before any position gains nothing.
    """
    d_c = settings["source_distance"]
    radii = np.geomspace(0.05, 0.9 * d_c, 16)
    rings = radii[:, None, None] * direction(np.arange(0, 181, 45)) - (d_c, 0)
    finite = {"duration": settings["model_duration"], "smoothing": settings["smoothing"]}
    errors = model_errors(rings, **pick(settings, *MODEL, "array"), **finite)
    reached = radii[np.logical_and.accumulate((errors.gain()[0] > 0).all(axis=1))].max(initial=0)
    return math.floor(20 * reached / MARGIN) / 20, float(errors.conventional)


def _length(metres: float) -> str:
    return f"{100 * metres:.0f} cm" if metres < 0.995 else f"{metres:.3g} m"


def _advice(settings: Settings) -> str:
    if seconds := settings["model_duration"]:
        radius, alone = helpful_radius(settings)
        given = f"With {seconds:g} s of signal in this noise,"
        if alone < EXACT_DEG:
            return f"{given} the array alone is within {EXACT_DEG:g}°: A has little to add."
        if not radius:
            return f"{given} no place for A is sure to help."
        return f"{given} A helps if it is within {_length(radius)} of the talker."
    given = "With endless signal, as the paper assumes,"
    least = min_aux_distance(**pick(settings, *MODEL))
    if math.isinf(least):
        return f"{given} no distance up to {SEARCH_RADIUS:g} m is enough in every direction."
    front, back = safe_distances(pick(settings, *MODEL, "array"), least)
    wins = f"A wins at most frequencies beyond {_length(least)} from the array"
    if math.isinf(front):
        return f"{given} {wins}, but it can hurt at any distance."
    if math.isinf(back):
        where = f"{_length(front)} on the talker’s side only"
    elif back <= 1.25 * front:
        where = _length(max(front, back))
    else:
        where = f"{_length(front)} in front or {_length(back)} behind"
    where = where.replace(" cm", "\xa0cm").replace(" m", "\xa0m")  # the line may break near here
    return f"{given} {wins}, and does no harm beyond {where}."


def _verdict(settings: Settings) -> str:
    errors = value(predicted(settings, aux_of(settings)))
    said = f"Where it is now, {verdict(errors)}, on average"
    if settings["model_duration"] and errors.gain()[0] < 0:
        endless = value(predicted(settings | {"model_duration": None}, aux_of(settings)))
        if endless.gain()[0] > 0:
            return f"{said}. With endless signal it would help."
    return f"{said}, in the model’s diffuse noise."


VIEWS = {
    "advice": View(
        "", ERRORS, lambda s: [Frame(headline=_advice(s))], debounce_ms=REST_MS, has_headline=True
    ),
    "verdict": View(
        "", (*ERRORS, *AUX), lambda s: [Frame(headline=_verdict(s))], has_headline=True
    ),
    "detour": View("", (), lambda s: [Frame()]),  # a fixed drawing, in static/detour.js
}
