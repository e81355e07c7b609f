"""What a rig heard: its faults, and the talker's direction."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing

import numpy as np
from numpy.typing import ArrayLike

from .._support.parallel import checkpoint, one_blas_thread
from ..doa.stft import BAND, FS, usable_band
from ..geometry import check_mics
from .activity import STEP_FRAMES, mark
from .alignment import align, steps
from .answer import conclude
from .cross import CrossSpectra
from .directions import Directions
from .faults import ClipMeter, diagnose
from .location import Location
from .rig import Rig
from .spans import Spans
from .talkers import Tracker
from .wiring import rival_reading

_PLENTY = 2000  # active frames, after which a take is not a steady one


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
    report, read = progress or (lambda seconds: None), 0
    band = usable_band(BAND, min(channel.file.fs for channel in rig.array))
    meters = {channel: ClipMeter() for channel in rig.channels}
    labels = [channel.label for channel in rig.channels]
    if rig.aux:
        labels[-1] = f"the auxiliary microphone, {labels[-1]},"
    cross, tracker = CrossSpectra(len(labels), band), Tracker()
    sounds, everything = Spans(len(mics), len(labels)), Spans(len(mics), len(labels))

    def counted(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        nonlocal read
        for block in blocks:
            checkpoint()
            read += block.shape[1]
            report(read / FS)
            yield block

    alignment = align(rig, lambda: report(0.0))
    with closing(steps(rig, alignment, lambda channel, x: meters[channel].add(x))) as blocks:
        for step in mark(counted(blocks), len(mics), cross.bins):
            phases = cross.add(step)
            sounds.add(step)
            if sounds.frames < _PLENTY:
                everything.add(step, pauses_too=True)
            else:
                everything.clear()
            if step.onsets.any():
                tracker.add(step, phases[:, : len(mics), : len(mics)])
            if tracker.full():
                tracker.steer(mics, diagnose(cross, [], mics, labels))

    found = diagnose(cross, list(meters.values()), mics, labels)
    if not sounds and (not read or any(meter.heard() for meter in meters.values())):
        found.warnings[:] = ["the sound is shorter than one frame of 32 ms"]
    tracker.steer(mics, found)
    channels = [rig.numbers[n] for n in found.usable]
    directions = Directions(mics, found, band)
    phases, turns = found.select(cross.phases_in_band()), tracker.turns(directions.mics)
    answer = conclude(directions, phases, turns, sounds, everything or sounds)

    damage = dict.fromkeys(channel.file.damage for channel in rig.channels if channel.file.damage)
    warnings = [*rig.warnings, *damage, *found.warnings]
    if found.aux_usable:
        warnings += alignment.warnings
    if channels:
        several = len(turns) > 1 or any(talker.sweep_deg for talker in turns)
        steady = not answer.talkers and sounds.frames < STEP_FRAMES
        source = found.select(tracker.strongest) if several else phases[0 if steady else 1]
        transposed = mics.T[found.usable] if transposable else None
        warnings += rival_reading(source, directions.mics, channels, transposed)
    return Location(
        summary=answer.summary,
        best=answer.best,
        uncertainty_deg=answer.uncertainty_deg,
        talkers=answer.talkers,
        estimates=answer.estimates,
        warnings=warnings + answer.doubts,
        aux_offset=alignment.offset if found.aux_usable else None,
        aux_drift_ppm=alignment.drift_ppm if found.aux_usable else None,
        channels=channels,
        mics=directions.mics,
        duration=read / FS,
        times=np.array([(span.start + span.end) / 2 for span in sounds]),
        track=answer.track,
        coherence=found.select(cross.coherence(), with_aux=True),
    )
