"""The paper's experiment, for any positions of the auxiliary microphone."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from ..doa.estimators import ESTIMATORS, PHAT
from ..doa.phat import SMOOTHING
from ..doa.stft import BAND, FS, check_band
from ..geometry import ARRAY, SOURCE_AZIMUTH_DEG, SOURCE_DISTANCE, SPACING
from ..io.audio import StrPath
from ..model.levels import sur_from_rsnr
from ..results import ByMethod, SimulatedErrors, SimulatedSignals
from . import defaults as default
from .scene import Scene, acoustics
from .sounds.scenario import as_sound, draw_scenario, hear, transfer
from .sweep.own_estimators import Function, check_estimators
from .sweep.schedule import SHARED_BYTES, sweep
from .sweep.task import Lineup, Outcome

GUESS_DEG = 90.0  # the error of no estimate: what a blind guess at the azimuth averages
MAX_RUNS = 5_000_000  # positions × scenarios


def simulate_errors(
    aux: ArrayLike,
    *,
    relative: bool = False,
    drr_db: float | None = None,
    t60: float | None = None,
    rsnr_db: float = default.RSNR_DB,
    speech: StrPath | None = None,
    seed: int = default.SEED,
    room: ArrayLike = default.ROOM,
    center: ArrayLike = default.CENTER,
    array: str | ArrayLike = ARRAY,
    spacing: float = SPACING,
    source_distance: float = SOURCE_DISTANCE,
    noise: str = default.NOISE,
    duration: float = default.DURATION,
    scenarios: int = default.SCENARIOS,
    band: tuple[float, float] = BAND,
    smoothing: float = SMOOTHING,
    methods: Iterable[str] | None = None,
    estimators: Mapping[str, Function] | None = None,
    executor: Executor | None = None,
    progress: Callable[[float], object] | None = None,
) -> SimulatedErrors:
    """Mean direction errors in a simulated room, with the auxiliary microphone at `aux`.

    The defaults are the scene of Brümann and Doclo (EUSIPCO 2024) in its first condition.
    `aux` is (..., 2) for positions at the array's height, or (..., 3). They count from the room's
    corner, or with `relative=True` from the array's centre, as in the model. The array is at
    `center`, 1.75 m up unless a third number says otherwise, and the source `source_distance`
    from it toward −x. The walls are solved for `drr_db` (−1.4 by default) or for Sabine's `t60`,
    and diffuse `noise` ("babble", "pink" or "white") is scaled to `rsnr_db`.

    `speech` is a folder of WAV or FLAC files; by default the built-in synthetic talkers speak.
    Each scenario draws its own excerpt of `duration` seconds and its own noise from `seed`, and
    takes one of 12 orientations. A position's result does not depend on the other positions.

    `methods` names the built-in estimators to run; "conventional" always runs. `estimators` adds
    your own, as {"mine": f}. `f(signals, mics, fs, aux)` gets what `simulate_signals` returns for
    each position and scenario, on several threads at once. It returns an azimuth in degrees, or
    None, which counts as an error of 90°.

    `executor` runs the tasks in place of local threads; its workers must see the `speech` folder
    under the same path. `progress` is called with the share done, 0 to 1.
    """
    scene = Scene.among(locals())
    points = scene.place(aux, relative=relative)
    scenarios = checks.whole("scenarios", scenarios, 1, checks.MAX_SCENARIOS)
    if (runs := points.size // 3 * scenarios) > MAX_RUNS:
        raise ValueError(f"positions × scenarios is {runs:,}; the limit is {MAX_RUNS:,}")
    lineup = Lineup(
        _check_methods(methods),
        check_band(band),
        checks.number("smoothing", smoothing),
        check_estimators(estimators, executor),
    )
    flat = points.reshape(-1, 3)
    # The page runs one position beside its map, which takes the larger share.
    memory = SHARED_BYTES / 2 if len(flat) == 1 else np.inf
    outcome = sweep(scene, flat, range(scenarios), lineup, executor, progress, memory)
    return _result(scene, points, outcome)


def _check_methods(methods: Iterable[str] | None) -> tuple[str, ...]:
    if methods is None:  # all but those that take the positions one by one, which is slow
        methods = [name for name, row in ESTIMATORS.items() if name in PHAT or not row.needs_aux]
    elif isinstance(methods, str) or not isinstance(methods, Iterable):
        methods = [methods]
    chosen = {"conventional", *(checks.choice("each of methods", m, ESTIMATORS) for m in methods)}
    return tuple(name for name in ESTIMATORS if name in chosen)


def _result(scene: Scene, points: np.ndarray, outcome: Outcome) -> SimulatedErrors:
    solved, count = acoustics(scene), len(outcome.rsnr)
    offsets = (points - scene.center).round(12)  # so that relative positions come back as given
    found = {
        name: errors.reshape(*points.shape[:-1], count) if errors.ndim == 2 else errors
        for name, errors in outcome.errors.items()
    }
    each = {name: np.nan_to_num(errors, nan=GUESS_DEG) for name, errors in found.items()}
    rsnr_db = float(10 * np.log10(outcome.rsnr.mean()))
    return SimulatedErrors(
        {name: errors.mean(axis=-1) for name, errors in each.items()},
        offsets=offsets[..., :2],
        heights=offsets[..., 2],
        settings=scene.settings | {"scenarios": count},
        per_scenario=ByMethod(each),
        no_estimate=ByMethod({name: np.isnan(e).sum(axis=-1) for name, e in found.items()}),
        orientations_deg=np.array([scene.orientation_deg(number) for number in range(count)]),
        drr_db=solved.drr_db,
        rsnr_db=rsnr_db,
        sur_db=sur_from_rsnr(rsnr_db, solved.drr_db, scene.source_distance),
        t60=solved.room.t60,
        t60_measured=solved.t60_measured,
        reflection=solved.room.reflection,
    )


def simulate_signals(
    aux: ArrayLike,
    *,
    relative: bool = False,
    drr_db: float | None = None,
    t60: float | None = None,
    rsnr_db: float = default.RSNR_DB,
    speech: StrPath | None = None,
    seed: int = default.SEED,
    room: ArrayLike = default.ROOM,
    center: ArrayLike = default.CENTER,
    array: str | ArrayLike = ARRAY,
    spacing: float = SPACING,
    source_distance: float = SOURCE_DISTANCE,
    noise: str = default.NOISE,
    duration: float = default.DURATION,
    scenario: int = 0,
) -> SimulatedSignals:
    """The signals of one scenario of `simulate_errors`, for one position of `aux`.

    `simulate_errors` mixes its noise in the short-time spectra and stays there. Turning those
    into sound changes the noise slightly, so an estimate from these signals can differ from
    that scenario's.
    """
    scene = Scene.among(locals())
    point = scene.place(aux, most=1, relative=relative).reshape(1, 3)
    number = checks.whole("scenario", scenario, 0, checks.MAX_SCENARIOS - 1)
    solved = acoustics(scene).room
    drawn = draw_scenario(scene, solved, number)
    response = solved.response(solved.distinct(point)[0][0])
    at_aux = hear(drawn.source, transfer(response, scene.length), scene.length)
    sound = as_sound(drawn.with_aux(at_aux, drawn.field.aux_weights(point)[0]), scene.length)
    return SimulatedSignals(sound[:-1], sound[-1], drawn.mics, FS, SOURCE_AZIMUTH_DEG)
