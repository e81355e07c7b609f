"""The paper's experiment, in a simulated room or on measured responses."""

from __future__ import annotations  # so that `help` shows short types

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from ..doa.phat import SMOOTHING
from ..doa.steering import check_size
from ..doa.stft import BAND, BIN_FREQUENCIES, FS
from ..geometry import ARRAY, MAX_ARRAY_MICS, SOURCE_DISTANCE, SPACING, check_mics, distance, pairs
from ..io.audio import StrPath
from ..results import SimulatedErrors, SimulatedSignals
from . import defaults as default
from .rooms import measured
from .rooms.responses import Progress, StoredResponses
from .rooms.room import RoomLike
from .scene import MAX_POSITIONS, make_scene
from .sounds.scenario import Pose, draw_scenario
from .sounds.settings import make_sounds
from .sounds.spectra import as_sound, convolve
from .summary import summarise
from .sweep.lineup import make_lineup
from .sweep.schedule import SHARED_BYTES, sweep
from .sweep.user_estimators import UserEstimator

# The most positions × scenarios in one call. Each estimator's errors then take 40 MB.
MAX_RUNS = 5_000_000


def simulate_errors(
    aux: ArrayLike,
    *,
    relative: bool = False,
    drr_db: float | None = None,
    t60: float | None = None,
    rsnr_db: float = default.RSNR_DB,
    speech: StrPath | None = None,
    seed: int = default.SEED,
    room: RoomLike = default.ROOM,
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
    estimators: Mapping[str, UserEstimator] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> SimulatedErrors:
    """Simulate a room, and measure how far each estimator's direction lies from the talker's.

    A talker, a compact array and one distant auxiliary microphone, A, stand in a reverberant room
    with diffuse noise. A *scenario* is one excerpt of speech, one of 12 orientations of the array
    and one draw of noise. The result holds each estimator's mean error over the scenarios, for
    each position of A.

    The defaults are the first condition of Brümann and Doclo (EUSIPCO 2024).

    Parameters
    ----------
    aux : array_like, shape (..., 2) or (..., 3)
        Up to 20,000 positions of A, in metres. With two coordinates A is at the array's height.
        Each must be inside the room, and at least 1 cm from the talker.
    relative : bool, default False
        Whether `aux` counts from the array's centre, as in `model_errors`. Otherwise it is in room
        coordinates, which in a shoebox count from a corner of the floor.
    drr_db : float, optional
        The direct-to-reverberant ratio (DRR) at the array, in dB. The shoebox's walls are chosen
        to give it. It may be up to 30 dB. The lowest that can be reached depends on the room, and
        is never below −30 dB. If neither it nor `t60` is given, it is −1.4 dB.
    t60 : float, optional
        In place of `drr_db`: the shoebox's reverberation time by Sabine's formula, in seconds.
        The default room can have 0.11 to 0.63 s.
    rsnr_db : float, default -1.4
        The reverberant-speech-to-noise ratio (RSNR) at the array, from −60 to 60 dB. The noise is
        scaled to it in each scenario.
    speech : str or path-like, optional
        A folder of WAV or FLAC files, whose subfolders are searched too. By default 24 built-in
        synthetic talkers speak. They are easier to locate than people, so use recorded speech for
        figures that you publish.
    seed : int, default 0
        Decides everything that is random, from 0 to 2³² − 1.
    room : array_like of shape (3,) or pyroomacoustics.Room, default (6, 6, 2.4)
        The sides of an empty shoebox, each from 1 to 50 m. Or a 2-D or 3-D room of
        pyroomacoustics, whose own sources and microphones are ignored. Its materials decide its
        echo, so it takes neither `drr_db` nor `t60`.
    center : array_like, shape (2,) or (3,), default (4, 3, 1.75)
        The array's centre in room coordinates, in metres. With two numbers it is 1.75 m up.
    array : str or array_like of shape (M, 2) or (M, 3), default "triangle"
        One of "pair", "line" (4 microphones), "triangle", "square" and "circle" (6). Or the
        coordinates of 2 to 16 microphones in metres, at most 3 m apart. Their mean is moved to
        `center`.
    spacing : float, default 0.05
        The distance between neighbours in a named array, from 0.001 to 1 m.
    source : array_like, shape (2,) or (3,), optional
        In place of `source_distance`: the talker's place in room coordinates, in metres. With two
        numbers it is at the array's height. Seen from above it must be 0.1 to 50 m from the array.
    source_distance : float, default 2
        The talker stands this far from the array toward −x, at its height. From 0.1 to 50 m.
    noise : {"babble", "pink", "white"}, default "babble"
        The kind of diffuse noise. Babble is made of the other talkers of `speech`, so it needs at
        least two files.
    duration : float, default 3
        The length of each scenario's signal, from 0.1 to 30 s.
    scenarios : int, default 120
        The number of scenarios, from 1 to 2400. Times the positions, it may be up to 5,000,000.
    band : (float, float), default (0, 8000)
        The lowest and the highest frequency that the built-in estimators use, within 0 to 8000 Hz
        and at least 31.25 Hz apart. If a room of pyroomacoustics is sampled below 16 kHz, the band
        ends at 0.45 of its rate or below.
    smoothing : float, default 0.98
        The factor by which the cross-spectra are smoothed from frame to frame, from 0 to 0.9999.
    methods : iterable of str, optional
        The built-in estimators to run, of "conventional", "auxiliary", "combined", "robust" and
        "robust_aux". "conventional" always runs, because gains are measured against it. By default
        all run but "robust_aux", which is many times slower.
    estimators : mapping of str to callable, optional
        Your own estimators by name, as in `{"mine": f}`. For each position and scenario,
        `f(signals, mics, fs, aux)` gets what `simulate_signals` returns, on several threads at
        once. It returns an azimuth in degrees, counter-clockwise from +x. Or it returns None for
        no estimate, which counts as an error of 90°.
    executor : concurrent.futures.Executor, optional
        Runs the work in place of local threads, and gives the same numbers. Its workers need
        srpviz, and the `speech` folder under the same path.
    progress : callable, optional
        Is called now and then with the share that is done, from 0 to 1.

    Returns
    -------
    SimulatedErrors
        `errors["auxiliary"]` holds that estimator's mean errors in degrees, with the leading shape
        of `aux`. `errors.gain("auxiliary")` gives the degrees that it gains over the conventional
        one, and their standard error. The result also holds each scenario's error, and the DRR,
        RSNR and reverberation time that were obtained.

    Raises
    ------
    ValueError
        If an argument is beyond its limits, if something is outside the room, if the room cannot
        reach `drr_db` or `t60`, or if one of your estimators returns neither a number nor None.
        The message names the cause and what is allowed.
    RuntimeError
        If one of your estimators raises an exception, which is then this one's cause.

    See Also
    --------
    simulate_signals : One scenario as sound.
    measured_errors : The same experiment on measured impulse responses.
    room_grid : Positions of A that cover a room's floor.
    model_errors : What the paper's model predicts, without simulating a room.

    Notes
    -----
    Scenario *n* depends on `seed` and *n* alone, and every position and estimator gets the same
    scenarios. So a position's result does not depend on the other positions, unless the room
    traces rays or randomises its image sources.

    A line array cannot tell front from back, so it is scored on the angle from its axis.

    Examples
    --------
    Put A near the talker, and then close to the array. The run is short, to be quick.

    >>> import srpviz
    >>> aux = [[-1.7, 0.3], [0, 0.1]]
    >>> errors = srpviz.simulate_errors(
    ...     aux, relative=True, t60=0.2, rsnr_db=-5, scenarios=6, duration=0.5
    ... )
    >>> near_talker, near_array = errors["auxiliary"]
    >>> print(near_talker < near_array)
    True
    >>> print(f"{errors.drr_db:.0f} dB")
    -2 dB

    Add an estimator of your own. This one always answers 170°, and the talker is at 180°.

    >>> def stubborn(signals, mics, fs, aux):
    ...     return 170
    >>> errors = srpviz.simulate_errors(
    ...     [3, 4], t60=0.2, scenarios=2, duration=0.5, estimators={"stubborn": stubborn}
    ... )
    >>> print(f"{errors['stubborn']:.0f}")
    10
    """
    scene = make_scene(
        rsnr_db=rsnr_db,
        speech=speech,
        seed=seed,
        noise=noise,
        duration=duration,
        center=center,
        array=array,
        spacing=spacing,
        source=source,
        source_distance=source_distance,
        room=room,
        drr_db=drr_db,
        t60=t60,
    )
    aux_points = scene.aux_points(aux, relative=relative)
    flat_points = aux_points.reshape(-1, 3)
    scenario_numbers = _check_scenarios(scenarios, len(flat_points))
    lineup = make_lineup(
        methods=methods,
        estimators=estimators,
        band=band,
        smoothing=smoothing,
        fs=scene.room.fs,
        executor=executor,
    )

    room_progress = _part_of(progress, 0, scene.room.progress_share)
    sweep_progress = _part_of(progress, scene.room.progress_share, 1)
    # The page runs a single position beside its map, so such a run leaves the map more memory.
    memory = SHARED_BYTES / 2 if len(flat_points) == 1 else np.inf

    poses, acoustics = scene.poses_and_acoustics()
    at_aux = scene.responses(flat_points, room_progress)
    outcome = sweep(
        scene.sounds, poses, at_aux, scenario_numbers, lineup, executor, sweep_progress, memory
    )

    # Rounded, so that relative positions come back exactly as they were given.
    offsets = (aux_points - scene.placement.center).round(12)
    return summarise(outcome, offsets, poses, acoustics, scene.settings | lineup.settings)


def simulate_signals(
    aux: ArrayLike,
    *,
    relative: bool = False,
    drr_db: float | None = None,
    t60: float | None = None,
    rsnr_db: float = default.RSNR_DB,
    speech: StrPath | None = None,
    seed: int = default.SEED,
    room: RoomLike = default.ROOM,
    center: ArrayLike = default.CENTER,
    array: str | ArrayLike = ARRAY,
    spacing: float = SPACING,
    source: ArrayLike | None = None,
    source_distance: float = SOURCE_DISTANCE,
    noise: str = default.NOISE,
    duration: float = default.DURATION,
    scenario: int = 0,
) -> SimulatedSignals:
    """Simulate one scenario of `simulate_errors`, and return its microphone signals.

    The keywords that state the scene are those of `simulate_errors`, which says more about each.

    Parameters
    ----------
    aux : array_like, shape (2,) or (3,)
        The position of the auxiliary microphone, A, in metres. With two coordinates it is at the
        array's height. It must be inside the room, and at least 1 cm from the talker.
    relative : bool, default False
        Whether `aux` counts from the array's centre, and not in room coordinates.
    drr_db : float, optional
        The direct-to-reverberant ratio at the array, from what the shoebox can reach up to 30 dB.
        If neither it nor `t60` is given, it is −1.4 dB.
    t60 : float, optional
        In place of `drr_db`: Sabine's reverberation time, 0.11 to 0.63 s in the default room.
    rsnr_db : float, default -1.4
        The reverberant-speech-to-noise ratio at the array, from −60 to 60 dB.
    speech : str or path-like, optional
        A folder of WAV or FLAC files. By default the built-in synthetic talkers speak.
    seed : int, default 0
        Together with `scenario` it decides the speech and the noise. From 0 to 2³² − 1.
    room : array_like of shape (3,) or pyroomacoustics.Room, default (6, 6, 2.4)
        A shoebox's sides, each from 1 to 50 m, or a room of pyroomacoustics.
    center : array_like, shape (2,) or (3,), default (4, 3, 1.75)
        The array's centre in room coordinates, in metres.
    array : str or array_like of shape (M, 2) or (M, 3), default "triangle"
        "pair", "line", "triangle", "square" or "circle", or 2 to 16 microphones in metres.
    spacing : float, default 0.05
        The distance between neighbours in a named array, from 0.001 to 1 m.
    source : array_like, shape (2,) or (3,), optional
        In place of `source_distance`: the talker's place in room coordinates, in metres.
    source_distance : float, default 2
        How far the talker stands from the array toward −x, from 0.1 to 50 m.
    noise : {"babble", "pink", "white"}, default "babble"
        The kind of diffuse noise.
    duration : float, default 3
        The length of the signals, from 0.1 to 30 s.
    scenario : int, default 0
        Which scenario to return, from 0 to 2399. It also decides how the array is turned.

    Returns
    -------
    SimulatedSignals
        The array's `signals` (M, N) and A's signal `aux` (N,) at the rate `fs`, which is 16,000 Hz.
        Also the microphones' room coordinates `mics` (M, 3), and the talker's true `azimuth_deg`.

    Raises
    ------
    ValueError
        If an argument is beyond its limits, if something is outside the room, or if the room
        cannot reach `drr_db` or `t60`.

    Notes
    -----
    `simulate_errors` mixes its noise in the short-time spectra, and its built-in estimators read
    those. Turning the spectra into sound changes the noise slightly, so an estimate from these
    signals can differ from that scenario's.

    Examples
    --------
    >>> import srpviz
    >>> take = srpviz.simulate_signals([2.3, 3.3], t60=0.2, rsnr_db=20, duration=1)
    >>> take.signals.shape, take.aux.shape, take.azimuth_deg
    ((3, 16000), (16000,), 180.0)
    >>> estimate = srpviz.estimate_doa(take.signals, take.mics, take.fs, aux=take.aux)
    >>> abs(estimate.azimuth_deg - take.azimuth_deg) < 5
    True
    """
    scene = make_scene(
        rsnr_db=rsnr_db,
        speech=speech,
        seed=seed,
        noise=noise,
        duration=duration,
        center=center,
        array=array,
        spacing=spacing,
        source=source,
        source_distance=source_distance,
        room=room,
        drr_db=drr_db,
        t60=t60,
    )
    aux_point = scene.aux_points(aux, relative=relative, most=1).reshape(1, 3)
    number = checks.whole("scenario", scenario, 0, checks.MAX_SCENARIOS - 1)

    mics = scene.placement.mics(number)
    responses = scene.responses(np.vstack([mics, aux_point]))
    at_array = responses[:-1]
    at_aux = responses[-1:]

    drawn = draw_scenario(scene.sounds, scene.pose(number, at_array), number)
    aux_speech = convolve(drawn.excerpt, at_aux.read().ravel())
    noise_weights = drawn.noise_field.aux_weights(aux_point)[0]
    sound = as_sound(drawn.spectra_with_aux(aux_speech, noise_weights), scene.sounds.length)
    return SimulatedSignals(
        signals=sound[:-1],
        aux=sound[-1],
        mics=mics,
        fs=FS,
        azimuth_deg=scene.placement.azimuth_deg,
    )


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
    estimators: Mapping[str, UserEstimator] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> SimulatedErrors:
    """Measure each estimator's mean direction error on impulse responses from a real room.

    This is the experiment of `simulate_errors`, with your responses in place of a simulated room.
    Speech is convolved with them, and diffuse noise is added. The noise is equally loud everywhere,
    so all responses must be on one scale: do not normalise them one by one.

    Parameters
    ----------
    responses : array_like, shape (M, L) or (S, M, L)
        The impulse responses from one source, or from S, to the array's M microphones. Each has
        L samples, at least 32. Scenario *n* uses source *n* mod S. A latency that all responses
        share does no harm.
    mics : array_like, shape (M, 2) or (M, 3)
        The coordinates of the 2 to 16 microphones, in metres. They may be up to 3 m apart.
    fs : float
        The responses' sampling rate, from 8000 to 192,000 Hz.
    azimuth_deg : float or array_like of shape (S,)
        Each source's true direction, in degrees counter-clockwise from +x.
    aux : array_like, shape (L,), (P, L) or (S, P, L), optional
        The responses at P positions of the auxiliary microphone, A. With several sources the shape
        must be (S, P, L). Without `aux` only the estimators that need no A run, and your own get
        None for it.
    aux_positions : array_like, shape (P, 2) or (P, 3), optional
        Where A was, in metres from the array's centre. Without them A's noise is independent of
        the array's, and the result cannot be drawn as a map.
    rsnr_db : float, default -1.4
        The reverberant-speech-to-noise ratio at the array, from −60 to 60 dB.
    speech : str or path-like, optional
        A folder of WAV or FLAC files. By default the built-in synthetic talkers speak.
    seed : int, default 0
        Decides the excerpts of speech and the noise, from 0 to 2³² − 1.
    noise : {"babble", "pink", "white"}, default "babble"
        The kind of diffuse noise.
    duration : float, default 3
        The length of each scenario's signal, from 0.1 to 30 s.
    scenarios : int, default 120
        The number of scenarios, from S to 2400. Times P, it may be up to 5,000,000.
    band : (float, float), default (0, 8000)
        The frequencies that the built-in estimators use, within 0 to 8000 Hz. If `fs` is below
        16 kHz, the band ends at 0.45 of it or below.
    smoothing : float, default 0.98
        The factor by which the cross-spectra are smoothed from frame to frame, from 0 to 0.9999.
    methods : iterable of str, optional
        The built-in estimators to run, as in `simulate_errors`.
    estimators : mapping of str to callable, optional
        Your own functions `f(signals, mics, fs, aux)` by name, as in `simulate_errors`. Their
        signals are at 16 kHz, whatever the rate of the responses.
    executor : concurrent.futures.Executor, optional
        Runs the work in place of local threads.
    progress : callable, optional
        Is called now and then with the share that is done, from 0 to 1.

    Returns
    -------
    SimulatedErrors
        The mean errors in degrees by estimator, of shape (P,). They are single numbers if `aux` is
        left out or has shape (L,). The direct-to-reverberant ratio `drr_db` counts 2.5 ms on either
        side of each first arrival as direct sound. The distance and the walls are not known, so
        `sur_db`, `t60` and `reflection` are NaN.

    Raises
    ------
    ValueError
        If the shapes do not fit one another, if a response is silent or not finite, if an argument
        is beyond its limits, or if one of your estimators returns neither a number nor None.
    RuntimeError
        If one of your estimators raises an exception, which is then this one's cause.

    Examples
    --------
    Made-up responses without echo. Sound from +x reaches the microphone on that side two samples
    before the others, as it is 4.3 cm nearer.

    >>> import numpy as np
    >>> import srpviz
    >>> mics = [[0, 0], [0.043, 0], [0, 0.043]]
    >>> responses = np.zeros((3, 100))
    >>> responses[[0, 1, 2], [12, 10, 12]] = 1
    >>> errors = srpviz.measured_errors(
    ...     responses, mics, 16000, azimuth_deg=0, rsnr_db=30, scenarios=2, duration=0.5
    ... )
    >>> list(errors)
    ['conventional', 'robust']
    >>> print(errors["conventional"] < 2)
    True
    """
    sounds = make_sounds(rsnr_db=rsnr_db, speech=speech, seed=seed, noise=noise, duration=duration)
    fs = checks.number("fs", fs)
    mics = _with_heights(check_mics(mics, most=MAX_ARRAY_MICS))
    check_size(mics, BIN_FREQUENCIES)

    array_samples, aux_samples = measured.prepare(responses, aux, len(mics), fs)
    source_count, position_count, _ = aux_samples.shape
    azimuths_deg = _check_azimuths(azimuth_deg, source_count)
    scenario_numbers = _check_scenarios(scenarios, position_count, source_count)
    lineup = make_lineup(
        methods=methods,
        estimators=estimators,
        band=band,
        smoothing=smoothing,
        fs=fs,
        executor=executor,
        has_aux=aux is not None,
    )
    offsets = _check_aux_positions(aux_positions, position_count)

    center = mics.mean(axis=0)
    poses = _pose_per_source(mics, array_samples, azimuths_deg)
    at_aux = StoredResponses(center + offsets, aux_samples)
    outcome = sweep(sounds, poses, at_aux, scenario_numbers, lineup, executor, progress)

    description = "measured responses"
    if aux is not None and aux_positions is None:
        description += ", and A’s noise independent of the array’s"
    settings = {
        "acoustics": description,
        "array": mics - center,
        "spacing": _smallest_spacing(mics),
        "azimuth_deg": azimuths_deg,
        **sounds.settings,
        **lineup.settings,
    }

    # The result has an axis for the positions of A only if `aux` has one.
    if aux is None:
        offsets = np.full(3, np.nan)
    elif np.ndim(aux) == 1:
        offsets = offsets[0]
    return summarise(outcome, offsets, poses, measured.acoustics_of(array_samples), settings)


def _check_scenarios(scenarios: int, position_count: int, source_count: int = 1) -> range:
    """Return the scenarios' numbers. There must be at least one for each source."""
    name = "scenarios" if source_count == 1 else "scenarios, to hear every source,"
    count = checks.whole(name, scenarios, source_count, checks.MAX_SCENARIOS)
    runs = position_count * count
    if runs > MAX_RUNS:
        raise ValueError(f"positions × scenarios is {runs:,}; the limit is {MAX_RUNS:,}")
    return range(count)


def _part_of(progress: Progress | None, start: float, stop: float) -> Progress | None:
    """The progress of one step, which moves the whole from the share `start` to `stop`."""
    if not progress:
        return None
    return lambda share: progress(start + share * (stop - start))


def _check_azimuths(azimuth_deg: ArrayLike, source_count: int) -> np.ndarray:
    """Return one azimuth for each measured source, from 0° to below 360°."""
    azimuths_deg = checks.finite("azimuth_deg", azimuth_deg).ravel() % 360
    if len(azimuths_deg) != source_count:
        raise ValueError(
            f"azimuth_deg must hold {source_count}, one for each source; got {len(azimuths_deg)}"
        )
    return azimuths_deg


def _check_aux_positions(aux_positions: ArrayLike | None, count: int) -> np.ndarray:
    """Return the measured positions of A as (count, 3). If they are not given, they are NaN."""
    if aux_positions is None:
        return np.full((count, 3), np.nan)
    offsets = _with_heights(checks.positions("aux_positions", aux_positions, MAX_POSITIONS, (2, 3)))
    if len(offsets) != count:
        raise ValueError(f"aux_positions holds {len(offsets)}, but aux has {count} microphones")
    return offsets


def _pose_per_source(mics: np.ndarray, samples: np.ndarray, azimuths_deg: np.ndarray) -> list[Pose]:
    """A measured array cannot be turned, so its poses are its responses (S, M, L), by source."""
    poses = []
    for source, azimuth_deg in enumerate(azimuths_deg):
        responses = StoredResponses(mics, samples[[source]])
        pose = Pose(responses=responses, azimuth_deg=azimuth_deg, array=mics, source_index=source)
        poses.append(pose)
    return poses


def _smallest_spacing(mics: np.ndarray) -> float:
    """The distance between the two closest microphones, to the millimetre."""
    i, j = pairs(len(mics))
    return round(float(distance(mics[i], mics[j]).min()), 3)


def _with_heights(points: np.ndarray) -> np.ndarray:
    """Points (..., 2 or 3) as (n, 3), with a height of 0 where they have none."""
    dimensions = points.shape[-1]
    return np.pad(points.reshape(-1, dimensions), ((0, 0), (0, 3 - dimensions)))
