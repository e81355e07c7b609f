"""A map of the whole floor in stages, each building on the last, for the page.

It saves work in two ways that `simulate_errors` does not. A position gets no more scenarios once
the sign of its gain is clear. And where the scene is symmetric about the line from the talker to
the array, one half of the floor stands for both.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..._support import checks
from ..._support.parallel import blocks, thread_map
from ..._support.progress import ignore, part, reporting_to
from ...doa.estimators import PHAT, PHAT_WITH_AUX
from ...doa.phat import SMOOTHING
from ...doa.stft import BAND, check_band
from ...geometry import ORIENTATIONS, aperture, distance
from ...results import standard_error
from ..defaults import SCENARIOS
from ..rooms.responses import Responses
from ..scene import CLEARANCE, ROUNDING, Scene
from ..sweep.lineup import make_lineup
from ..sweep.schedule import SHARED_BYTES, sweep
from ..sweep.task import Outcome
from .grid import is_clear, layout, rough_layout

# The scenarios that an undecided position has had by the end of each stage. Each number is a
# whole turn through the array's 12 orientations. Stage 0 takes only the rough map's positions.
STAGE_SCENARIOS = (12, 12, 24, 48, 84, SCENARIOS)
STAGES = len(STAGE_SCENARIOS)

# The work before each stage and after the last, in scenarios of the whole floor. The rough map has
# about a sixth of the positions.
WORK_DONE = (0, 2, *STAGE_SCENARIOS[1:])

# Cells along each side of a square floor. They give 361 positions in the paper's room, because its
# 601 would keep the page waiting too long.
CELLS = 17

# When a position counts as decided. `tools/survey_accuracy.py` measures how often that is wrong,
# with other seeds than those on which these numbers were chosen.
DECISIVE_STANDARD_ERRORS = 2.0  # the usual choice, for about 95 % confidence
OUTLIER_FACTOR = 5.0  # an unseen outlier is this many times the sum of the two mean errors
NEIGHBOURS = 4  # of which one must agree

MAX_ERROR_DEG = 180

ROWS_AT_ONCE = 8  # responses that a thread computes between two chances to be cancelled

# Two arrays count as the same if their microphones differ by less than this share of their size.
SAME_ARRAY = 1e-3


@dataclass(frozen=True, eq=False, kw_only=True)
class Survey:
    """The gains in degrees at n positions of A, after some stage."""

    offsets: np.ndarray
    """The positions (n, 2), from the array's centre."""
    gain: np.ndarray
    """The mean gain over the conventional estimator, in the position's own scenarios."""
    gain_se: np.ndarray
    """The standard error of that gain."""
    scenarios: np.ndarray
    """How many scenarios each position has had."""
    decided: np.ndarray
    """Whether the sign of the gain is clear. Later stages leave such a position as it is."""
    conventional: float
    """The mean error without A, over all scenarios of the stage."""
    mirrored: bool
    """Whether one half of the floor is a copy of the other."""
    drr_db: float
    """The direct-to-reverberant ratio that the room has at the array."""


def survey(
    scene: Scene,
    stage: int,
    *,
    method: str = "auxiliary",
    band: tuple[float, float] = BAND,
    smoothing: float = SMOOTHING,
) -> Survey:
    """The map after `stage`, from 0 to STAGES − 1. It depends on the arguments alone.

    It goes through the earlier stages again, but simulates only what no earlier call has.
    """
    checks.choice("method", method, PHAT_WITH_AUX)
    with part(0, 0):  # the room at the array is the least of the work
        record = _record(scene, check_band(band), checks.number("smoothing", smoothing))

    position_count = len(record.points)
    gain = np.zeros(position_count)
    gain_se = np.zeros(position_count)
    scenarios = np.zeros(position_count, int)
    decided = np.zeros(position_count, bool)

    shares_done = np.divide(WORK_DONE, WORK_DONE[stage + 1])
    for number, count in enumerate(STAGE_SCENARIOS[: stage + 1]):
        active = record.rough if number == 0 else ~decided
        with part(shares_done[number], shares_done[number + 1]):
            record.simulate_up_to(count, active)
        conventional = record.outcome.errors["conventional"][:count]
        errors = record.outcome.errors[method][active, :count]

        gains = conventional - errors
        gain[active] = gains.mean(axis=1)
        gain_se[active] = standard_error(gains)
        scenarios[active] = count
        decided[active] = is_decided(conventional, errors)

        if 0 < number < STAGES - 1:
            signs = np.where(decided, np.sign(gain), 0)
            decided[active] &= has_agreeing_neighbour(record.points, signs)[active]

    offsets = (record.points - scene.placement.center)[:, :2]
    shown = np.flatnonzero(scenarios > 0)
    shown_offsets = offsets[shown]
    if record.mirrored:
        # Each position below the line of symmetry is shown a second time, above it.
        below = shown[offsets[shown, 1] < -ROUNDING]
        shown = np.concatenate([shown, below])
        shown_offsets = np.vstack([shown_offsets, offsets[below] * (1, -1)])

    return Survey(
        offsets=shown_offsets,
        gain=gain[shown],
        gain_se=gain_se[shown],
        scenarios=scenarios[shown],
        decided=decided[shown],
        conventional=float(conventional.mean()),
        mirrored=record.mirrored,
        drr_db=record.acoustics.drr_db,
    )


def is_decided(conventional: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Whether the sign of the mean gain is clear, from errors (scenarios,) and (n, scenarios).

    Most errors are small and a few are gross, so a short run understates their spread. It does so
    at all positions at once, as they share their scenarios, and it is looked at several times.
    So before the last stage we allow for one outlier, which weighs less as scenarios are added.
    """
    count = len(conventional)
    gains = conventional - errors
    uncertainty = standard_error(gains)
    if count < SCENARIOS:
        outlier = np.minimum(OUTLIER_FACTOR * (conventional + errors).mean(axis=1), MAX_ERROR_DEG)
        uncertainty = np.hypot(uncertainty, outlier / count)
    return np.abs(gains.mean(axis=1)) > DECISIVE_STANDARD_ERRORS * uncertainty


def has_agreeing_neighbour(points: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Whether one of each point's nearest neighbours has its sign, where 0 stands for undecided.

    Of hundreds of positions, a few look clear by chance. One that stands alone must not stop early.
    """
    # Rounded, so that neighbours at the same distance come in the same order on every computer.
    distances = distance(points[:, None], points).round(6)
    nearest_first = np.argsort(distances, kind="stable")
    neighbours = nearest_first[:, 1 : NEIGHBOURS + 1]  # the very nearest is the point itself
    return (signs[:, None] * signs[neighbours] > 0).any(axis=1)


def is_symmetric(scene: Scene) -> bool:
    """Whether the scene is its own mirror image in the line along x through the array's centre.

    The room must be so, and the talker on the line. And each orientation of the array, when
    mirrored, must be one of its orientations again.
    """
    placement = scene.placement
    line_y = placement.center[1]
    if not scene.room.is_symmetric_about(line_y) or placement.talker[1] != line_y:
        return False

    arrays = placement.all_mics().reshape(ORIENTATIONS, -1, 3) - placement.center
    tolerance = SAME_ARRAY * aperture(arrays[0])
    for mirrored in arrays * (1, -1, 1):
        gaps = distance(mirrored[:, None], arrays[:, None])  # (orientations, mirrored mics, mics)
        misfit_by_orientation = gaps.min(axis=2).max(axis=1)
        if misfit_by_orientation.min() >= tolerance:
            return False
    return True


class _Record:
    """A scene's positions, and the errors simulated so far, which all stages and methods share."""

    def __init__(self, scene: Scene, band: tuple[float, float], smoothing: float) -> None:
        self.mirrored = is_symmetric(scene)
        positions, self.rough = _choose_positions(scene, self.mirrored)
        self.points = scene.aux_points(positions)

        self._scene = scene
        self._lineup = make_lineup(methods=PHAT, band=band, smoothing=smoothing, fs=scene.room.fs)
        self._poses, self.acoustics = scene.poses_and_acoustics()

        self.outcome = Outcome.blank(self._lineup, len(self.points), SCENARIOS)
        self._scenarios_done = np.zeros(len(self.points), int)

    def simulate_up_to(self, count: int, wanted: np.ndarray) -> None:
        """See that the `wanted` positions, and the array alone, have had `count` scenarios.

        They must have had those of the stage before.
        """
        missing = wanted & (self._scenarios_done < count)
        array_is_done = not np.isnan(self.outcome.rsnr[count - 1])
        if array_is_done and not missing.any():
            return

        start = max((earlier for earlier in STAGE_SCENARIOS if earlier < count), default=0)
        numbers = range(start, count)
        room_share = self._scene.room.progress_share if start == 0 else 0
        with part(0, room_share):
            aux = self._responses(missing)
        with part(room_share, 1):
            sounds = self._scene.sounds
            outcome = sweep(sounds, self._poses, aux, numbers, self._lineup, memory=SHARED_BYTES)
        self.outcome.insert(missing, slice(start, count), outcome)
        self._scenarios_done[missing] = count

    def _responses(self, wanted: np.ndarray) -> Responses:
        """Those at the `wanted` positions. The rough map does not wait for all the others'."""
        if not (wanted & ~self.rough).any():
            return self._at_rough_points[wanted[self.rough]]
        return self._at_all_points[wanted]

    @cached_property
    def _at_rough_points(self) -> Responses:
        return self._computed(self.points[self.rough])

    @cached_property
    def _at_all_points(self) -> Responses:
        return self._computed(self.points)

    def _computed(self, points: np.ndarray) -> Responses:
        """Our shoebox computes a response when it is first read, which each thread would do."""
        responses = self._scene.responses(points)
        with reporting_to(ignore):
            thread_map(lambda rows: responses[rows].read(), blocks(len(points), ROWS_AT_ONCE))
        return responses


@lru_cache(maxsize=4)
def _record(scene: Scene, band: tuple[float, float], smoothing: float) -> _Record:
    """The one record of these settings. The last few are kept, so that going back is instant."""
    return _Record(scene, band, smoothing)


def _choose_positions(scene: Scene, mirrored: bool) -> tuple[np.ndarray, np.ndarray]:
    """The positions (n, 2) to simulate, and which of them belong to the rough map."""
    center = scene.placement.center
    walls = scene.room.walls(scene.placement.height)
    if scene.room.is_open or not len(walls):
        raise ValueError("a room without walls has no floor to map")

    # Without symmetry the floor gets half as many cells, so that its map takes about as long.
    cells = CELLS if mirrored else round(CELLS / 2**0.5)
    corner = walls.min(axis=(0, 1))
    floor = np.ptp(walls, axis=(0, 1))
    from_corner, image = layout(tuple(floor), tuple(center[:2] - corner), cells)
    positions = from_corner + corner

    is_kept = is_clear(positions, scene.room, scene.placement.height, CLEARANCE)
    is_kept &= distance(positions, scene.placement.talker[:2]) >= 2 * CLEARANCE
    if mirrored:
        is_kept &= positions[:, 1] < center[1] + ROUNDING
    return positions[is_kept], rough_layout(image)[is_kept]
