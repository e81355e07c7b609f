"""From the evidence to one answer: a talker, several, only a steady source, or nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..doa.estimate import DoaEstimate, pick_peak, scored_angle
from ..doa.estimators import ESTIMATORS, applicable
from ..geometry import angle_between
from .cross import CrossSpectra
from .faults import Diagnosis
from .fit import fit
from .spans import Span, gather
from .talkers import Talker, Tracker, Turns

DIRECTIONAL = 5.0  # the score above which a take's sound has a direction
DISAGREEMENT_DEG = 25.0


@dataclass(frozen=True, eq=False)
class Answer:
    summary: str
    best: DoaEstimate
    estimates: dict[str, DoaEstimate]
    track: dict[str, np.ndarray]
    doubts: list[str]
    talkers: list[Talker] = field(default_factory=list)
    uncertainty_deg: float | None = None
    one_place: bool = True  # False for several talkers, or one who moves


class Directions:
    """Runs the estimators on the usable channels."""

    def __init__(self, mics: np.ndarray, found: Diagnosis, band: tuple[float, float]) -> None:
        self.found, self.mics, self._band = found, mics[found.usable], band
        self.methods = applicable(found.aux_usable)

    def estimate(self, spans: Sequence[Span], method: str) -> DoaEstimate:
        if (evidence := gather(spans, ESTIMATORS[method].needs_aux)) is None:
            return DoaEstimate(None, np.zeros(360), method)
        rows = self.found.rows
        kept = evidence.select(rows, np.append(self.found.signs, 1)[rows])
        return pick_peak(kept.response(method, self.mics, self._band), self.mics, method)

    def lead(self, spans: Sequence[Span]) -> DoaEstimate:
        """By the table's last method, which is its best; through A only if A heard nearly all."""
        frames = {True: 0.0, False: 0.0}
        for span in spans:
            for with_aux, evidence in span.evidence.items():
                frames[with_aux] += evidence.frames
        with_aux = self.found.aux_usable and frames[True] >= 4 * frames[False]
        return self.estimate(spans, applicable(with_aux)[-1])

    def each(self, spans: Sequence[Span]) -> dict[str, DoaEstimate]:
        return {method: self.estimate(spans, method) for method in self.methods}

    def track(self, spans: Sequence[Span], shown: Sequence[bool]) -> dict[str, np.ndarray]:
        each = [self.each([span] if show else []) for span, show in zip(spans, shown, strict=True)]
        return {m: np.array([row[m].azimuth_deg for row in each], float) for m in self.methods}


def conclude(
    directions: Directions,
    cross: CrossSpectra,
    tracker: Tracker,
    sounds: Sequence[Span],
    everything: Sequence[Span],
) -> Answer:
    """`sounds` holds all but the pauses, and `everything` holds those too."""
    mics, nothing = directions.mics, directions.lead([])
    no_track = directions.track(sounds, [False] * len(sounds))
    if not len(mics):
        summary = "No direction can be found, as too few channels are usable."
        return Answer(summary, nothing, directions.each([]), no_track, [])

    steady, onsets = fit(directions.found.select(cross.phases_in_band()), mics).score
    turns = tracker.turns(mics)
    if not turns or (onsets.max() < DIRECTIONAL and len(turns) == 1 and not turns[0].sweep_deg):
        if steady.max() < DIRECTIONAL:
            summary = "No talker found: the sound comes from no one direction."
            return Answer(summary, nothing, directions.each([]), no_track, [])
        summary = f"No talker found, only a steady source at {directions.lead(everything)}."
        track = directions.track(everything, [True] * len(everything))
        return Answer(summary, nothing, directions.each(everything), track, [])

    heard = np.array([_overlaps(sounds, talker) for talker in turns])
    found = [_talker(directions, sounds, heard, n, talker) for n, talker in enumerate(turns)]
    best, estimates, doubts = found[0], directions.each(sounds), []
    uncertainty = max(_uncertainty(best, onsets, mics), turns[0].sweep_deg)
    summary = f"The talker is at {best}, give or take {uncertainty:.0f}°."
    if len(turns) > 1:
        others = ", ".join(f"{scored_angle(other):.0f}°" for other in found[1:])
        summary = (
            f"Of {len(turns)} talkers, the one heard longest is at {best}, give or take "
            f"{uncertainty:.0f}°; the other{'s are' if len(turns) > 2 else ' is'} at {others}."
        )
    moves = any(talker.sweep_deg for talker in turns)
    one_place = len(turns) == 1 and not moves
    if moves:
        doubts.append("the direction moves, so no one angle holds throughout; see the track")
    elif one_place:
        doubts += _disagreement(estimates)
    talkers = [Talker(e.azimuth_deg or 0.0, t.spans) for e, t in zip(found, turns, strict=True)]
    track = directions.track(sounds, list(heard.sum(axis=0) > 0))
    return Answer(summary, best, estimates, track, doubts, talkers, uncertainty, one_place)


def _overlaps(spans: Sequence[Span], talker: Turns) -> np.ndarray:
    """The seconds for which a talker was heard in each span."""
    starts, ends = np.transpose(talker.spans)
    seconds = [np.minimum(ends, span.end) - np.maximum(starts, span.start) for span in spans]
    return np.maximum(seconds, 0).sum(axis=1)


def _talker(
    directions: Directions, spans: Sequence[Span], heard: np.ndarray, number: int, turns: Turns
) -> DoaEstimate:
    """From the spans that are this talker's alone; if they are few, from its steps' own fit."""
    if len(heard) == 1 and not turns.sweep_deg:
        return directions.lead(spans)
    alone = heard[number] > 0.9 * heard.sum(axis=0)
    if turns.sweep_deg or heard[number, alone].sum() < heard[number].sum() / 2:
        return pick_peak(turns.response, directions.mics, "conventional")
    return directions.lead([span for span, own in zip(spans, alone, strict=True) if own])


def _uncertainty(best: DoaEstimate, scores: np.ndarray, mics: np.ndarray) -> float:
    return float(np.ceil(np.hypot(3, 60 / scores.max())))


def _disagreement(estimates: dict[str, DoaEstimate]) -> list[str]:
    angles = [a for estimate in estimates.values() if (a := scored_angle(estimate)) is not None]
    gap = angle_between(np.array(angles)[:, None], angles).max(initial=0)
    if gap <= DISAGREEMENT_DEG:
        return []
    return [f"the methods disagree by {gap:.0f}°, so at least one of them is wrong"]
