"""A map of the whole floor in stages, each building on the last, for the page.

It saves work in two ways that `simulate_errors` does not. A position gets no more scenarios once
the sign of its gain is clear. And where the scene is symmetric about the line from the talker to
the array, one half of the floor stands for both.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..._support import checks
from ...doa.estimators import PHAT, PHAT_WITH_AUX
from ...doa.phat import SMOOTHING
from ...doa.stft import BAND, check_band
from ...geometry import ORIENTATIONS, aperture, distance
from ...results import standard_error
from ..defaults import SCENARIOS
from ..scene import CLEARANCE, Scene
from ..sweep.lineup import Lineup
from ..sweep.schedule import SHARED_BYTES, sweep
from ..sweep.task import Outcome
from .grid import is_clear, layout, rough_layout

# The scenarios by the end of each stage, in whole turns of the array. Stage 0 has few positions.
ROUNDS = (12, 12, 24, 48, 84, SCENARIOS)
STAGES = len(ROUNDS)
CELLS = 17  # along each side of a square floor; without symmetry, as many cells as in half of it
CLEAR = 2.0  # standard errors by which a gain or a loss counts as decided
OUTLIER = 5.0  # before the end, allow for one unseen error this many times the two mean errors
NEIGHBOURS = 4


@dataclass(frozen=True, eq=False)
class Survey:
    """Errors and gains in degrees, at n positions of A."""

    offsets: np.ndarray
    """(n, 2), from the array's centre."""
    gain: np.ndarray
    """Over the conventional estimator in the position's own scenarios, which may be fewer than
    those of `conventional`."""
    gain_se: np.ndarray
    scenarios: np.ndarray
    decided: np.ndarray
    """Whether the sign of the gain is clear. Later stages leave such a position as it is."""
    conventional: float
    mirrored: bool
    """Whether one half of the floor is a copy of the other."""
    drr_db: float


def survey(
    scene: Scene,
    stage: int,
    *,
    method: str = "auxiliary",
    band: tuple[float, float] = BAND,
    smoothing: float = SMOOTHING,
) -> Survey:
    """The map after `stage`, from 0 to STAGES − 1. It depends on the arguments alone."""
    checks.choice("method", method, PHAT_WITH_AUX)
    record = _record(scene, check_band(band), checks.number("smoothing", smoothing))
    gain, gain_se = np.zeros((2, len(record.points)))
    scenarios, decided = np.zeros(len(record.points), int), np.zeros(len(record.points), bool)
    for number, count in enumerate(ROUNDS[: stage + 1]):
        wanted = ~decided if number else record.rough
        record.complete(wanted, count)
        conventional = record.known.errors["conventional"][:count]
        errors = record.known.errors[method][wanted, :count]
        gains = conventional - errors
        gain[wanted], gain_se[wanted] = gains.mean(axis=1), standard_error(gains)
        scenarios[wanted], decided[wanted] = count, is_decided(conventional, errors)
        if number and count < SCENARIOS:
            decided[wanted] &= is_seconded(record.points, np.sign(gain) * decided)[wanted]

    offsets, mirrored = (record.points - scene.center)[:, :2], record.mirrored
    own = np.flatnonzero(scenarios)
    copies = own[offsets[own, 1] < -1e-9] if mirrored else own[:0]
    shown = np.concatenate([own, copies])
    return Survey(
        offsets=np.vstack([offsets[own], offsets[copies] * (1, -1)]),
        gain=gain[shown],
        gain_se=gain_se[shown],
        scenarios=scenarios[shown],
        decided=decided[shown],
        conventional=float(conventional.mean()),
        mirrored=mirrored,
        drr_db=record.acoustics.drr_db,
    )


def is_decided(conventional: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Whether the sign of the mean gain is clear, from errors (scenarios,) and (n, scenarios).

    Most errors are small and a few are gross, so a short run understates their spread. It does so
    at all positions at once, as they share their scenarios, and it is looked at several times.
    Hence the allowance for an outlier, which weighs less as scenarios are added.
    """
    gains, count = conventional - errors, len(conventional)
    outlier = np.minimum(OUTLIER * (conventional + errors).mean(axis=1), 180) * (count < SCENARIOS)
    return np.abs(gains.mean(axis=1)) > CLEAR * np.hypot(standard_error(gains), outlier / count)


def is_seconded(points: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Whether one of each point's nearest neighbours has its sign, where 0 stands for undecided.

    Of hundreds of positions, a few look clear by chance. One that stands alone must not stop early.
    """
    nearest = np.argsort(distance(points[:, None], points).round(6), kind="stable")
    return (signs[:, None] * signs[nearest[:, 1 : NEIGHBOURS + 1]] > 0).any(axis=1)


def is_symmetric(scene: Scene) -> bool:
    """Whether the room and the set of the array's orientations are their own mirror images."""
    if not scene.is_plain or scene.talker[1] != scene.center[1]:
        return False
    turns = scene.all_mics().reshape(ORIENTATIONS, -1, 3) - scene.center
    gaps = distance((turns * (1, -1, 1))[:, None, :, None], turns[:, None]).min(axis=3).max(axis=2)
    midway = abs(2 * scene.center[1] - scene.room[1]) < 1e-9
    return midway and bool(gaps.min(axis=1).max() < 1e-3 * aperture(turns[0]))


class _Record:
    """A scene's positions, and the errors simulated so far, which all stages and methods share."""

    def __init__(self, scene: Scene, band: tuple[float, float], smoothing: float) -> None:
        self.mirrored = is_symmetric(scene)
        cells = CELLS if self.mirrored else round(CELLS / 2**0.5)
        walls = scene.walls()
        if not len(walls):
            raise ValueError("a room without walls has no floor to map")
        corner, floor = walls.min(axis=(0, 1)), np.ptp(walls, axis=(0, 1))
        positions, image = layout(tuple(floor), tuple(scene.center[:2] - corner), cells)
        positions = positions + corner
        kept = is_clear(positions, walls, CLEARANCE)
        kept &= distance(positions, scene.talker[:2]) >= 2 * CLEARANCE
        if self.mirrored:
            kept &= positions[:, 1] < scene.center[1] + 1e-9
        self.points, self.rough = scene.place(positions[kept]), rough_layout(image)[kept]
        self._scene, self._lineup = scene, Lineup.checked(PHAT, None, band, smoothing, scene.fs)
        self._poses, self.acoustics = scene.poses()
        self._responses = scene.solved().at(self.points)
        self.known = Outcome.blank(self._lineup, len(self.points), SCENARIOS)
        self._counts = np.zeros(len(self.points), int)

    def complete(self, wanted: np.ndarray, count: int) -> None:
        """See that the `wanted` positions, and the array alone, have `count` scenarios."""
        start = max(done for done in (0, *ROUNDS) if done < count)
        missing = wanted & (self._counts < count)
        if missing.any() or np.isnan(self.known.rsnr[count - 1]):
            aux, numbers = self._responses[missing], range(start, count)
            new = sweep(self._scene, self._poses, aux, numbers, self._lineup, memory=SHARED_BYTES)
            self.known.insert(missing, slice(start, count), new)
            self._counts[missing] = count


_record = lru_cache(maxsize=4)(_Record)
