"""The paper's experiment, for any positions of the auxiliary microphone."""

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from ..doa.phat import SMOOTHING
from ..doa.stft import BAND, FS, HOP, check_band, istft
from ..geometry import ARRAY, SOURCE_AZIMUTH_DEG, SOURCE_DISTANCE, SPACING
from ..recording.files.audio import StrPath
from . import defaults as default
from .results import SimulatedErrors
from .scenario import draw_scenario, hear, transfer
from .scene import MAX_SCENARIOS, Scene, acoustics
from .sweep import Sweep

MAX_RUNS = 5_000_000  # positions × scenarios


def simulate_errors(
    aux: ArrayLike,
    *,
    drr_db: float = default.DRR_DB,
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
    executor: Executor | None = None,
    progress: Callable[[float], object] | None = None,
) -> SimulatedErrors:
    """Mean direction errors in a simulated room, with the auxiliary microphone at `aux` (..., 2).

    The defaults are the scene of Brümann and Doclo (EUSIPCO 2024) in its first condition.
    Positions are in room coordinates, at the array's height. The array is at `center` and the
    source `source_distance` from it toward −x. The walls are solved for `drr_db`, and diffuse
    `noise` ("babble", "pink" or "white") is scaled to `rsnr_db`.

    `speech` is a folder of WAV or FLAC files; by default the built-in synthetic talkers speak.
    Each scenario draws its own excerpt of `duration` seconds and its own noise from `seed`, and
    takes one of 12 orientations. A position's result does not depend on the other positions.

    `executor` runs the tasks in place of local threads; its workers must see the `speech` folder
    under the same path. `progress` is called with the share done, 0 to 1.
    """
    scene = Scene.among(locals())
    points = scene.place(aux)
    scenarios = checks.whole("scenarios", scenarios, 1, MAX_SCENARIOS)
    if (runs := points.size // 3 * scenarios) > MAX_RUNS:
        raise ValueError(f"positions × scenarios is {runs:,}; the limit is {MAX_RUNS:,}")
    sweep = Sweep(scene, points, check_band(band), checks.number("smoothing", smoothing))
    with closing(sweep.extend(scenarios, executor)) as shares:
        for share in shares:
            if progress:
                progress(share)
    return sweep.result()


@dataclass(frozen=True, eq=False)
class SimulatedSignals:
    """One scenario as sound, in the form that `estimate_doa` takes."""

    signals: np.ndarray
    """The array's signals, (M, N)."""
    aux: np.ndarray
    """The auxiliary microphone's signal, (N,)."""
    mics: np.ndarray
    """The array in room coordinates, (M, 3)."""
    fs: int
    azimuth_deg: float
    """The source's true direction."""


def simulate_signals(
    aux: ArrayLike,
    *,
    drr_db: float = default.DRR_DB,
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
    """The signals of one scenario of `simulate_errors`, for one position (x, y) of `aux`.

    `simulate_errors` mixes its noise in the short-time spectra and stays there. Turning those
    into sound changes the noise slightly, so an estimate from these signals can differ from
    that scenario's.
    """
    scene = Scene.among(locals())
    return render(scene, aux, checks.whole("scenario", scenario, 0, MAX_SCENARIOS - 1))


def render(scene: Scene, aux: ArrayLike, number: int) -> SimulatedSignals:
    """Scenario `number` of a scene as sound."""
    point = scene.place(aux, most=1).reshape(1, 3)
    solved = acoustics(scene)
    scenario = draw_scenario(scene, solved, number)
    response = solved.room.response(point[0])
    speech = hear(scenario.source, transfer(response, scene.length), scene.length)
    noise = (scenario.field.aux_weights(point)[0, :, None] * scenario.inputs).sum(axis=0)
    sound = np.array([istft(channel) for channel in (*scenario.heard, speech + noise)])
    sound = np.pad(sound, ((0, 0), (0, scene.length % HOP)))
    return SimulatedSignals(sound[:-1], sound[-1], scene.mics(number), FS, SOURCE_AZIMUTH_DEG)
