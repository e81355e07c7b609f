"""The paper's experiment, in a simulated room or on measured responses."""

from __future__ import annotations  # so that `help` shows short types

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from ..doa.phat import SMOOTHING
from ..doa.steering import check_size
from ..doa.stft import BAND, BIN_FREQUENCIES, FS
from ..geometry import ARRAY, MAX_ARRAY_MICS, SOURCE_DISTANCE, SPACING, check_mics, distance, pairs
from ..io.audio import StrPath
from ..model.levels import sur_from_rsnr
from ..results import ByMethod, SimulatedErrors, SimulatedSignals
from . import defaults as default
from .rooms import measured
from .rooms.responses import Acoustics, Progress, Stored
from .scene import MAX_POSITIONS, Scene
from .sounds.scenario import Pose, Sounds, as_sound, convolve, draw_scenario
from .sweep.lineup import Function, Lineup
from .sweep.schedule import SHARED_BYTES, sweep
from .sweep.task import Outcome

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
    room: Any = default.ROOM,
    center: ArrayLike = default.CENTER,
    array: str | ArrayLike = ARRAY,
    spacing: float = SPACING,
    source: ArrayLike | None = None,
    source_distance: float = SOURCE_DISTANCE,
    noise: str = default.NOISE,
    duration: float = default.DURATION,
    scenarios: int = default.SCENARIOS,
    band: tuple[float, float] = BAND,
    smoothing: float = SMOOTHING,
    methods: Iterable[str] | None = None,
    estimators: Mapping[str, Function] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> SimulatedErrors:
    """Mean direction errors in a simulated room, with the auxiliary microphone at `aux`.

    The defaults are the scene of Brümann and Doclo (EUSIPCO 2024) in its first condition.
    `aux` is (..., 2) for positions at the array's height, or (..., 3). They count from the room's
    corner, or with `relative=True` from the array's centre, as in the model. The array is at
    `center`, 1.75 m up unless a third number says otherwise. The talker is at `source`, in room
    coordinates, or else `source_distance` from the array toward −x.

    `room` is the sides of a shoebox, whose walls are solved for `drr_db` (−1.4 by default) or for
    Sabine's `t60`. Or it is any room of pyroomacoustics, whose own sources and microphones are
    ignored. Diffuse `noise` ("babble", "pink" or "white") is scaled to `rsnr_db`.

    `speech` is a folder of WAV or FLAC files; by default the built-in synthetic talkers speak.
    Each scenario draws its own excerpt of `duration` seconds and its own noise from `seed`, and
    takes one of 12 orientations. A position's result does not depend on the other positions,
    unless the room traces rays or randomises its images.

    `methods` names the built-in estimators to run; "conventional" always runs. `estimators` adds
    your own, as {"mine": f}. `f(signals, mics, fs, aux)` gets what `simulate_signals` returns for
    each position and scenario, on several threads at once. It returns an azimuth in degrees, or
    None, which counts as an error of 90°.

    `executor` runs the tasks in place of local threads; its workers must see the `speech` folder
    under the same path. `progress` is called with the share done, 0 to 1.
    """
    scene = Scene.among(locals())
    points = scene.place(aux, relative=relative)
    flat = points.reshape(-1, 3)
    numbers = _check_scenarios(scenarios, len(flat))
    lineup = Lineup.checked(methods, estimators, band, smoothing, scene.fs, executor)
    share = 0 if scene.is_plain else 0.5  # of the progress; our shoebox's come within the sweep
    poses, acoustics = scene.poses()
    at_aux = scene.solved().at(flat, _part_of(progress, 0, share))
    # The page runs one position beside its map, which takes the larger share.
    memory = SHARED_BYTES / 2 if len(flat) == 1 else np.inf
    rest = _part_of(progress, share, 1)
    outcome = sweep(scene, poses, at_aux, numbers, lineup, executor, rest, memory)
    offsets = (points - scene.center).round(12)  # so that relative positions come back as given
    return _result(outcome, offsets, poses, acoustics, scene.settings | lineup.settings)


def measured_errors(
    responses: ArrayLike,
    mics: ArrayLike,
    fs: float,
    azimuth_deg: ArrayLike,
    *,
    aux: ArrayLike | None = None,
    aux_positions: ArrayLike | None = None,
    rsnr_db: float = default.RSNR_DB,
    speech: StrPath | None = None,
    seed: int = default.SEED,
    noise: str = default.NOISE,
    duration: float = default.DURATION,
    scenarios: int = default.SCENARIOS,
    band: tuple[float, float] = BAND,
    smoothing: float = SMOOTHING,
    methods: Iterable[str] | None = None,
    estimators: Mapping[str, Function] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> SimulatedErrors:
    """Mean direction errors on measured impulse responses, with speech and noise simulated.

    `responses` is (M, L), at the microphones `mics` (M, 2 or 3) and sampled at `fs`, from a source
    at `azimuth_deg`. Or it is (S, M, L) with S azimuths, which the scenarios take in turn.

    `aux` holds the responses at P auxiliary microphones, (P, L) or (S, P, L), on the same scale.
    `aux_positions` (P, 2 or 3) count from the array's centre. Without them A's noise is
    independent of the array's, and there is no map. Without `aux`, only the estimators that need
    no A run, and your own get None for it.

    The other keywords and the result are those of `simulate_errors`.
    """
    sounds, fs = Sounds.among(locals()), checks.number("fs", fs)
    mics = _in_space(check_mics(mics, most=MAX_ARRAY_MICS))
    check_size(mics, BIN_FREQUENCIES)
    at_array, at_aux = measured.prepare(responses, aux, len(mics), fs)
    sources, count, _ = at_aux.shape
    azimuths = checks.finite("azimuth_deg", azimuth_deg).ravel() % 360
    if len(azimuths) != sources:
        raise ValueError(
            f"azimuth_deg must hold {sources}, one for each source; got {len(azimuths)}"
        )
    numbers = _check_scenarios(scenarios, count, least=sources)
    lineup = Lineup.checked(methods, estimators, band, smoothing, fs, executor, aux is not None)

    offsets: np.ndarray = np.full((count, 3), np.nan)
    if aux_positions is not None:
        offsets = _in_space(checks.positions("aux_positions", aux_positions, MAX_POSITIONS, (2, 3)))
        if len(offsets) != count:
            raise ValueError(f"aux_positions holds {len(offsets)}, but aux has {count} microphones")
    center = mics.mean(axis=0)
    poses = [Pose(Stored(mics, at_array[[s]]), azimuths[s], mics, source=s) for s in range(sources)]
    outcome = sweep(
        sounds, poses, Stored(center + offsets, at_aux), numbers, lineup, executor, progress
    )

    words = "measured responses"
    if count and aux_positions is None:
        words += ", and A’s noise independent of the array’s"
    spacing = round(float(distance(*mics[pairs(len(mics)),]).min()), 3)
    settings = {"acoustics": words, "array": mics - center, "spacing": spacing}
    settings |= {"azimuth_deg": azimuths} | sounds.settings | lineup.settings
    if aux is None or np.ndim(aux) == 1:  # the result then has no axis for A
        offsets = offsets[0] if count else np.full(3, np.nan)
    return _result(outcome, offsets, poses, measured.acoustics_of(at_array), settings)


def simulate_signals(
    aux: ArrayLike,
    *,
    relative: bool = False,
    drr_db: float | None = None,
    t60: float | None = None,
    rsnr_db: float = default.RSNR_DB,
    speech: StrPath | None = None,
    seed: int = default.SEED,
    room: Any = default.ROOM,
    center: ArrayLike = default.CENTER,
    array: str | ArrayLike = ARRAY,
    spacing: float = SPACING,
    source: ArrayLike | None = None,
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
    responses = scene.solved().at(np.vstack([scene.mics(number), point]))
    drawn = draw_scenario(scene, scene.pose(number, responses[:-1]), number)
    at_aux = convolve(drawn.excerpt, responses[-1:].read()[0, 0])
    sound = as_sound(drawn.with_aux(at_aux, drawn.field.aux_weights(point)[0]), scene.length)
    return SimulatedSignals(sound[:-1], sound[-1], drawn.mics, FS, scene.azimuth_deg)


def _check_scenarios(scenarios: int, positions: int, least: int = 1) -> range:
    name = "scenarios" if least == 1 else "scenarios, to hear every source,"
    count = checks.whole(name, scenarios, least, checks.MAX_SCENARIOS)
    if (runs := positions * count) > MAX_RUNS:
        raise ValueError(f"positions × scenarios is {runs:,}; the limit is {MAX_RUNS:,}")
    return range(count)


def _in_space(points: np.ndarray) -> np.ndarray:
    """Points (..., 2 or 3) as (n, 3)."""
    return np.pad(points.reshape(-1, points.shape[-1]), ((0, 0), (0, 3 - points.shape[-1])))


def _part_of(progress: Progress | None, start: float, stop: float) -> Progress | None:
    return (lambda share: progress(start + share * (stop - start))) if progress else None


def _result(
    outcome: Outcome,
    offsets: np.ndarray,
    poses: list[Pose],
    acoustics: Acoustics,
    settings: dict[str, Any],
) -> SimulatedErrors:
    count = len(outcome.rsnr)
    found = {
        name: errors.reshape(*offsets.shape[:-1], count) if errors.ndim == 2 else errors
        for name, errors in outcome.errors.items()
    }
    each = {name: np.nan_to_num(errors, nan=GUESS_DEG) for name, errors in found.items()}
    rsnr_db = float(10 * np.log10(outcome.rsnr.mean()))
    drr_db = min(acoustics.drr_db, 300)  # a room without echo still has an SUR
    return SimulatedErrors(
        {name: errors.mean(axis=-1) for name, errors in each.items()},
        offsets=offsets[..., :2],
        heights=offsets[..., 2],
        settings=settings | {"scenarios": count},
        per_scenario=ByMethod(each),
        no_estimate=ByMethod({name: np.isnan(e).sum(axis=-1) for name, e in found.items()}),
        orientations_deg=np.resize([pose.orientation_deg for pose in poses], count),
        rsnr_db=rsnr_db,
        sur_db=sur_from_rsnr(rsnr_db, drr_db, settings.get("source_distance", np.nan)),
        **asdict(acoustics),
    )
