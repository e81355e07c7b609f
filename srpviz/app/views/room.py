"""The simulated room's figures and its sound.

The page opens on the model, so the simulation is imported only when it is first needed.
"""

import io
from collections.abc import Iterator

import numpy as np

import srpviz

from ... import plot
from ...doa.estimators import ESTIMATORS, PHAT, applicable
from ...doa.stft import BAND, FS
from ...geometry import SOURCE_AZIMUTH_DEG, SPEED_OF_SOUND, distance, make_array, pairs
from ...results import Errors, SimulatedSignals
from ...simulation.defaults import SCENARIOS
from ..settings.values import Settings
from .advice import verdict
from .base import AUX, REST_MS, Frame, Hint, View
from .inputs import Inputs
from .library_calls import Attribute, Call, call, result_of
from .room_scene import ANY_AUX, aux_in_room, estimator_keywords, scene_keywords, sound_keywords

# What all views of the room need. The order is that of captions and of a CSV file's columns.
_ROOM_NEEDS = (
    "rsnr_db",
    "drr_db",
    "spacing",
    "source_distance",
    "array",
    "noise",
    "duration",
    "seed",
    "room_length",
    "room_width",
    "room_height",
    "speech",
    "band_low",
    "band_high",
    "smoothing",
)

# The errors at A show first after a tenth of the scenarios, one for each orientation of the array.
_SCENARIO_COUNTS = (12, SCENARIOS)

# Sound is played at a moderate level, whatever the scene. Both are shares of full scale.
LISTENING_RMS = 0.05  # −26 dB
LISTENING_PEAK = 0.5  # −6 dB, which no sample may exceed


def _aliasing_remarks(settings: Settings) -> tuple[dict[str, Hint], tuple[str, ...]]:
    """A frame's hints and warnings about spatial aliasing.

    A hint marks where it begins. There is a warning only if the whole band lies above that.
    """
    mics = make_array(settings.array, settings.spacing)
    i, j = pairs(len(mics))
    least_spacing = float(distance(mics[i], mics[j]).min())
    onset = SPEED_OF_SOUND / (2 * least_spacing)  # where half a wavelength equals that spacing

    hints = {"band_low": Hint(text=f"Spatial aliasing begins at {onset:.0f} Hz", at=onset)}
    if settings.band_low < onset:
        return hints, ()

    warning = (
        f"spatial aliasing: above {onset:.0f} Hz, half a wavelength is shorter than the "
        f"{100 * least_spacing:.3g} cm spacing, so several directions fit each frequency alike. "
        "The whole band lies above that. Lower “Band from”, or the spacing"
    )
    return hints, (warning,)


def _map(inputs: Inputs) -> Iterator[Frame]:
    """The error or the gain over the floor, from rough to finished."""
    from ...simulation.floor.survey import STAGES

    settings = inputs.settings
    keywords = estimator_keywords(settings) | scene_keywords(inputs)
    keywords["shows"] = settings.room_shows
    hints, warnings = _aliasing_remarks(settings)

    for stage in range(STAGES):
        figure = call(plot.room_map, settings.method, stage=stage, **keywords)
        yield Frame(figure, hints=hints, warnings=warnings, progress=(stage + 1) / STAGES)


def _modelled_errors(aux: tuple[float, float], inputs: Inputs) -> Call[Errors]:
    """The call of `model_errors` for the room's speech and noise. The model takes no band."""
    return call(
        srpviz.model_errors,
        aux,
        **sound_keywords(inputs.settings),
        speech=inputs.talkers.as_argument(),
        smoothing=inputs.settings.smoothing,
    )


def _comparison(simulated: Errors, modelled: Errors, settings: Settings) -> str:
    """The headline that sets the room's errors beside the model's."""
    headline = (
        f"In this room, {verdict(simulated, settings.method)}. "
        f"The model foretold {modelled[settings.method]:.1f}° and {modelled.conventional:.1f}°"
    )
    if settings.band != BAND:
        headline += " for the whole band"
    return f"{headline}."


def _errors(inputs: Inputs) -> Iterator[Frame]:
    """Each estimator's mean error with A where it is, beside the model's."""
    settings = inputs.settings
    aux = aux_in_room(settings)
    keywords = estimator_keywords(settings) | scene_keywords(inputs)
    keywords |= {"relative": True, "methods": tuple(ESTIMATORS)}
    model = _modelled_errors(aux, inputs).named("model")
    talkers = "recorded" if inputs.talkers.folder() else "synthetic"

    for count in _SCENARIO_COUNTS:
        simulation = call(srpviz.simulate_errors, aux, scenarios=count, **keywords).named("errors")
        simulated = result_of(simulation)
        modelled = result_of(model)
        if count < SCENARIOS:
            headline = f"Simulating: {count} of {SCENARIOS} scenarios so far…"
        else:
            headline = _comparison(simulated, modelled, settings)

        yield Frame(
            call(plot.error_bars, simulation, model),
            headline=headline,
            remark=f"{count} scenarios with {talkers} talkers.",
            hints={"drr_db": Hint(text=f"Reverberation time T60: {simulated.t60:.2f} s")},
            progress=count / SCENARIOS,
        )


def _scenario_sound(inputs: Inputs) -> Call[SimulatedSignals]:
    """The call that simulates the microphones' signals in the chosen scenario."""
    return call(
        srpviz.simulate_signals,
        aux_in_room(inputs.settings),
        relative=True,
        scenario=inputs.settings.scenario,
        **scene_keywords(inputs),
    )


def _scenario_srp(inputs: Inputs) -> Iterator[Frame]:
    """The steered responses in one scenario: SRP-PHAT's, and the others that do without A."""
    keywords = estimator_keywords(inputs.settings)
    sound = _scenario_sound(inputs).named("sound")
    estimate = call(
        srpviz.estimate_doa,
        Attribute(sound, "signals"),
        Attribute(sound, "mics"),
        Attribute(sound, "fs"),
        aux=Attribute(sound, "aux"),
        **keywords,
    )

    methods = list(PHAT)
    methods += [method for method in applicable(with_aux=False) if method not in PHAT]
    estimates = tuple(estimate.with_keywords(method=method).named(method) for method in methods)

    figure = call(plot.srp, estimates, truth_deg=SOURCE_AZIMUTH_DEG)
    hints, warnings = _aliasing_remarks(inputs.settings)
    yield Frame(figure, hints=hints, warnings=warnings)


def warm_up(inputs: Inputs) -> None:
    """Load all that the room and the model of speech need, by running one scenario of each."""
    keywords = scene_keywords(inputs) | estimator_keywords(inputs.settings)
    result_of(_modelled_errors(ANY_AUX, inputs).with_keywords(scenarios=1))
    result_of(call(srpviz.simulate_errors, ANY_AUX, relative=True, scenarios=1, **keywords))


def scenario_wav(inputs: Inputs, at_aux: bool) -> bytes:
    """The chosen scenario as a WAV file, at A or at the array's first microphone."""
    import soundfile

    sound = result_of(_scenario_sound(inputs))
    samples = sound.aux if at_aux else sound.signals[0]
    gain = min(LISTENING_RMS / samples.std(), LISTENING_PEAK / np.abs(samples).max())

    file = io.BytesIO()
    soundfile.write(file, gain * samples, FS, "PCM_16", format="WAV")
    return file.getvalue()


VIEWS = {
    "room_map": View(
        "Drag A around the room",
        needs=(*_ROOM_NEEDS, "room_shows", "method"),
        frames=_map,
        switches=("room_shows",),
        picks=AUX,
        debounce_ms=REST_MS,
    ),
    "room_errors": View(
        "Mean error with A where it is",
        needs=(*_ROOM_NEEDS, *AUX, "method"),
        frames=_errors,
        debounce_ms=REST_MS,
        has_headline=True,
    ),
    "room_srp": View(
        "One scenario",
        needs=(*_ROOM_NEEDS, *AUX, "scenario"),
        frames=_scenario_srp,
        listen=True,
    ),
}
