"""Signs of a channel gone wrong: dead, duplicated, clipped, inverted or unrelated."""

import numpy as np

from ..doa.array import WAVENUMBERS, MicArray
from ..doa.fit import scan
from ..doa.stft import FRAME
from ..geometry import direction
from .cross import CHANCE_AGREEMENT, SIGNIFICANT, CrossSpectra

DEAD_DB = -45.0  # below the median channel; no capsule is that much less sensitive
COPY_COHERENCE = 0.999  # at half of all frequencies; in a room, two microphones stay below it
DITHER_POWER = 2.0**-30 * FRAME  # in a bin, of a difference of two dithers of 16 bits, and to spare
ONE_WAVE_MATCH = 0.85  # above it the sound is as dry as a simulation's, where channels may be equal
DIFFUSE_MARGIN = 2.0  # over the least agreement that counts, as half of the noise may be hiss

_DEAD = "is dead (silent, or nearly)"


class ClipMeter:
    """Counts how often a channel sits on its highest or its lowest value."""

    def __init__(self) -> None:
        self._samples = 0
        self._sides = {sign: [0.0, 0, 0] for sign in (1, -1)}  # peak, samples on it, flat runs

    def add(self, samples: np.ndarray) -> None:
        self._samples += len(samples)
        for sign, peak in ((1, samples.max()), (-1, -samples.min())):
            side = self._sides[sign]
            if peak > side[0]:
                side[:] = float(peak), 0, 0
            if peak == side[0] > 0:
                steps = np.diff(np.flatnonzero(samples == sign * peak)) == 1
                side[1] += len(steps) + 1
                side[2] += int(np.count_nonzero(np.diff(steps.astype(int), prepend=0) == 1))

    def share(self) -> float:
        """The share of clipped samples; 0 unless there are flat tops, or many at full scale."""
        clipped = sum(
            hits
            for peak, hits, runs in self._sides.values()
            if (runs >= 5 and peak > 0.002) or (hits >= 20 and 0.99 < peak <= 1)
        )
        return clipped / max(self._samples, 1)


def array_faults(cross: CrossSpectra, array: MicArray, labels: list[str]) -> dict[int, str]:
    """What is wrong with those of the array's channels that cannot be used, by row."""
    power = cross.power().sum(axis=0)
    floor = np.median(power[power > 0]) * 10 ** (DEAD_DB / 10)
    faults, live = dict.fromkeys(np.flatnonzero(power <= floor).tolist(), _DEAD), power > floor
    copies = _copies(cross, array, np.flatnonzero(live)) & live
    isolated = _isolated(cross, array, live)
    for n in np.flatnonzero(live).tolist():
        if copies[n].any():  # both go, as nothing tells which place is the true one
            faults[n] = f"is a duplicate of {labels[copies[n].argmax()]}"
        elif isolated[n]:
            faults[n] = "is dead or out of step: it hears nothing in common with the others"
    return faults


def aux_fault(cross: CrossSpectra, labels: list[str]) -> str | None:
    """What is wrong with the last channel, A, whose recorder may well be set 30 dB lower."""
    power, likeness = cross.power().sum(axis=0), _likeness(cross)[-1]
    if power[-1] <= np.median(power[:-1]) * 10 ** ((DEAD_DB - 30) / 10):
        return _DEAD
    if likeness.max() > COPY_COHERENCE:
        return f"is a duplicate of {labels[likeness.argmax()]}"
    if not cross.related()[-1].any():
        return "is unrelated to the array's signals, or overlaps them too briefly"
    return None


def polarities(cross: CrossSpectra, array: MicArray, rows: list[int]) -> np.ndarray:
    """The signs of some channels; the minority is inverted, and in a tie the first is right.

    Microphones within a sixth of a wavelength agree in phase wherever the sound comes from.
    """
    close = (WAVENUMBERS[:, None, None] * array.gaps < np.pi / 3) & (array.gaps > 0)
    agreement = cross.agreement().real * close
    everywhere, onsets = agreement.sum(axis=1) / np.sqrt(np.count_nonzero(agreement, 1).clip(1))
    scores = np.where(np.abs(onsets) > SIGNIFICANT, onsets, everywhere)[rows][:, rows]
    scores[np.abs(scores) < SIGNIFICANT] = 0
    signs = np.zeros(len(rows))
    while not signs.all():  # they spread from channel to channel along the clearest scores
        group = 1.0 * (np.arange(len(rows)) == np.abs(signs).argmin())
        while (support := group @ scores * (group == 0)).any():
            clearest = np.abs(support).argmax()
            group[clearest] = np.sign(support[clearest])
        signs += -group if group.sum() < 0 else group
    return signs


def _isolated(cross: CrossSpectra, array: MicArray, live: np.ndarray) -> np.ndarray:
    """Which channels share nothing with the live ones, although there was something to share.

    Far apart or in a short take, working microphones may agree in phase no more than by chance.
    They still hear a sound come and go together. Without such a sound, a channel is blamed only
    if others agree, or if even diffuse noise would have made it agree.
    """
    others = np.outer(live, live) & ~np.eye(len(live), dtype=bool)
    shared = (cross.related() | cross.rise_together()) & others

    # Weakly coherent signals' phases agree by π/4 of their coherence.
    expected = cross.frames * np.mean((np.pi / 4 * array.diffuse[cross.bins]) ** 2, axis=0)
    noise_would_show = expected > DIFFUSE_MARGIN * (CHANCE_AGREEMENT - 1)
    testable = (noise_would_show | cross.has_sound() | shared.any()) & others
    return testable.any(axis=1) & ~shared.any(axis=1)


def _likeness(cross: CrossSpectra) -> np.ndarray:
    """Of different channels: the real coherence that half of the frequencies exceed."""
    likeness = np.median(np.abs(cross.coherence()[cross.bins].real), axis=0)
    return likeness * ~np.eye(len(likeness), dtype=bool)


def _copies(cross: CrossSpectra, array: MicArray, live: np.ndarray) -> np.ndarray:
    """Which channels are alike, unless one wave that reaches them together explains them all.

    That takes some difference between the channels beyond what a dither adds to copies.
    """
    likeness, power = _likeness(cross), np.median(cross.power(), axis=0) / cross.frames
    dithered = (likeness > 0.5) & (2 * (1 - likeness) * power <= DITHER_POWER)
    copies, among = (likeness > COPY_COHERENCE) | dithered, np.ix_(live, live)
    array, (i, j) = array[live], np.nonzero(copies[among])
    if not len(i) or dithered[among][array.pairs].all() or array.width < 1e-4:
        return copies
    match = scan(array)(cross.phases[:, :, live][..., live])[0].max(axis=(0, 1))
    baselines = (array.positions[i] - array.positions[j])[:, :2]
    along = np.abs(baselines @ direction(match.argmax()))
    square_on = along <= np.sin(np.radians(2)) * np.linalg.norm(baselines, axis=1)
    return copies & ~((match.max() > ONE_WAVE_MATCH) & square_on.all())
