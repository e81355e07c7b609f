"""The model's figures."""

from collections.abc import Callable, Iterator
from typing import Any

from ...geometry import SOURCE_AZIMUTH_DEG
from ...plot.p_avg import EXTENT
from ..settings.parameters import Settings
from .base import AUX, MODEL, REST_MS, Frame, View, aux_of, pick, plot
from .library_calls import Call, call

PAIR = (*MODEL, "orientation_deg")
ERRORS = (*MODEL, "array", "model_duration", "smoothing")
EXTENTS = {"room": EXTENT, "array": (-1.0, 1.0, 1.0)}
# The error map from rough to full: points along a side, and keywords of `model_errors`.
ENDLESS_STEPS: list[tuple[int, Settings]] = [(21, {}), (61, {}), (121, {})]
FINITE_STEPS: list[tuple[int, Settings]] = [(21, {"scenarios": 12}), (41, {})]


def predicted(settings: Settings, aux: object, **keywords: object) -> Call:
    """The call of `model_errors` for the settings."""
    if settings["model_duration"]:
        keywords |= {"duration": settings["model_duration"], "smoothing": settings["smoothing"]}
    model = pick(settings, *MODEL, "array")
    return call("srpviz.model_errors", aux, **model, **keywords).named("errors")


def grid(zoom: str, points: int, mirror: bool) -> Call:
    """Positions (rows, columns, 2). With `mirror`, only those with y ≥ 0."""
    left, right, top = EXTENTS[zoom]
    rows = (0, top, points // 2 + 1) if mirror else (-top, top, points)
    axes = call("np.linspace", left, right, points), call("np.linspace", *rows)
    return call("np.stack", call("np.meshgrid", *axes), axis=-1)


def _map(settings: Settings) -> Iterator[Frame]:
    if settings["model_shows"] == "p_avg":
        figure = plot("p_avg_map", **pick(settings, *MODEL), extent=EXTENTS[settings["zoom"]])
        seconds = settings["model_duration"]
        yield Frame(figure, remark=f"For {seconds:g} s, switch to Error." if seconds else "")
        return
    mirror = isinstance(settings["array"], str)  # a named shape is its own mirror image
    steps = FINITE_STEPS if settings["model_duration"] else ENDLESS_STEPS
    for points, keywords in steps:
        errors = predicted(settings, grid(settings["zoom"], points, mirror), **keywords)
        done = (points / steps[-1][0]) ** 2
        figure = plot("error_map", errors, settings["method"], mirror=mirror)
        yield Frame(figure, remark="Rough so far." * (done < 1), progress=done)


def _view(
    title: str,
    needs: tuple[str, ...],
    draw: Callable[[Settings], Call],
    remark: str = "",
    **how: Any,
) -> View:
    how = {"instant": True, **how}
    return View(title, needs, lambda settings: [Frame(draw(settings), remark=remark)], **how)


def _srp(settings: Settings, aux: tuple[float, float], **keywords: object) -> Call:
    srps = call("srpviz.model_srp", aux, **pick(settings, *PAIR, "array")).named("srps")
    return plot("srp", srps, truth_deg=SOURCE_AZIMUTH_DEG, **keywords)


_PLAN = ("array", "spacing", "orientation_deg")
_LENGTHS = (*MODEL, "array", "smoothing")
VIEWS = {
    "model_map": View(
        "Drag A around",
        (*ERRORS, "model_shows", "zoom", "method"),
        _map,
        switches=("model_shows", "zoom"),
        picks=AUX,
    ),
    "distortion": _view(
        "Distortion of one pair",
        (*PAIR, *AUX),
        lambda s: plot("distortions", aux_of(s), **pick(s, *PAIR)),
        picks=("frequency",),
    ),
    "phasor": _view(
        "Why: the phasors",
        (*PAIR, *AUX, "frequency"),
        lambda s: plot("phasors", aux_of(s), s["frequency"], **pick(s, *PAIR)),
    ),
    "model_srp": _view(
        "Steered response",
        (*PAIR, *AUX, "array"),
        lambda s: _srp(s, aux_of(s)),
        remark="All for endless signal.",
    ),
    "model_length": _view(
        "Error against signal length",
        (*_LENGTHS, *AUX),
        lambda s: plot("error_by_duration", aux_of(s), **pick(s, *_LENGTHS)),
        debounce_ms=REST_MS,
        instant=False,
    ),
    "plan": _view("From above", _PLAN, lambda s: plot("array_plan", **pick(s, *_PLAN))),
    "plain_srp": _view(
        "SRP function", (*PAIR, "array"), lambda s: _srp(s, (0, 1), methods=("conventional",))
    ),
    "phase": _view("Phase of one pair", PAIR, lambda s: plot("phase", **pick(s, *PAIR))),
    "coherence": _view(
        "Coherence of diffuse sound",
        ("spacing", *AUX),
        lambda s: plot("coherence", spacing=s["spacing"], aux=aux_of(s)),
    ),
}
