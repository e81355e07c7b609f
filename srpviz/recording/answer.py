"""From the evidence to one answer: a talker, several, only a steady source, or nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..doa.array import MicArray
from ..doa.estimate import DoaEstimate, pick_peak, scored_angle
from ..doa.peaks import contrast
from ..geometry import angle_between
from .directions import Directions
from .fit import even_angles, fit, plain_angles
from .spans import Span
from .talkers import Talker, Turns

TALKER, STEADY = 4.0, 5.0  # the scores with which the phases must bear out the estimated direction
CONTRAST = 0.1  # by which its peak must top its median too; babble alone can reach those scores
DISAGREEMENT_DEG = 25.0
ROOM_DEG, LINE_DEG = 4.0, 6.0  # the error that a room's echoes leave, however clear the sound
CHANCE_DEG = 60.0  # divided by the score, the error that noise adds


@dataclass(frozen=True, eq=False)
class Answer:
    summary: str
    best: DoaEstimate
    estimates: dict[str, DoaEstimate]
    track: dict[str, np.ndarray]
    doubts: list[str]
    talkers: list[Talker] = field(default_factory=list)
    uncertainty_deg: float | None = None


def conclude(
    directions: Directions,
    phases: np.ndarray,
    turns: list[Turns],
    sounds: Sequence[Span],
    everything: Sequence[Span],
) -> Answer:
    """`sounds` leaves out the background, and `everything` does not.

    `phases` are the usable channels', summed over everything and over the onsets.
    """
    mics = directions.mics
    if not len(mics):
        summary = "No direction can be found, as too few channels are usable."
        track = directions.track(sounds, [False] * len(sounds))
        return Answer(summary, directions.lead([]), directions.each([]), track, [])
    steady, onsets = fit(phases, mics).score
    heard = np.array([_overlaps(sounds, talker) for talker in turns])
    found = [_talker(directions, sounds, heard, n, talker) for n, talker in enumerate(turns)]
    others = []
    if turns and not turns[0].scores.any():  # so faint that what lies in the background may help
        others = [found[0], directions.lead(everything)]
        if _at(onsets, others[1]) > _at(onsets, found[0]) + 1:
            found, sounds = others[1:], everything
    if not turns or (others and not _stands_out(found[0], onsets, TALKER)):
        return _no_talker(directions, steady, everything)

    best, estimates = found[0], directions.each(sounds)
    scores = onsets if len(turns) == 1 else turns[0].scores
    uncertainty = max(_uncertainty(best, others, scores, mics), turns[0].sweep_deg)
    summary = f"The talker is at {best}, give or take {uncertainty:.0f}°."
    if len(turns) > 1:
        rest = ", ".join(f"{scored_angle(other):.0f}°" for other in found[1:])
        summary = (
            f"Of {len(turns)} talkers, the one heard longest is at {best}, give or take "
            f"{uncertainty:.0f}°; the other{'s are' if len(turns) > 2 else ' is'} at {rest}."
        )
    doubts = []
    if any(talker.sweep_deg for talker in turns):
        doubts.append("the direction moves, so no one angle holds throughout; see the track")
    elif len(turns) == 1 and (gap := _disagreement(estimates, mics)) > DISAGREEMENT_DEG:
        doubts.append(f"the methods disagree by {gap:.0f}°, so at least one of them is wrong")
    talkers = [Talker(e.azimuth_deg or 0.0, t.spans) for e, t in zip(found, turns, strict=True)]
    track = directions.track(sounds, list(heard.sum(axis=0) > 0))
    return Answer(summary, best, estimates, track, doubts, talkers, uncertainty)


def _no_talker(directions: Directions, scores: np.ndarray, spans: Sequence[Span]) -> Answer:
    """The methods still give their angles: a loudspeaker that plays noise is worth finding."""
    if _stands_out(source := directions.lead(spans), scores, STEADY):
        summary = f"No talker found, only a steady source at {source}."
        doubt = "no talker was found, so the methods' angles are those of a steady source"
    else:
        summary = "No talker found: no direction stands out from the noise."
        doubt = "no talker was found, so the methods' angles may be mere chance"
    track = directions.track(spans, [True] * len(spans))
    return Answer(summary, directions.lead([]), directions.each(spans), track, [doubt])


def _stands_out(estimate: DoaEstimate, scores: np.ndarray, least: float) -> bool:
    return _at(scores, estimate) >= least and contrast(estimate.srp) >= CONTRAST


def _at(scores: np.ndarray, estimate: DoaEstimate) -> float:
    return 0.0 if estimate.azimuth_deg is None else float(scores[int(estimate.azimuth_deg)])


def _overlaps(spans: Sequence[Span], talker: Turns) -> np.ndarray:
    """The seconds for which a talker was heard in each span."""
    starts, ends = np.transpose(talker.spans)
    seconds = [np.minimum(ends, span.end) - np.maximum(starts, span.start) for span in spans]
    return np.maximum(seconds, 0).sum(axis=1)


def _talker(
    directions: Directions, spans: Sequence[Span], heard: np.ndarray, number: int, turns: Turns
) -> DoaEstimate:
    """From the spans that are this talker's alone; if they are few, from its steps' own fit."""
    alone = heard[number] >= 0.9 * heard.sum(axis=0)
    if len(heard) > 1:
        alone &= heard[number] > 0
    mixed = heard[number, alone].sum() < heard[number].sum() / 2
    if turns.sweep_deg or mixed:
        return pick_peak(turns.scores / turns.scores.max(), MicArray.at(directions.mics), "onsets")
    return directions.lead([span for span, own in zip(spans, alone, strict=True) if own])


def _uncertainty(
    best: DoaEstimate, others: list[DoaEstimate], scores: np.ndarray, mics: np.ndarray
) -> float:
    """The room's share, the noise's, and how far the estimate lies from the best fit and others."""
    even, plain, at = even_angles(mics), plain_angles(mics), int(best.azimuth_deg or 0)
    gaps = angle_between(even, even[at])
    rivals = [int(scores.argmax()), *(int(other.azimuth_deg or 0) for other in others)]
    room = ROOM_DEG if best.mirror_deg is None else LINE_DEG
    reach = np.linalg.norm([room, CHANCE_DEG / max(scores.max(), 1), gaps[rivals].max()])
    return float(np.ceil(max(angle_between(plain[gaps <= reach + 0.5], plain[at]))))


def _disagreement(estimates: dict[str, DoaEstimate], mics: np.ndarray) -> float:
    """The widest gap between two methods; near a line's axis, where angles blur, none counts."""
    peaks = [int(e.azimuth_deg) for e in estimates.values() if e.azimuth_deg is not None]
    even, plain = (
        angle_between(angles[peaks, None], angles[peaks]).max(initial=0)
        for angles in (even_angles(mics), plain_angles(mics))
    )
    return float(plain) if even > DISAGREEMENT_DEG else 0.0
