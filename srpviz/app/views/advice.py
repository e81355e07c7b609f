"""The model in words: where to put A, and whether it helps where it is."""

import math
from collections.abc import Iterator

from ... import min_aux_distance
from ...model.p_avg import SEARCH_RADIUS
from ...plot.maps import length
from ..settings.parameters import Settings
from .base import AUX, MODEL, Frame, View, aux_of, pick, verdict
from .library_calls import drawing, value
from .model import ERRORS, MAP, error_maps, predicted

EXACT_DEG = 1.0  # an error below this leaves A nothing worth gaining


def _least_distance(settings: Settings) -> str:
    least = min_aux_distance(**pick(settings, *MODEL))
    if math.isinf(least):
        return f"In this noise, no distance up to {SEARCH_RADIUS:g} m is enough in every direction."
    ring = "Outside the red line, it wins at most frequencies"
    return f"Put A at least {length(least)} from the array. {ring}."


def _advice(settings: Settings) -> Iterator[Frame]:
    """In step 2 it is read off the map, and is refined with it."""
    if settings["model_shows"] == "p_avg":
        yield Frame(headline=_least_distance(settings))
        return
    seconds, sound = settings["model_duration"], settings["sound"].replace("flat", "flat sound")
    given = f"With {seconds:g} s of {sound}" if seconds else f"With endless {sound}"
    for frame in error_maps(settings):
        assert frame.plot
        said = f"{given}, {drawing(frame.plot).layout['meta']}"
        if value(frame.plot.args[0]).conventional < EXACT_DEG:
            said += f". But the array alone is already within {EXACT_DEG:g}°"
        yield Frame(headline=said + ("." if frame.progress == 1 else "…"), progress=frame.progress)


def _verdict(settings: Settings) -> Iterator[Frame]:
    said = verdict(value(predicted(settings, aux_of(settings))), settings["method"])
    yield Frame(headline=f"Where it is now, {said}, on average over all orientations.")


VIEWS = {
    "advice": View("", MAP, _advice, has_headline=True),
    "verdict": View("", (*ERRORS, *AUX, "method"), _verdict, has_headline=True),
    # Fixed parts of a panel, in static/detour.js and static/panel.js
    **dict.fromkeys(["detour", "steps"], View("", (), lambda s: [Frame()])),
}
