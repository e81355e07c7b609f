"""The model's figures."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ...geometry import SOURCE_AZIMUTH_DEG
from ...plot.p_avg import EXTENT
from ..settings.parameters import Settings, changed
from .base import AUX, MODEL, REST_MS, Frame, View, aux_of, noise_level, pick, plot, talkers_of
from .library_calls import Call, call

PAIR = (*MODEL, "orientation_deg")
SOUND = (*MODEL, "array", "sound", "drr_db", "noise", "smoothing")
ERRORS = (*SOUND, "model_duration")
MAP = (*ERRORS, "model_shows", "zoom", "method")
EXTENTS = {"room": EXTENT, "array": (-1.0, 1.0, 1.0)}
# The error map from rough to full: points along a side, and keywords of `model_errors`.
EXACT_STEPS: list[tuple[int, Settings]] = [(21, {}), (61, {}), (121, {})]
SAMPLED_STEPS: list[tuple[int, Settings]] = [(17, {"scenarios": 24}), (31, {})]


def _keywords(settings: Settings) -> Settings:
    """Those of `model_errors`, but for the duration. The RSNR is the one that follows the SUR."""
    keywords = pick(settings, *MODEL, "array", "smoothing")
    if settings["sound"] == "speech":
        del keywords["sur_db"]
        keywords |= pick(settings, "drr_db", "noise") | {"speech": talkers_of(settings)}
        keywords["rsnr_db"] = noise_level(changed(settings, {}))
    return keywords


def predicted(settings: Settings, aux: object, **more: object) -> Call:
    """The call of `model_errors` for the settings."""
    keywords = _keywords(settings) | {"duration": settings["model_duration"]}
    return call("srpviz.model_errors", aux, **keywords, **more).named("errors")


def grid(zoom: str, points: int, mirror: bool) -> Call:
    """Positions (rows, columns, 2). With `mirror`, only those with y ≥ 0."""
    left, right, top = EXTENTS[zoom]
    rows = (0, top, points // 2 + 1) if mirror else (-top, top, points)
    axes = call("np.linspace", left, right, points), call("np.linspace", *rows)
    return call("np.stack", call("np.meshgrid", *axes), axis=-1)


def error_maps(settings: Settings) -> Iterator[Frame]:
    mirror = isinstance(settings["array"], str)  # a named shape is its own mirror image
    sampled = settings["model_duration"] or settings["sound"] == "speech"
    for points, keywords in (steps := SAMPLED_STEPS if sampled else EXACT_STEPS):
        errors = predicted(settings, grid(settings["zoom"], points, mirror), **keywords)
        done = (points / steps[-1][0]) ** 2
        figure = plot("error_map", errors, settings["method"], mirror=mirror, smooth=True)
        yield Frame(figure, remark="Rough so far." * (done < 1), progress=done)


def _map(settings: Settings) -> Iterable[Frame]:
    if settings["model_shows"] == "error":
        return error_maps(settings)
    return [Frame(plot("p_avg_map", **pick(settings, *MODEL), extent=EXTENTS[settings["zoom"]]))]


def _view(title: str, needs: tuple[str, ...], draw: Callable[[Settings], Call], **how: Any) -> View:
    return View(title, needs, lambda settings: [Frame(draw(settings))], **{"instant": True, **how})


def _srp(settings: Settings, aux: tuple[float, float], **keywords: object) -> Call:
    srps = call("srpviz.model_srp", aux, **pick(settings, *PAIR, "array")).named("srps")
    return plot("srp", srps, truth_deg=SOURCE_AZIMUTH_DEG, **keywords)


def _responses(settings: Settings) -> Call:
    """Beside P_avg they are the paper's. Beside the errors they are draws of the same signal."""
    if settings["model_shows"] == "p_avg":
        return _srp(settings, aux_of(settings))
    keywords = _keywords(settings) | pick(settings, "orientation_deg")
    keywords["duration"] = settings["model_duration"]
    return plot("srp_draws", aux_of(settings), settings["method"], **keywords)


_PLAN = ("array", "spacing", "orientation_deg")
VIEWS = {
    "model_map": View("Drag A around", MAP, _map, switches=("model_shows", "zoom"), picks=AUX),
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
        (*ERRORS, *AUX, "orientation_deg", "model_shows", "method"),
        _responses,
        instant=False,
    ),
    "model_length": _view(
        "Error against signal length",
        (*SOUND, *AUX, "method"),
        lambda s: plot("error_by_duration", aux_of(s), s["method"], **_keywords(s)),
        picks=("model_duration",),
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
