"""The simulated room. The simulation is imported when first needed, as the model opens first."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._support.checks import OutOfReach
from ...doa.estimators import ESTIMATORS, PHAT, applicable
from ...doa.stft import BAND, FS
from ...geometry import SOURCE_AZIMUTH_DEG, SPEED_OF_SOUND, distance, make_array, pairs
from ...plot.style import signed
from ...simulation.defaults import CENTER, ROOM, SCENARIOS
from ..settings.parameters import Settings
from .base import AUX, REST_MS, Frame, View, aux_of, noise_level, pick, plot, talkers_of, verdict
from .library_calls import Attribute, Call, call, value

SIZE = ("room_length", "room_width", "room_height")
_SHARED = ("rsnr_db", "drr_db", "spacing", "source_distance", "array", "noise", "duration")
_PASSED_ON, _MODELLED = (*_SHARED, "seed"), (*_SHARED, "speech", "smoothing")
SCENE = (*_PASSED_ON, *SIZE, "speech")
ESTIMATOR = ("band_low", "band_high", "smoothing")
BEHIND = ROOM[0] - CENTER[0]  # metres from the array to the wall behind it, in a room of any size
SPOT_ROUNDS = (12, SCENARIOS)
LISTENING_RMS, LISTENING_PEAK = 0.05, 0.5  # of full scale: −26 and −6 dB


def scene(settings: Settings) -> Settings:
    """The keywords of the simulation. What it would refuse is said in the page's own terms."""
    length, width, _ = size = tuple(pick(settings, *SIZE).values())
    noise_level(settings)
    if settings["source_distance"] >= length - BEHIND:
        raise ValueError(
            f"the talker is in the wall, {length - BEHIND:g} m from the array. "
            "Shorten the talker’s distance, or lengthen the room"
        )
    center = round(length - BEHIND, 6), width / 2, CENTER[2]
    keywords = pick(settings, *_PASSED_ON) | {"room": size, "center": center}
    keywords["speech"] = talkers_of(settings)
    shortest = keywords | {"duration": 0.1}  # which solves the room, and that is remembered
    try:
        value(call("srpviz.simulate_signals", (1, 1), relative=True, **shortest))
    except OutOfReach as error:
        raise ValueError(
            "this room echoes too long to simulate. "
            f"Raise the DRR to {signed(error.lowest)} dB or more"
        ) from None
    return keywords


def _estimator(settings: Settings) -> Settings:
    band = settings["band_low"], settings["band_high"]
    if band[1] - band[0] < 100:
        raise ValueError("“Band up to” must be at least 100 Hz above “Band from”")
    return {"band": band, "smoothing": settings["smoothing"]}


def _aux(settings: Settings) -> tuple[float, float]:
    from ...simulation.scene import CLEARANCE

    (x, y), talker = aux_of(settings), -settings["source_distance"]
    left, side = BEHIND - settings["room_length"], settings["room_width"] / 2
    if not (left + 1e-6 < x < BEHIND and abs(y) < side):
        raise ValueError(
            f"A is in a wall. Its x must be between {signed(left)} and {BEHIND:.1f} m, and its y "
            f"between {signed(-side)} and {side:.1f} m"
        )
    if distance((x, y), (talker, 0)) <= 1.001 * CLEARANCE:
        raise ValueError(f"A is on the talker, at ({signed(talker)}, 0). Move it a little aside")
    return x, y


def _aliasing(settings: Settings) -> dict[str, Any]:
    """The parts of a frame that mark where spatial aliasing begins, and say when it applies."""
    mics = make_array(settings["array"], settings["spacing"])
    gap = distance(*mics[list(pairs(len(mics))),]).min()
    onset = SPEED_OF_SOUND / (2 * gap)
    warning = (
        f"spatial aliasing: above {onset:.0f} Hz, half a wavelength is shorter than the "
        f"{100 * gap:.3g} cm spacing, so several directions fit each frequency alike. The whole "
        "band lies above that. Lower “Band from”, or the spacing"
    )
    return {
        "hints": {"band_low": {"text": f"Spatial aliasing begins at {onset:.0f} Hz", "at": onset}},
        "warnings": (warning,) * bool(settings["band_low"] >= onset),
    }


def _map(settings: Settings) -> Iterator[Frame]:
    from ...simulation.floor.survey import STAGES

    keywords = _estimator(settings) | scene(settings) | {"shows": settings["room_shows"]}
    for stage in range(STAGES):
        figure = plot("room_map", settings["method"], stage=stage, **keywords)
        yield Frame(figure, progress=(stage + 1) / STAGES, **_aliasing(settings))


def _errors(settings: Settings) -> Iterator[Frame]:
    aux, method = _aux(settings), settings["method"]
    keywords = _estimator(settings) | scene(settings)
    model = call("srpviz.model_errors", aux, **pick(keywords, *_MODELLED)).named("model")
    keywords |= {"relative": True, "methods": tuple(ESTIMATORS)}
    for count in SPOT_ROUNDS:
        run = call("srpviz.simulate_errors", aux, scenarios=count, **keywords).named("errors")
        errors, told = value(run), value(model)
        headline = f"In this room, {verdict(errors, method)}. The model foretold "
        headline += f"{told[method]:.1f}° and {told.conventional:.1f}°"
        headline += " for the whole band." if keywords["band"] != BAND else "."
        if count < SCENARIOS:
            headline = f"Simulating: {count} of {SCENARIOS} scenarios so far…"
        talkers = "recorded" if settings["speech"]().folder else "synthetic"
        yield Frame(
            plot("error_bars", run, model),
            headline,
            f"{count} scenarios with {talkers} talkers.",
            hints={"drr_db": {"text": f"Reverberation time T60: {errors.t60:.2f} s"}},
            progress=count / SCENARIOS,
        )


def _sound(settings: Settings) -> Call:
    keywords = {"relative": True, "scenario": settings["scenario"]}
    return call("srpviz.simulate_signals", _aux(settings), **keywords, **scene(settings))


def _srp(settings: Settings) -> Iterator[Frame]:
    estimator, sound = _estimator(settings), _sound(settings).named("sound")
    signals, mics, fs, aux = (Attribute(sound, name) for name in ("signals", "mics", "fs", "aux"))
    estimate = call("srpviz.estimate_doa", signals, mics, fs, aux=aux, **estimator)
    names = dict.fromkeys([*PHAT, *applicable(with_aux=False)])
    estimates = tuple(estimate.also(method=name).named(name) for name in names)
    yield Frame(plot("srp", estimates, truth_deg=SOURCE_AZIMUTH_DEG), **_aliasing(settings))


def warm(settings: Settings) -> None:
    """Load all that speech in the model and the room need, by running the smallest of each."""
    keywords = scene(settings) | _estimator(settings) | {"scenarios": 1}
    value(call("srpviz.model_errors", (0, 1), **pick(keywords, *_MODELLED, "scenarios")))
    value(call("srpviz.simulate_errors", (0, 1), relative=True, **keywords))


def listen(settings: Settings, at_aux: bool) -> bytes:
    """The scenario at a microphone as a WAV file, at a fixed, moderate level."""
    import soundfile

    sound = value(_sound(settings))
    samples = sound.aux if at_aux else sound.signals[0]
    gain = min(LISTENING_RMS / samples.std(), LISTENING_PEAK / np.abs(samples).max())
    file = io.BytesIO()
    soundfile.write(file, gain * samples, FS, "PCM_16", format="WAV")
    return file.getvalue()


VIEWS = {
    "room_map": View(
        "Drag A around the room",
        (*SCENE, *ESTIMATOR, "room_shows", "method"),
        _map,
        switches=("room_shows",),
        picks=AUX,
        debounce_ms=REST_MS,
    ),
    "room_errors": View(
        "Mean error with A where it is",
        (*SCENE, *ESTIMATOR, *AUX, "method"),
        _errors,
        debounce_ms=REST_MS,
        has_headline=True,
    ),
    "room_srp": View("One scenario", (*SCENE, *ESTIMATOR, *AUX, "scenario"), _srp, listen=True),
}
