"""Cutting signals into windowed frames, which NumPy does at half the speed."""

import numpy as np

from .._support.compiled import kernel


@kernel
def windowed_frames(signals: np.ndarray, window: np.ndarray, hop: int, count: int) -> np.ndarray:
    """The first `count` frames of signals (channels, N), times a window: (channels, count, size).

    The signals must be long enough for that many frames, since a kernel checks no index.
    """
    size = len(window)
    frames = np.empty((len(signals), count, size), signals.dtype)
    for channel in range(len(signals)):
        for frame in range(count):
            samples = signals[channel, frame * hop :]
            for n in range(size):
                frames[channel, frame, n] = samples[n] * window[n]
    return frames
