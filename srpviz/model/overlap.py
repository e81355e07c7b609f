"""What the estimator's overlapping windows do to a signal of finite length.

Frames overlap by half, so the spectra hold twice as many numbers as the signal has samples, and
neighbours among them scatter alike. All that follows from the window. Nothing here is fitted.

Where two spectral values have the correlation ρ, their products Y_i Y_j* have the correlation |ρ|².
For the paper's window, these are the largest:

                     same bin    next bin
    same frame       1           0.25
    next frame       0.10        0.06

Over all neighbours on both sides they add up to exactly 2, which is the frame over the hop.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..doa.stft import FRAME, HOP, WINDOW

REDUNDANCY = FRAME / HOP

_CORRELATION_AT_LAGS = np.correlate(WINDOW, WINDOW, "full")[FRAME - 1 :] / np.sum(WINDOW**2)


def window_correlation(lag: ArrayLike) -> np.ndarray:
    """How alike a frame's spectrum is to that of the same white sound `lag` samples later.

    >>> window_correlation([0, 256, 512]).round(3).tolist()
    [1.0, 0.318, 0.0]
    """
    return np.interp(np.abs(lag), np.arange(FRAME), _CORRELATION_AT_LAGS, right=0)


def independent_frames(frames: np.ndarray) -> np.ndarray:
    """How many independent frames scatter as little, in one bin, as so many overlapping ones.

    >>> independent_frames(np.array([1, 12, 186])).round(1).tolist()
    [1.0, 10.1, 154.8]
    """
    next_frame = window_correlation(HOP) ** 2
    variance_of_sum = frames + 2 * (frames - 1) * next_frame
    return frames**2 / variance_of_sum


def correlation_of_bins(frames: np.ndarray) -> np.ndarray:
    """The correlation of neighbouring bins' sums over so many frames. It is at most 0.5.

    Each bin has two neighbours. They take the part of the redundancy that `independent_frames`
    leaves, which includes the little that belongs to farther bins and to the adjoining frames.

    >>> correlation_of_bins(np.array([1, 12, 186])).round(2).tolist()
    [0.5, 0.34, 0.33]
    """
    redundancy_over_frames = frames / independent_frames(frames)
    redundancy_over_bins = REDUNDANCY / redundancy_over_frames
    return (redundancy_over_bins - 1) / 2
