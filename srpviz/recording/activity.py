"""When a recording holds more than its steady background: fans, hum, hiss and offsets.

In each frequency bin, the background is the level that is kept up for three seconds on end. Speech,
claps and knocks never keep theirs that long.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import grey_opening

from ..doa.stft import FS, HOP, WINDOW, Framer

STEP_FRAMES = 32  # about half a second
RISE = 6.0  # power over the background, which as a least value lies some 3 dB below its mean
ACTIVE_DB = 0.05  # the excess over that, averaged over the bins, at which a frame is no pause
_CLICK = 16  # frames at either end, in which a lone sound is the recorder's button
_GROUP = 8  # frames that share a background
_STEADY = 6  # steps
_BATCH = 16  # steps that are judged at once
_OFFSET = (np.fft.rfft(WINDOW) / WINDOW.sum()).astype(np.complex64)  # the spectrum of a constant


@dataclass(frozen=True, eq=False)
class Step:
    """Half a second of a recording."""

    start: float  # seconds
    spectra: np.ndarray  # (channels, frames, 257)
    active: np.ndarray  # (frames, 257): where there is more than the background; none in a pause
    onsets: np.ndarray  # where that is growing too, and so comes direct from its source


def mark(blocks: Iterable[np.ndarray], mics: int, bins: np.ndarray) -> Iterator[Step]:
    """Cut blocks of samples (channels, n) into steps, judged on `bins` of the first `mics` rows."""
    held: list[tuple[float, np.ndarray]] = []
    levels: list[np.ndarray] = []  # of the steps held, and of a few before them

    def release(count: int, ends: bool) -> Iterator[Step]:
        active, onsets = _judge(np.concatenate(levels), bins)
        for edge, there in ((active, held[0][0] < _CLICK * HOP / FS), (active[::-1], ends)):
            if there and len(edge) > 4 * _CLICK and not edge[_CLICK : 2 * _CLICK].any():
                edge[:_CLICK] = False
        onsets &= active
        for n in range(len(levels) - len(held), len(levels))[:count]:
            frames = slice(n * STEP_FRAMES, (n + 1) * STEP_FRAMES)
            yield Step(*held.pop(0), active[frames], onsets[frames])
        del levels[: -len(held) - _STEADY]

    for start, spectra in _spectra(blocks, mics):
        held.append((start, spectra))
        levels.append(np.sum(spectra[:mics].real ** 2 + spectra[:mics].imag ** 2, axis=0))
        if len(held) == _BATCH + _STEADY:
            yield from release(_BATCH, False)
    if held:
        yield from release(len(held), True)


def _spectra(blocks: Iterable[np.ndarray], mics: int) -> Iterator[tuple[float, np.ndarray]]:
    """Each step's start and its spectra, without the constant offset that would leak into them."""
    framer, start, rest = None, 0, np.empty((0, 0, 0))
    for block in blocks:
        if framer is None:  # leading silence must not move the frames
            silent = int(np.append(block[:mics].any(axis=0), True).argmax())
            start, block = start + silent, block[:, silent:]
            if not block.size:
                continue
            framer = Framer(len(block))
        new = framer.spectra(block)
        new -= new[..., :1] * _OFFSET
        rest = np.concatenate([rest, new], axis=1) if rest.size else new
        while rest.shape[1] >= STEP_FRAMES:
            yield start / FS, rest[:, :STEP_FRAMES]
            start, rest = start + STEP_FRAMES * HOP, rest[:, STEP_FRAMES:]
    if rest.size:
        yield start / FS, rest


def _judge(power: np.ndarray, bins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where a spectrogram (frames, 257) is active, and where it is growing."""
    level = _mean_of_three(_mean_of_three(power).T).T
    excess = np.log10(np.maximum(level / (RISE * _background(level) + 1e-30), 1)) * bins
    active = (excess > 0) & (10 * excess.sum(axis=1, keepdims=True) > ACTIVE_DB * bins.sum())
    before = np.concatenate([level[:1], level[:1], level])[: len(level)]
    return active, power > before


def _mean_of_three(values: np.ndarray) -> np.ndarray:
    padded = np.concatenate([values[:1], values, values[-1:]])
    return (padded[:-2] + padded[1:-1] + padded[2:]) / 3


def _background(level: np.ndarray) -> np.ndarray:
    """The highest level that some three seconds around each frame never fall below."""
    groups = max(len(level) // _GROUP, 1)
    means = level[: groups * _GROUP].reshape(groups, -1, level.shape[1]).mean(axis=1)
    width = min(groups, _STEADY * STEP_FRAMES // _GROUP)
    kept = grey_opening(means, size=(width, 1), mode="constant")
    return kept[np.minimum(np.arange(len(level)) // _GROUP, groups - 1)]
