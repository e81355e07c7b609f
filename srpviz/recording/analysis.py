"""What a rig heard: its faults, and the talker's direction."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support.parallel import one_blas_thread
from ..doa.estimate import DoaEstimate, pick_peak, scored_angle
from ..doa.estimators import applicable
from ..doa.listener import Evidence, Listener
from ..doa.phat import PhatSums
from ..doa.stft import BAND, FRAME, FS, HOP, Framer, in_band, usable_band
from ..geometry import angle_between, aperture, check_mics, line_axis_deg, pairs
from .alignment import STEP, align, steps
from .faults import ClipMeter, CrossSpectra, Diagnosis, diagnose
from .rig import Rig

MAX_SPANS = 128
SPAN_BYTES = 60e6
DISAGREEMENT_DEG = 25.0
POOR_FIT = 0.5


@dataclass(frozen=True, eq=False)
class Location:
    """What `locate` found. Its dictionaries are keyed by method and hold those that apply."""

    estimates: dict[str, DoaEstimate]
    warnings: list[str]
    aux_offset: float | None
    """Seconds by which the auxiliary signal was late, its way through the air included."""
    channels: list[int]
    """The array's channels that were fit for use."""
    duration: float
    times: np.ndarray
    """The middles of the spans in `track`, in seconds."""
    track: dict[str, np.ndarray]
    """The azimuth in each span; NaN where there is none."""
    coherence: np.ndarray
    """Complex, (257, C, C) from 0 to 8 kHz, between `channels` and then a usable auxiliary one."""


@one_blas_thread()
def analyse(
    rig: Rig,
    mics: ArrayLike,
    progress: Callable[[float], object] | None,
    *,
    transposable: bool = False,
) -> Location:
    """`locate`, for a rig that is already set up.

    `transposable` says that nothing told whether the rows or the columns of `mics` are microphones.
    """
    mics = check_mics(mics)
    if len(mics) != len(rig.array):
        raise ValueError(
            f"the geometry has {len(mics)} microphones but the array has {len(rig.array)} "
            "channels; name the auxiliary channel or choose the array's channels, and give one "
            "row for each of the array's, none for the auxiliary microphone"
        )
    report = progress or (lambda seconds: None)
    band = usable_band(BAND, min(channel.file.fs for channel in rig.array))
    meters = {channel: ClipMeter() for channel in rig.channels}
    cross = CrossSpectra(len(rig.channels), band)
    spans = _Spans(len(mics), len(rig.channels))

    alignment = align(rig, lambda: report(0.0))
    framer, read = Framer(len(rig.channels)), 0
    with closing(steps(rig, alignment, lambda channel, x: meters[channel].add(x))) as blocks:
        for block in blocks:
            read += block.shape[1]
            if spans.start is None and (heard := block[: len(mics)].any(axis=0)).any():
                block = block[:, heard.argmax() :]  # leading silence must not move the frames
                spans.start = read - block.shape[1]
            if spans.start is not None:
                spectra = framer.spectra(block)
                cross.add(spectra)
                spans.add(spectra)
            report(read / FS)

    labels = [channel.label for channel in rig.channels]
    if rig.aux:
        labels[-1] = f"the auxiliary microphone, {labels[-1]},"
    found = diagnose(cross, list(meters.values()), mics, labels)
    if read - (spans.start or 0) < FRAME:
        too_short = f"the sound is shorter than one frame of {1000 * FRAME // FS} ms"
        found = Diagnosis([], found.signs, False, [too_short])
    damage = dict.fromkeys(channel.file.damage for channel in rig.channels if channel.file.damage)
    warnings = [*rig.warnings, *damage, *found.warnings]
    if found.aux_usable:
        warnings += alignment.warnings
    estimates, track, doubts = _estimate(spans, mics, found, band)
    rows = [*found.usable, len(mics)] if found.aux_usable else found.usable
    signs = np.append(found.signs, 1)[rows]
    return Location(
        estimates=estimates,
        warnings=warnings + doubts,
        aux_offset=alignment.offset if found.aux_usable else None,
        channels=[rig.numbers[n] for n in found.usable],
        duration=read / FS,
        times=spans.times(),
        track=track,
        coherence=cross.coherence()[:, rows][:, :, rows] * np.outer(signs, signs),
    )


class _Spans:
    """The evidence of successive spans of time, which merge as a recording grows."""

    def __init__(self, mics: int, channels: int) -> None:
        self.start: int | None = None  # the sample at which sound begins
        self.evidence: list[Evidence] = []
        self._listener = Listener(applicable(channels > mics), mics, channels)
        self._span = STEP // HOP - 2  # frames at which a span is full; the first block has fewer

    def add(self, spectra: np.ndarray) -> None:
        new, spans = self._listener.hear(spectra), self.evidence
        if spans and spans[-1].frames < self._span:
            spans[-1] += new
            return
        size = sum(sums.nbytes for sums in new.sums.values())
        if len(spans) >= 2 * max(1, min(MAX_SPANS, SPAN_BYTES // size) // 2):
            spans[:] = [a + b for a, b in zip(spans[::2], spans[1::2], strict=True)]
            self._span = 2 * self._span
        spans.append(new)

    def times(self) -> np.ndarray:
        frames = np.array([span.frames for span in self.evidence])
        return ((self.start or 0) + (frames.cumsum() - frames / 2) * HOP) / FS


def _estimate(
    spans: _Spans, mics: np.ndarray, found: Diagnosis, band: tuple[float, float]
) -> tuple[dict[str, DoaEstimate], dict[str, np.ndarray], list[str]]:
    """Steer the usable pairs: estimates, their course over time, and reasons to doubt them."""
    used = mics[found.usable]
    if len(used) < 2 or aperture(used[:, :2]) < 1e-4:
        nothing = {"conventional": DoaEstimate(None, np.zeros(360), "conventional")}
        track = {"conventional": np.full(len(spans.evidence), np.nan)}
        return nothing, track, ["too few usable channels remain"] if len(used) else []

    rows = [*found.usable, len(mics)] if found.aux_usable else found.usable

    def estimate(evidence: Evidence, method: str) -> DoaEstimate:
        kept = evidence.select(rows, np.append(found.signs, 1)[rows])
        return pick_peak(kept.response(method, used, band), used, method)

    whole = sum(spans.evidence[1:], spans.evidence[0])
    estimates = {method: estimate(whole, method) for method in applicable(found.aux_usable)}
    track = {
        method: np.array([estimate(span, method).azimuth_deg for span in spans.evidence], float)
        for method in estimates
    }

    doubts = []
    if line_axis_deg(used) is not None and line_axis_deg(mics) is None:
        doubts.append("the remaining microphones form a line, which cannot tell front from back")
    # A plane wave that matched every pair's phase would lift the peak to the spectra's mean size.
    i, j = np.take(found.usable, pairs(len(used)))
    psi = whole.sums[PhatSums][: 1 + found.aux_usable, i, j][..., in_band(band)]
    size = np.abs(psi).mean(axis=(1, 2)) / whole.frames
    if all(e.srp.max() < POOR_FIT * s for e, s in zip(estimates.values(), size, strict=False)):
        doubts.append(
            "no single direction fits these signals well, so the angle is doubtful; check the "
            "order of the channels and the geometry's unit"
        )
    angles = [scored_angle(estimate) for estimate in estimates.values()]
    if len(angles) > 1 and angles[0] is not None and angles[1] is not None:
        gap = float(angle_between(angles[0], angles[1]))
        if gap > DISAGREEMENT_DEG:
            doubts.append(f"the methods disagree by {gap:.0f}°, so at least one of them is wrong")
    return estimates, track, doubts
