"""The simulated room. The simulation is imported when first needed, as the model opens first."""

import io
from collections.abc import Iterator
from contextlib import closing
from typing import TYPE_CHECKING

import numpy as np

from ...doa.estimate import estimate_doa
from ...doa.estimators import PHAT
from ...doa.stft import FS, check_band
from ...geometry import SOURCE_AZIMUTH_DEG, distance, make_array
from ...model.prediction import model_errors
from ...plot import curves, maps
from ...plot.style import ADDITION, NAMES
from ...simulation.defaults import CENTER, ROOM, SCENARIOS
from ...simulation.layout import layout, pixel_centres, sparse_layout
from ...simulation.levels import rsnr_from_sur
from ...simulation.results import SimulatedErrors
from ..parameters import Settings
from ..recent import Recent
from .base import Frame, Frames, View, pick, signed, snippet
from .model_map import MODEL

if TYPE_CHECKING:
    from ...simulation.experiment import SimulatedSignals
    from ...simulation.scene import Scene
    from ...simulation.sweep import Sweep

_PASSED_ON = (
    "drr_db",
    "spacing",
    "source_distance",
    "array",
    "noise",
    "duration",
    "seed",
    "speech",
)
SCENE = ("sur_db", *_PASSED_ON)
ESTIMATOR = ("band_low", "band_high", "smoothing")
SOUND = (*SCENE, "aux_x", "aux_y", "scenario")
MAP_ROUNDS = (12, 30, 60, 90, SCENARIOS)
SPOT_ROUNDS = (12, SCENARIOS)
SWEEP_BYTES = 220e6  # two sweeps can run at once, and Binder grants 1 GB
LISTENING_RMS, LISTENING_PEAK = 0.05, 0.5  # of full scale: −26 and −6 dB
_sweeps: "Recent[Sweep]" = Recent(24)


def _scene_keywords(settings: Settings) -> Settings:
    rsnr_db = rsnr_from_sur(settings["sur_db"], settings["drr_db"], settings["source_distance"])
    return {"rsnr_db": round(rsnr_db, 2), **pick(settings, *_PASSED_ON)}


def _estimator_keywords(settings: Settings) -> Settings:
    band = check_band((settings["band_low"], settings["band_high"]))
    return {"band": band, "smoothing": settings["smoothing"]}


def _scene(settings: Settings) -> "Scene":
    from ...simulation.scene import Scene

    keywords = _scene_keywords(settings)
    if talkers := settings.get("talkers"):
        keywords["speech"] = talkers()
    return Scene(**keywords)


def _aux(settings: Settings) -> list[float]:
    """In room coordinates; the sliders count from the array."""
    aux = [round(CENTER[0] + settings["aux_x"], 6), round(CENTER[1] + settings["aux_y"], 6)]
    if not (0 < aux[0] < ROOM[0] and 0 < aux[1] < ROOM[1]):
        raise ValueError(
            f"the auxiliary microphone is in a wall: x must be between {-CENTER[0]:g} and "
            f"{ROOM[0] - CENTER[0]:g} m, and y between {-CENTER[1]:g} and {ROOM[1] - CENTER[1]:g} m"
        )
    return aux


def _sweep(settings: Settings, scene: "Scene", aux: np.ndarray) -> "Sweep":
    """The sweep for these settings. One that was interrupted goes on from where it was."""
    from ...simulation.sweep import Sweep

    estimator = _estimator_keywords(settings)
    key = (scene, aux.tobytes(), *estimator.values())
    return _sweeps.get(key) or _sweeps.put(
        key, Sweep(scene, scene.place(aux), memory=SWEEP_BYTES, **estimator)
    )


def _refine(sweep: "Sweep", rounds: tuple[int, ...]) -> Iterator[SimulatedErrors | float]:
    """Results over ever more scenarios, and the progress in between."""
    if sweep.done:
        yield sweep.result()
    for count in rounds:
        if (done := sweep.done) < count:
            with closing(sweep.extend(count)) as shares:
                yield from (
                    min(done + share * (count - done), count - 0.5) / SCENARIOS for share in shares
                )
            yield sweep.result()


def _call(settings: Settings, aux: str, count: int) -> str:
    keywords = {**_scene_keywords(settings), **_estimator_keywords(settings), "scenarios": count}
    return f"settings = {keywords}\nerrors = srpviz.simulate_errors({aux}, **settings)\n"


def _conditions(settings: Settings, result: SimulatedErrors) -> str:
    talkers = "recorded" if settings["speech"] else "synthetic"
    return (
        f"DRR {signed(result.drr_db)}\xa0dB, RSNR {signed(result.rsnr_db)}\xa0dB, "
        f"T60\xa0{result.t60:.2f}\xa0s, {talkers} talkers"
    )


def _map_frames(settings: Settings) -> Frames:
    from ...simulation.scene import CLEARANCE

    scene, positions = _scene(settings), layout()[0]
    free = distance(positions, scene.source[:2]) >= CLEARANCE  # the talker may stand on a cell

    full = _sweep(settings, scene, positions[free])
    if not full.done:
        few = np.unique(sparse_layout()[free[sparse_layout()]])
        for step in _refine(_sweep(settings, scene, positions[few]), MAP_ROUNDS[:1]):
            if not isinstance(step, float):
                yield _map_frame(settings, step, few, sparse_layout())
    for step in _refine(full, MAP_ROUNDS):
        if isinstance(step, float):
            yield step
        else:
            yield _map_frame(settings, step, np.flatnonzero(free), np.arange(len(free)))


def _map_frame(
    settings: Settings, result: SimulatedErrors, used: np.ndarray, stand_in: np.ndarray
) -> Frame:
    """`result` is for the layout's positions `used`, and each cell shows its `stand_in`."""
    (positions, cells), pixels, method = layout(), pixel_centres(), settings["method"]
    mics = make_array(settings["array"], settings["spacing"])
    plan = maps.Plan(
        pixels - CENTER[0], pixels - CENTER[1], mics, (-settings["source_distance"], 0)
    )
    count, errors = len(result.orientations_deg), getattr(result, method)
    gain, spread = result.gain(method)
    shown = np.full((3, len(positions)), np.nan)
    shown[:, used] = errors, gain, spread
    if settings["room_shows"] == "error":
        rough = count < SCENARIOS
        figure = maps.room_error_map(plan, cells, shown[0, stand_in], result.conventional, rough)
    else:
        figure = maps.room_gain_map(plan, cells, shown[1, stand_in], shown[2, stand_in])

    note = f"Gain at {np.mean(gain > 0):.0%} of {len(used)} positions, over {count} scenarios."
    if count < SCENARIOS:
        typical = np.mean(getattr(result.standard_error, method))
        note = (
            f"Rough: {count} of {SCENARIOS} scenarios so far at {len(used)} positions, "
            f"standard error {typical:.1f}°."
        )
    x, y = (positions[used] - CENTER[:2]).T
    listed = np.searchsorted(pixels, positions[used] - 1e-6).tolist()
    return Frame(
        figure,
        f"{note} {_conditions(settings, result)}.",
        progress=count / SCENARIOS
        if count == SCENARIOS
        else count / SCENARIOS * len(used) / len(positions),
        numbers={"x": x, "y": y, "error_deg": errors, "gain_deg": gain, "gain_se_deg": spread},
        code=snippet(
            f"cells = {listed}\n"
            f"aux = (np.array(cells) + 0.5) * ({ROOM[0]} / {len(pixels)})  # room coordinates\n"
            f"{_call(settings, 'aux', count)}gain, spread = errors.gain({method!r})\n"
            f"x, y = (aux - {CENTER[:2]}).T  # from the array\n"
            f'numbers = {{"x": x, "y": y, "error_deg": errors.{method}, "gain_deg": gain, '
            '"gain_se_deg": spread}'
        ),
    )


def _spot_frames(settings: Settings) -> Frames:
    aux = _aux(settings)
    model = pick(settings, *MODEL, "array")
    ideal = model_errors([settings["aux_x"], settings["aux_y"]], **model)
    for result in _refine(_sweep(settings, _scene(settings), np.array(aux)), SPOT_ROUNDS):
        if isinstance(result, float):
            yield result
            continue
        count = len(result.orientations_deg)
        means = {method: float(getattr(result, method)) for method in tuple(PHAT)}
        spreads = {method: float(getattr(result.standard_error, method)) for method in tuple(PHAT)}
        gain, spread = result.gain()
        verdict = "helps" if gain > 0 else "hurts"
        if abs(gain) <= 2 * spread:
            verdict = "makes no clear difference"
        rough = "" if count == SCENARIOS else f"Rough: {count} scenarios, "
        yield Frame(
            curves.error_bars(means, spreads),
            f"{rough}± one standard error. The model, with its endless signals, predicts "
            f"{ideal.auxiliary:.1f}° through A and {ideal.conventional:.1f}° without. {ADDITION}",
            f"{'So far' if rough else 'Here'} A {verdict}: "
            f"{means['auxiliary']:.1f}° through A, {means['conventional']:.1f}° without it, "
            f"{means['combined']:.1f}° combined.",
            progress=count / SCENARIOS,
            numbers={
                "method": list(PHAT),
                "error_deg": list(means.values()),
                "se_deg": list(spreads.values()),
            },
            code=snippet(
                _call(settings, str(aux), count) + f'numbers = {{"method": {list(PHAT)}}}\n'
                'for name, source in ("error_deg", errors), ("se_deg", errors.standard_error):\n'
                '    numbers[name] = [getattr(source, method) for method in numbers["method"]]'
            ),
        )


def _sound(settings: Settings) -> "SimulatedSignals":
    from ...simulation.experiment import render

    return render(_scene(settings), _aux(settings), settings["scenario"])


def _srp_frames(settings: Settings) -> Frames:
    estimator, sound = _estimator_keywords(settings), _sound(settings)
    estimates = {
        method: estimate_doa(
            sound.signals, sound.mics, FS, aux=sound.aux, method=method, **estimator
        )
        for method in tuple(PHAT)
    }
    srps = {method: estimate.srp for method, estimate in estimates.items()}
    peaks = ", ".join(f"{NAMES[method]} {srp.argmax()}°" for method, srp in srps.items())
    mirror = " A line hears a mirror image." if estimates["combined"].mirror_deg is not None else ""
    keywords = {**_scene_keywords(settings), "scenario": settings["scenario"]}
    yield Frame(
        curves.srp_functions(srps, SOURCE_AZIMUTH_DEG),
        f"Scenario {settings['scenario']} peaks: {peaks}.{mirror}",
        numbers={"azimuth_deg": np.arange(360), **srps},
        code=snippet(f"""
            s = srpviz.simulate_signals({_aux(settings)}, **{keywords})
            numbers = {{"azimuth_deg": np.arange(360)}}
            for method in {tuple(PHAT)}:
                options = {{"aux": s.aux, "method": method, **{estimator}}}
                numbers[method] = srpviz.estimate_doa(s.signals, s.mics, s.fs, **options).srp
        """),
    )


def warm(settings: Settings) -> None:
    """Load all that a sweep needs, by running the smallest one."""
    from ...simulation.sweep import Sweep

    scene = _scene(settings)
    sweep = Sweep(scene, scene.place(_aux(settings)), **_estimator_keywords(settings))
    list(sweep.extend(1))


def listen(settings: Settings, at_aux: bool) -> bytes:
    """The scenario at a microphone as a WAV file, at a fixed, moderate level."""
    import soundfile

    sound = _sound(settings)
    samples = sound.aux if at_aux else sound.signals[0]
    gain = min(LISTENING_RMS / samples.std(), LISTENING_PEAK / np.abs(samples).max())
    file = io.BytesIO()
    soundfile.write(file, gain * samples, FS, "PCM_16", format="WAV")
    return file.getvalue()


VIEWS = {
    "room_map": View(
        "Simulated room",
        (*SCENE, *ESTIMATOR, "room_shows", "method"),
        _map_frames,
        switches=("room_shows",),
        picks=("aux_x", "aux_y"),
        patient=True,
    ),
    "room_errors": View(
        "Mean error with A where it is",
        (*SCENE, *ESTIMATOR, "aux_x", "aux_y"),
        _spot_frames,
        patient=True,
        speaks=True,
        grow=0.7,
    ),
    "room_srp": View("One scenario", (*SOUND, *ESTIMATOR), _srp_frames, listen=True),
}
