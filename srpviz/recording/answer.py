"""From the measurements to one answer: a talker, several, only a steady source, or nothing."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..doa.array import MicArray
from ..doa.estimate import DoaEstimate, pick_peak, scored_angle
from ..doa.estimators import applicable
from ..doa.fit import elevation_deg
from ..geometry import angle_between
from .cross import SIGNIFICANT
from .directions import DirectionFit
from .measure import Measurements
from .talkers import SAME_SOURCE, Source, Talker

FAINT_SCORE, STEADY_SCORE = 4.0, 5.0  # with which the phases must bear out a faint estimate
LEAST_CONTRAST = 0.1  # of its response's peak over the median, as babble can reach those scores
LEAST_CLARITY = 0.12  # of a brief sound; babble reached 0.11 in some 450 takes of 0.2 to 10 s
TIE_DB = 6.0  # sources that differ less in loudness are about as likely to be the talker
DISAGREEMENT_DEG = 25.0  # more than noise moves a method that has found the talker
ROOM_DEG, LINE_DEG = 3.5, 5.5  # the error that a room's echoes leave, however clear the sound
CHANCE_DEG = 60.0  # divided by the score, the error that noise adds to an estimator's own
UNSURE_DEG = 45.0  # a larger uncertainty is said as a range
RAISED_DEG = 35.0  # a lower elevation is not said, as echoes can raise a level talker nearly so far


@dataclass(frozen=True, eq=False)
class Answer:
    summary: str
    best: DoaEstimate
    estimates: dict[str, DoaEstimate]
    track: dict[str, np.ndarray]
    warnings: list[str] = field(default_factory=list)
    talkers: list[Talker] = field(default_factory=list)
    uncertainty_deg: float | None = None


def conclude(found: Measurements) -> Answer:
    array, spans, methods = found.array, found.spans, applicable(bool(found.alignment))
    # The table's last method is its best. A has a say only if it recorded nearly all the sound.
    leading = applicable(bool(found.alignment) and spans.aux_share() >= 0.8)[-1]
    nothing, sources = DoaEstimate(None, np.zeros(360), leading), found.sources or _brief(found)
    if sources and found.one_place:
        array = array.raised(elevation_deg(found.phases[1], array, int(sources[0].scores.argmax())))
    estimates = {method: spans.estimate(method, array) for method in methods}
    if not found.rows:
        summary = "No direction can be found, as too few channels are usable."
        return Answer(summary, nothing, estimates, spans.track(methods, array, []))

    match, deviations, rest = DirectionFit(array)(found.phases)
    (steady, onsets), lead = match.max(axis=1) * deviations[:, None], estimates[leading]
    aux_spoke = not np.allclose(lead.srp, estimates[applicable(False)[-1]].srp)
    named = [s for s in sources if _stands_out(lead, s.scores, SAME_SOURCE * s.scores.max())]
    whole = Source(onsets, found.sounds, elevation_deg(found.phases[1], array, lead.azimuth_deg))
    if named and found.one_place:  # all the sound is the talker's, and gives the finest angle
        sources = [replace(whole, spans=named[0].spans, misfit=rest[1] * (1 - match[1].max() ** 2))]
    elif named and aux_spoke:
        sources = [replace(named[0], loudness_db=np.inf), *(s for s in sources if s != named[0])]
    elif (aux_spoke or not sources) and _stands_out(lead, onsets, FAINT_SCORE):
        sources = [whole, *sources]  # too faint for any one moment to show
    if not sources:
        summary = "No talker found: no direction stands out from the noise."
        warning = "no talker was found, so the methods' angles may be mere chance"
        if _stands_out(lead, steady, STEADY_SCORE):
            summary = f"No talker found, only a steady source at {lead}."
            warning = "no talker was found, so the methods' angles are those of a steady source"
        track = spans.track(methods, array, [(0, np.inf)])
        return Answer(summary, nothing, estimates, track, [warning])

    each = [
        lead if s.scores is onsets else pick_peak(s.scores / s.scores.max(), array, "onsets")
        for s in sources
    ]
    best, warnings = replace(each[0], elevation_deg=sources[0].elevation_deg), []
    if any(source.path for source in sources):
        warnings.append("the direction moves, so no one angle holds throughout; see the track")
    elif len(each) == 1 and (gap := _disagreement(estimates, array)) > DISAGREEMENT_DEG:
        warnings.append(f"the methods disagree by {gap:.0f}°, so at least one of them is wrong")
    talkers = [
        Talker(e.azimuth_deg or 0.0, s.spans, s.elevation_deg)
        for e, s in zip(each, sources, strict=True)
    ]
    offsets = _plausible(best, sources[0], array)
    tied = sum(source.loudness_db >= sources[0].loudness_db - TIE_DB for source in sources)
    summary = _summary(best, offsets, each[1:tied], each[tied:])
    track = spans.track(methods, array, [span for source in sources for span in source.spans])
    return Answer(summary, best, estimates, track, warnings, talkers, float(abs(offsets).max()))


def _brief(found: Measurements) -> list[Source]:
    """The one source, if any, of a sound that is too brief to prove itself over several moments.

    Its onsets must agree on a direction beyond chance. Babble's can, by a slight bias that adds up
    or by one voice in a few bins. So the wave must also be clear: hold a good part of the onsets'
    phases, in a sound that fills a good part of the spectrum.
    """
    if not found.rows:
        return []
    onsets = found.phases[1]
    match, deviations, rest = DirectionFit(found.array)(onsets[None])
    scores = match[0].max(axis=0) * deviations[0]
    if scores.max() < SIGNIFICANT:
        return []

    wave_share = match.max() * np.sqrt(rest[0] * _mean_square(onsets, found.array))
    if wave_share * found.breadth < LEAST_CLARITY:
        return []
    return [Source(scores, found.sounds, elevation_deg(onsets, found.array, int(scores.argmax())))]


def _mean_square(phases: np.ndarray, array: MicArray) -> float:
    """Of the pairs' mean phases, from their sums (257, M, M). It is 1 if all frames agree."""
    first, second = array.pairs
    counts = np.einsum("kii->k", phases).real / len(array)
    squares = np.mean(np.abs(phases[:, first, second]) ** 2, axis=1)
    return float(np.sum(squares / counts.clip(1)) / counts.sum())


def _stands_out(estimate: DoaEstimate, scores: np.ndarray, least: float) -> bool:
    contrast = estimate.srp.max() - np.median(estimate.srp)
    return contrast >= LEAST_CONTRAST and scores[int(estimate.azimuth_deg or 0)] >= least


def _plausible(best: DoaEstimate, source: Source, array: MicArray) -> np.ndarray:
    """The whole degrees from the answer at which the talker may be.

    Noise can take 12 from the square of the true direction's score, and strong echoes, which show
    in the misfit, can take more. A room's own error comes on top.
    """
    at, scores = int(best.azimuth_deg or 0), source.scores.clip(0)
    near = scores**2 >= scores.max() ** 2 * (1 - 0.4 * source.misfit**2) - 12
    near[list(source.path)] = True
    gaps = angle_between(array.even_deg, array.even_deg[at])
    room = ROOM_DEG if array.axis_deg is None else LINE_DEG
    reach = np.linalg.norm([room, CHANCE_DEG / scores.max(), gaps[near].max()])
    near |= gaps <= min(reach + 0.5, UNSURE_DEG / 2)
    return np.round((array.angles_deg[near] - array.angles_deg[at] + 180) % 360 - 180)


def _summary(
    best: DoaEstimate, offsets: np.ndarray, equals: list[DoaEstimate], weaker: list[DoaEstimate]
) -> str:
    def listed(others: list[DoaEstimate]) -> str:
        return " and ".join(f"{scored_angle(other):.0f}°" for other in others)

    subject, where = "The talker", f"at {best}, give or take {abs(offsets).max():.0f}°"
    if abs(offsets).max() > UNSURE_DEG:
        low, high = ((scored_angle(best) or 0) + np.array([offsets.min(), offsets.max()])) % 360
        way = "counter-clockwise" if best.mirror_deg is None else "from the array's axis"
        subject, where = "The direction", f"unsure, between {low:.0f}° and {high:.0f}° {way}"
    elif abs(up := best.elevation_deg or 0) >= RAISED_DEG:
        where += f", and about {abs(up):.0f}° {'up' if up > 0 else 'down'}"
    text = f"{subject} is {where}"
    if equals:
        text = f"There are {len(equals) + 1} talkers, about equally likely to be the main one: "
        text += f"one {where}, and {'others' if equals[1:] else 'one'} at {listed(equals)}"
    return text + (f"; other sound comes from {listed(weaker)}." if weaker else ".")


def _disagreement(estimates: dict[str, DoaEstimate], array: MicArray) -> float:
    """The widest gap between two methods; near a line's axis, where angles blur, none counts."""
    peaks = [int(e.azimuth_deg) for e in estimates.values() if e.azimuth_deg is not None]
    even, plain = (
        angle_between(angles[peaks, None], angles[peaks]).max(initial=0)
        for angles in (array.even_deg, array.angles_deg)
    )
    return float(plain) if even > DISAGREEMENT_DEG else 0.0
