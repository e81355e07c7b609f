"""Two readings of a recording: its beginning to check the channels, then all of it to measure."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from .._support.parallel import cancellable, checkpoint
from ..doa.array import MicArray
from ..doa.stft import BAND, FRAME, FS, HOP, usable_band
from .activity import mark
from .alignment import Alignment, align, aligned_blocks
from .cross import SIGNIFICANT, CrossSpectra
from .directions import DirectionFit
from .faults import ClipMeter, array_faults, aux_fault, polarities
from .rig import Rig
from .spans import Spans
from .talkers import Moments, Source

CHECKED_FRAMES = 60 * FS // HOP  # a minute of sound shows any fault that lasts


@dataclass(frozen=True, eq=False)
class Measurements:
    """Of the channels that are fit for use, with their polarity corrected."""

    rows: list[int]  # of the rig's array; none, or enough to find a direction with
    array: MicArray
    alignment: Alignment | None  # None without a usable auxiliary signal
    duration: float
    coherence: np.ndarray  # of the array's channels, and then a usable auxiliary one
    phases: np.ndarray  # the array's, (2, 257, M, M): summed everywhere, and at onsets
    clearest: np.ndarray  # those of one step's onsets
    breadth: float  # the largest share of the bins that rose above the background at once
    sounds: list[tuple[float, float]]  # when there was any
    sources: list[Source]
    spans: Spans
    warnings: list[str]

    @property
    def one_place(self) -> bool:
        return len(self.sources) < 2 and not any(source.path for source in self.sources)


def measure(rig: Rig, array: MicArray, report: Callable[[float], object]) -> Measurements:
    band = usable_band(BAND, min(channel.file.fs for channel in rig.array))
    with cancellable(lambda: report(0.0)):  # a caller may stop us by raising in `report`
        rows, signs, faint, warnings = _check_channels(rig, array, band)
        alignment = align(rig)
    array, read, used = array[rows], 0, [*rows, len(rig.array)] if rig.aux else rows
    channels = [rig.channels[n] for n in used]
    signs = np.array([*signs, 1][: len(used)], np.float32)
    meters = {channel: ClipMeter() for channel in rig.channels}
    cross, spans = CrossSpectra(len(used), band), Spans(len(rows), len(used), band, faint)
    moments, own = Moments(array), slice(len(rows))

    def corrected(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        nonlocal read
        for block in blocks:
            checkpoint()
            report((read := read + block.shape[1]) / FS)
            yield block[used] * signs[:, None]

    blocks = aligned_blocks(rig, alignment, lambda channel, samples: meters[channel].add(samples))
    with closing(blocks):
        for step in mark(corrected(blocks), len(rows), cross.bins):
            moments.add(step, cross.add(step)[..., own, own])
            spans.add(step)

    labels = [channel.label for channel in channels]
    if with_aux := bool(rig.aux and rows):
        labels[-1] = f"the auxiliary microphone, {labels[-1]},"
        if fault := aux_fault(cross, labels):
            warnings.append(f"{labels.pop()} {fault}, so it is left out")
            with_aux = False
    for label, channel in zip(labels, channels, strict=False):
        if share := meters[channel].share():
            warnings.append(f"{label} is clipped in {100 * share:.2g} % of its samples")
    if read < FRAME:
        warnings = ["the sound is shorter than one frame of 32 ms"]
    warnings += alignment.warnings * with_aux
    return Measurements(
        rows=rows,
        array=array,
        alignment=alignment if with_aux else None,
        duration=read / FS,
        coherence=cross.coherence()[:, : len(rows) + with_aux, : len(rows) + with_aux],
        phases=cross.phases[..., own, own],
        clearest=moments.clearest,
        breadth=cross.breadth,
        sounds=moments.spans(),
        sources=moments.sources() if rows else [],
        spans=spans,
        warnings=warnings,
    )


def _check_channels(
    rig: Rig, array: MicArray, band: tuple[float, float]
) -> tuple[list[int], np.ndarray, bool, list[str]]:
    """The usable rows, their signs, whether no onset stands out from the background, and why."""
    cross, sounding = CrossSpectra(len(array), band), 0
    with closing(aligned_blocks(rig, None)) as blocks:
        for step in mark(blocks, len(array), cross.bins):
            checkpoint()
            cross.add(step)
            if (sounding := sounding + step.active.any(axis=1).sum()) > CHECKED_FRAMES:
                break
    if not cross.power().any():
        return [], np.empty(0), False, ["the array's channels are silent"]
    labels = [channel.label for channel in rig.array]
    faults = array_faults(cross, array, labels)
    warnings = [f"{labels[n]} {fault}, so it is left out" for n, fault in faults.items()]
    rows = [n for n in range(len(array)) if n not in faults]
    if len(rows) < 2 or array[rows].width < 1e-4:
        return [], np.empty(0), False, warnings + ["too few usable channels remain"] * bool(rows)
    signs = polarities(cross, array, rows)
    warnings += [
        f"{labels[n]} has inverted polarity relative to the others, which is corrected here"
        for n in np.compress(signs < 0, rows)
    ]
    if array[rows].axis_deg is not None and array.axis_deg is None:
        warnings.append("the remaining microphones form a line, which cannot tell front from back")
    onsets = cross.phases[1:, :, rows][..., rows] * np.outer(signs, signs)
    match, deviations, _ = DirectionFit(array[rows])(onsets)
    return rows, signs, match.max() * deviations[0] < SIGNIFICANT, warnings
