"""A user's own recording. Its setting is the call of `locate` that the page's form describes."""

from collections.abc import Callable, Iterator
from typing import Any

from ...doa.estimate import scored_angle
from ...plot.style import ADDITION, name_of
from ..settings.parameters import Settings
from .base import REST_MS, Frame, View, plot
from .library_calls import value


def _view(title: str, function: str, say: Callable[[Any], str] | None = None) -> View:
    def frames(settings: Settings) -> Iterator[Frame]:
        if not settings["recording"]:
            raise ValueError("there is no recording yet; upload one on the explorer's tab")
        found = value(settings["recording"])
        if len(found.channels) < 2:
            raise ValueError("no estimate: " + ("; ".join(found.warnings) or "no peak"))
        figure = plot(function, settings["recording"])
        yield Frame(figure, say(found) if say else "", warnings=tuple(found.warnings))

    return View(title, ("recording",), frames, debounce_ms=REST_MS, has_headline=bool(say))


def _by_method(found: Any) -> str:
    angles = {name: scored_angle(estimate) for name, estimate in found.estimates.items()}
    answers = [f"{name_of(name)} {at:.0f}°" for name, at in angles.items() if at is not None]
    lead = "Over the whole take" if found.best.mirror_deg is None else "From the array’s axis"
    return f"{lead}: {' · '.join(answers)}. {ADDITION}" if answers else ""


VIEWS = {
    "recording_array": _view("The array from above", "array_plan", lambda found: found.summary),
    "recording_srp": _view("Each method’s response", "srp", _by_method),
    "recording_track": _view("Direction over time", "track"),
    "recording_coherence": _view("Measured coherence", "coherence"),
}
