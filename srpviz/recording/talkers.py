"""Who spoke from where and when, from the direction of each half second."""

from dataclasses import dataclass

import numpy as np

from ..doa.stft import FS, HOP
from ..geometry import angle_between
from .activity import Step
from .faults import Diagnosis
from .fit import even_angles, fit, plain_angles

CLEAR = 7.0  # the score at which a step's direction counts
APART_DEG = 20.0  # directions that lie closer are one talker's
ENOUGH, EACH = 15.0, 3.0  # by how much a talker's steps exceed that: in all, and on average
LEAST_SHARE = 0.01  # of all steps' excess
MOVE_DEG = 30.0
PAUSE = 1.0  # seconds; a shorter one does not end a talker's span
_HELD_BYTES, _HELD_STEPS = 30e6, 48


@dataclass(frozen=True)
class Talker:
    """A direction from which sound came and went."""

    azimuth_deg: float
    spans: list[tuple[float, float]]
    """When it was heard: (start, end) in seconds."""


@dataclass(frozen=True, eq=False)
class Turns:
    """The steps that came from one talker."""

    scores: np.ndarray  # (360,): the mean of theirs; zeros if no step has a clear direction
    spans: list[tuple[float, float]]
    sweep_deg: float  # how far its direction strays from the best score; 0 unless it moves


class Tracker:
    """Keeps a few numbers for each step. Its phases wait only until the channels are judged."""

    def __init__(self) -> None:
        self.strongest = np.zeros((1, 1, 1))  # the step's phases that agree best, in any geometry
        self._held: list[tuple[float, float, np.ndarray]] = []
        self._steps: list[np.ndarray] = [np.empty((0, 4))]  # start, end, azimuth and score
        self._scores = np.zeros((360, 360))  # summed over the clear steps, by their peak

    def add(self, step: Step, phases: np.ndarray) -> None:
        first, last = np.flatnonzero(step.active.any(axis=1))[[0, -1]] * HOP / FS
        self._held.append((step.start + first, step.start + last + HOP / FS, phases))

    def full(self) -> bool:
        count = len(self._held)
        return count >= _HELD_STEPS or (count > 0 and count * self._held[0][2].nbytes > _HELD_BYTES)

    def steer(self, mics: np.ndarray, channels: Diagnosis) -> None:
        """Find the directions of the steps that are waiting."""
        held, self._held = self._held, []
        if not held or not channels.usable:
            return
        starts, ends, each = zip(*held, strict=True)
        self.strongest = max(*each, self.strongest, key=_agreement)
        found = fit(channels.select(np.array(each)), mics[channels.usable])
        peaks, scores = found.match.argmax(axis=1), found.score.max(axis=1)
        np.add.at(self._scores, peaks[scores > CLEAR], found.score[scores > CLEAR])
        self._steps.append(np.column_stack([starts, ends, peaks, scores]))

    def turns(self, mics: np.ndarray) -> list[Turns]:
        """The talkers, the one that was heard longest first."""
        if not len(every := np.concatenate(self._steps)) or not len(mics):
            return []
        steps, even, plain = every[every[:, 3] > CLEAR], even_angles(mics), plain_angles(mics)
        peaks = steps[:, 2].astype(int)
        if not (modes := _modes(even[peaks], steps[:, 3] - CLEAR, even)):
            return [Turns(np.zeros(360), _joined(every), 0.0)]
        gaps = angle_between(even[peaks, None], modes)
        owner, moving = gaps.argmin(axis=1), _moving(even[peaks], gaps.min(axis=1))
        passed = np.unique(owner[moving])  # the places that one talker walked through
        owner[np.isin(owner, passed)] = passed[:1]
        owner[(gaps.min(axis=1) > APART_DEG) & ~moving] = -1
        found = []
        for talker in np.unique(owner[owner >= 0]):
            own = owner == talker
            scores = self._scores[np.unique(peaks[own])].sum(axis=0) / own.sum()
            strays = angle_between(plain[peaks[own & moving]], plain[scores.argmax()])
            sweep = float(np.ceil(strays.max(initial=0)))
            found.append(Turns(scores, _joined(steps[own]), sweep))
        return sorted(found, key=lambda turns: np.subtract(*np.sum(turns.spans, axis=0)))


def _agreement(phases: np.ndarray) -> float:
    """By how much the phases add up better than by chance."""
    counts = np.einsum("kii->k", phases).real
    excess = np.sum(phases.real**2 + phases.imag**2, axis=(1, 2)) / np.maximum(counts, 1)
    return float(excess.sum())


def _modes(angles: np.ndarray, scores: np.ndarray, candidates: np.ndarray) -> list[float]:
    """The angles around which many steps gather, from the excess of each one's score."""
    modes: list[float] = []
    values, index = np.unique(angles, return_inverse=True)
    counts, weights = np.bincount(index), np.bincount(index, scores)
    gaps = angle_between(candidates[:, None], values)
    while weights.any():
        best = (np.maximum(1 - gaps / (APART_DEG / 2), 0) @ weights).argmax()
        near = (gaps[best] <= APART_DEG / 3) & (weights > 0)
        count = counts[near].sum()
        needed = max(ENOUGH, EACH * count, LEAST_SHARE * scores.sum())
        if weights[near].sum() >= needed and (count > 1 or not modes):  # one knock is no 2nd talker
            modes.append(candidates[best])
        weights[gaps[best] < APART_DEG] = 0
    return modes


def _moving(angles: np.ndarray, from_modes: np.ndarray) -> np.ndarray:
    """The steps in stretches that a steady turn explains better than talkers who stay put."""
    moving, width = np.zeros(len(angles), bool), 6
    while width <= len(angles):
        for first in np.linspace(0, len(angles) - width, 3 * len(angles) // width).astype(int):
            part = slice(first, first + width)
            middle = np.median(np.unwrap(angles[part], period=360)[width // 3 : -width // 3])
            course = (angles[part] - middle + 180) % 360 - 180
            half, time = width // 2, np.arange(width)
            slope = np.median(course[half : 2 * half] - course[:half]) / half
            rest = course - slope * time
            stray, travel = np.quantile(abs(rest - np.median(rest)), 0.75), abs(slope) * width
            if travel >= MOVE_DEG and stray < min(travel / 10, np.quantile(from_modes[part], 0.75)):
                moving[part] |= abs(rest - np.median(rest)) < APART_DEG
        width += width // 2
    return moving


def _joined(steps: np.ndarray) -> list[tuple[float, float]]:
    """The steps' times, joined across short pauses."""
    breaks = steps[1:, 0] - steps[:-1, 1] > PAUSE
    starts, ends = steps[np.append(True, breaks), 0], steps[np.append(breaks, True), 1]
    return list(zip(starts.round(2).tolist(), ends.round(2).tolist(), strict=True))
