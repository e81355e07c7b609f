"""Who was heard from where and when, from the direction of each moment of a recording."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.ndimage import median_filter

from ..doa.array import MicArray
from ..doa.stft import FS, HOP
from .activity import Step
from .cross import MOMENT_FRAMES, SIGNIFICANT
from .directions import DirectionFit

SAME_SOURCE = 0.7  # of its best score, which a moment reaches at the direction of its source
STRAY_SCORE, LEAST_EXCESS = 9.0, 20.0  # a source's moments must outdo echoes and babble by this
LEAST_SHARE = 0.01  # of all moments' excess, as a long take gathers stray ones
MOVE_DEG = 30.0  # a course that drifts less is a talker who sways
MAX_STEP_DEG = 25.0  # a course that jumps farther has passed to another talker
MAX_PAUSE = 1.0  # seconds; a shorter one does not end a talker's span


@dataclass(frozen=True)
class Talker:
    """A direction from which sound came and went."""

    azimuth_deg: float
    spans: list[tuple[float, float]]
    """When it was heard: (start, end) in seconds."""
    elevation_deg: float | None = None
    """None for a line. A flat array cannot tell above from below, and gives 0 to 85."""


@dataclass(frozen=True, eq=False)
class Source:
    """The moments that came from one direction, or from one path."""

    scores: np.ndarray  # (360,), in standard deviations of chance
    spans: list[tuple[float, float]]
    elevation_deg: float | None = None
    loudness_db: float = np.inf
    path: tuple[int, ...] = ()  # the azimuths that it passed, if it moved
    misfit: float = 0.0  # the share of its phases that neither its wave nor diffuse sound explains


class Moments:
    """Keeps each moment's time and power, and how well each azimuth explains its onsets."""

    def __init__(self, array: MicArray) -> None:
        self._array, self._fit = array, cache(lambda: DirectionFit(array))
        self._rows: list[np.ndarray] = [np.empty((0, 4))]  # start, end, power and row of elevation
        self._scores: list[np.ndarray] = [np.empty((0, 360), np.float16)]
        self.clearest = np.zeros((HOP + 1, len(array), len(array)), np.complex64)
        """The phases of the step that agree best, whatever the geometry."""

    def add(self, step: Step, phases: np.ndarray) -> None:
        """`phases` are the array's, for each moment of the step."""
        firsts = np.arange(len(phases)) * MOMENT_FRAMES
        power = np.add.reduceat(np.sum(step.power * step.onsets, axis=1), firsts)
        if (heard := power > 0).any():
            self.clearest = max(self.clearest, phases.sum(axis=0), key=_agreement)
            match, deviations, _ = self._fit()(phases[heard])
            starts, ends = step.start + np.add.outer([0, MOMENT_FRAMES], firsts[heard]) * HOP / FS
            ups = match.max(axis=2).argmax(axis=1)
            self._rows.append(np.column_stack([starts, ends, power[heard], ups]))
            self._scores.append((match.max(axis=1) * deviations[:, None]).astype(np.float16))

    def spans(self) -> list[tuple[float, float]]:
        """When there was any sound."""
        return _joined(np.concatenate(self._rows))

    def sources(self) -> list[Source]:
        """The loudest first: by its time, and the level that it reaches for a third of that time.

        That is at least half a second, so a bang counts only by its tail. Past two seconds, time
        counts by its root, so a faint source does not win by going on.
        """
        rows, scores = np.concatenate(self._rows), np.concatenate(self._scores)
        clear = scores.max(axis=1) > SIGNIFICANT
        rows, scores = rows[clear], scores[clear]
        owners, peaks = _owners(scores), scores.argmax(axis=1)
        moving = (owners >= 0).any() & _moving(self._array.even_deg[peaks])
        passed = np.setdiff1d(owners[moving], -1)  # the places that one talker walked through
        owners[moving | np.isin(owners, passed)] = 360
        ups, found, second = self._array.elevations_deg(10), [], FS / HOP / MOMENT_FRAMES
        for own in (owners == owner for owner in np.setdiff1d(owners, -1)):
            up = float(np.median(ups[rows[own, 3].astype(int)])) if len(ups) else None
            level = np.sort(rows[own, 2])[-max(round(second / 2), own.sum() // 3) :][0]
            energy = level * min(own.sum(), np.sqrt(2 * second * own.sum()))
            mean, path = scores[own].mean(axis=0, dtype=float), tuple(peaks[own & moving])
            found.append(Source(mean, _joined(rows[own]), up, 10 * np.log10(energy), path))
        return sorted(found, key=lambda source: -source.loudness_db)


def _owners(scores: np.ndarray) -> np.ndarray:
    """For each moment, the azimuth of its source, or −1. The best supported are taken first."""
    best, owners = scores.max(axis=1).astype(np.float32), np.full(len(scores), -1)
    support, free = (scores / best[:, None] - SAME_SOURCE).clip(0), np.ones(len(scores), bool)
    excess = np.minimum(best - STRAY_SCORE, LEAST_EXCESS / 2)  # so that one knock is not enough
    while free.any():
        azimuth = (best * free @ support).argmax()
        own = free & (support[:, azimuth] > 0)
        if excess[own].sum() >= max(LEAST_EXCESS, LEAST_SHARE * excess.sum()):
            owners[own] = azimuth
        free &= ~own
    return owners


def _moving(angles: np.ndarray) -> np.ndarray:
    """The moments of stretches in which the direction goes far, by way of those in between."""
    course = median_filter(np.unwrap(angles, period=360), 7, mode="nearest")
    moving = []
    for stretch in np.split(course, np.flatnonzero(np.abs(np.diff(course)) > MAX_STEP_DEG) + 1):
        travel = np.ptp(stretch) if len(stretch) else 0
        midway = travel >= MOVE_DEG and abs((stretch - stretch.min()) / travel - 0.5) < 0.25
        # An even pace is midway half the time, less its pauses; talkers in turn, a stray moment.
        moving += [np.sum(midway) > 1 + len(stretch) / 8] * len(stretch)
    return np.array(moving, bool)


def _agreement(phases: np.ndarray) -> float:
    """How well phases (257, M, M) add up."""
    counts = np.einsum("kii->k", phases).real
    return float(np.sum(np.sum(phases.real**2 + phases.imag**2, axis=(1, 2)) / counts.clip(1)))


def _joined(rows: np.ndarray) -> list[tuple[float, float]]:
    """The moments' times, joined across short pauses."""
    turns = np.split(rows.round(2), np.flatnonzero(rows[1:, 0] - rows[:-1, 1] > MAX_PAUSE) + 1)
    return [(float(turn[0, 0]), float(turn[-1, 1])) for turn in turns if len(turn)]
