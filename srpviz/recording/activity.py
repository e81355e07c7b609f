"""When a recording holds more than its steady background: fans, hum, hiss and offsets.

In each frequency bin, the background is the level that is kept up for three seconds on end. Speech,
claps and knocks never keep theirs that long.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy.ndimage import grey_opening

from ..doa.stft import FRAME, FS, HOP, WINDOW, stft

STEP_FRAMES = 32  # about half a second
STEADY_STEPS = 6  # three seconds
GROUP_FRAMES = 8  # whose mean level is steady enough for the least of them to be the background
LEAST_GROUPS = 4  # a short take has smaller groups, so that one of them lies beside its sound
OVER_BACKGROUND = 6.0  # in power; as a least value, the background lies some 3 dB below its mean
PAUSE_DB = 0.05  # a frame that exceeds that by less, averaged over the bins, is a pause

_OFFSET = (np.fft.rfft(WINDOW) / WINDOW.sum()).astype(np.complex64)  # the spectrum of a constant


@dataclass(frozen=True, eq=False)
class Step:
    """Half a second of a recording."""

    start: float  # seconds
    spectra: np.ndarray  # (channels, frames, 257)
    power: np.ndarray  # (frames, 257), summed over the array
    active: np.ndarray  # where that is more than the background; nowhere in a pause
    onsets: np.ndarray  # where it is growing too, and so comes direct from its source


def mark(blocks: Iterable[np.ndarray], mics: int, bins: np.ndarray) -> Iterator[Step]:
    """Cut blocks of samples (channels, n) into steps, judged on `bins` of the first `mics` rows."""
    held: list[tuple[float, np.ndarray]] = []
    powers: list[np.ndarray] = []  # of the steps held, and of a few before them

    def release(count: int, ends: bool) -> Iterator[Step]:
        active, onsets = _judge(np.concatenate(powers), bins)
        # A lone sound in the first or last quarter of a second is the recorder's button.
        click = STEP_FRAMES // 2
        for edge, there in ((active, held[0][0] < click * HOP / FS), (active[::-1], ends)):
            if there and len(edge) > 4 * click and not edge[click : 2 * click].any():
                edge[:click] = False
        for n in range(len(powers) - len(held), len(powers))[:count]:
            frames = slice(n * STEP_FRAMES, (n + 1) * STEP_FRAMES)
            yield Step(*held.pop(0), powers[n], active[frames], onsets[frames] & active[frames])
        del powers[: -len(held) - STEADY_STEPS]

    for start, spectra in _spectra(blocks, mics):
        held.append((start, spectra))
        powers.append(np.sum(spectra[:mics].real ** 2 + spectra[:mics].imag ** 2, axis=0))
        if len(held) == 4 * STEADY_STEPS:
            yield from release(3 * STEADY_STEPS, False)
    if held:
        yield from release(len(held), True)


def _spectra(blocks: Iterable[np.ndarray], mics: int) -> Iterator[tuple[float, np.ndarray]]:
    """Each step's start and its spectra, without the constant offset that would leak into them."""
    start, rest, length = 0, np.empty((0, 0)), (STEP_FRAMES + 1) * HOP
    for block in chain(blocks, [None]):
        if block is not None and not rest.size:  # leading silence must not move the frames
            silent = int(np.append(block[:mics].any(axis=0), True).argmax())
            start, rest = start + silent, block[:, silent:]
        elif block is not None:
            rest = np.hstack([rest, block])
        while rest.shape[1] >= (FRAME if block is None else length):
            spectra = stft(rest[:, :length])
            yield start / FS, spectra - spectra[..., :1] * _OFFSET
            start, rest = start + length - HOP, rest[:, length - HOP :]


def _judge(power: np.ndarray, bins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where a spectrogram (frames, 257) is active, and where it is growing."""
    level = _mean_of_three(_mean_of_three(power).T).T
    background = _background(level)
    excess = np.log10(np.maximum(level / (OVER_BACKGROUND * background + 1e-30), 1)) * bins
    active = (excess > 0) & (10 * excess.sum(axis=1, keepdims=True) > PAUSE_DB * bins.sum())
    # Before the take there was only background, so a sound in its first frames has an onset too.
    earlier = np.concatenate([background[:1], background[:1], level])[: len(level)]
    return active, power > earlier


def _background(level: np.ndarray) -> np.ndarray:
    """The level (frames, 257) that is kept up for three seconds, or all through a shorter take."""
    size = int(np.clip(len(level) // LEAST_GROUPS, 1, GROUP_FRAMES))
    groups = len(level) // size
    means = level[: groups * size].reshape(groups, size, -1).mean(axis=1)
    width = min(groups, STEADY_STEPS * STEP_FRAMES // size)
    lasting = grey_opening(means, size=(width, 1), mode="constant")
    return lasting[np.minimum(np.arange(len(level)) // size, groups - 1)]


def _mean_of_three(values: np.ndarray) -> np.ndarray:
    padded = np.concatenate([values[:1], values, values[-1:]])
    return (padded[:-2] + padded[1:-1] + padded[2:]) / 3
