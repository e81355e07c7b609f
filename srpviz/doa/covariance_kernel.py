"""The two loops over frames of `levels.py` and `covariance.py`."""

import numpy as np

from .._support.compiled import kernel

REAL = 0
IMAG = 1


@kernel
def follow_levels(
    levels: np.ndarray, has_sound: np.ndarray, memory: float, mean: np.ndarray, count: float
) -> tuple[np.ndarray, float]:
    """How far levels (frames, bands) stand above their running `mean` (bands,), which is updated.

    `count` says how many frames the mean holds. Its new value is returned too.
    """
    frames, bands = levels.shape
    rise = np.zeros((frames, bands))
    for frame in range(frames):
        if not has_sound[frame]:
            continue
        count = memory * count + 1
        for band in range(bands):
            mean[band] += (levels[frame, band] - mean[band]) / count
            rise[frame, band] = levels[frame, band] - mean[band]
    return rise, count


@kernel
def weighted_products(y: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The sums over frames of w Y_i Y_j*, (layers, channels, channels, bins).

    The spectra `y` are (frames, channels, real or imaginary, bins), and the weights w are (layers,
    frames, bins).
    """
    frames, channels, _, bins = y.shape
    sums = np.empty((len(weights), channels, channels, bins), np.complex128)
    real = np.empty(bins, y.dtype)
    imag = np.empty(bins, y.dtype)

    for layer in range(len(weights)):
        for i in range(channels):
            for j in range(i + 1):
                real[:] = 0
                imag[:] = 0
                for frame in range(frames):
                    for k in range(bins):
                        w = weights[layer, frame, k]
                        i_re = y[frame, i, REAL, k]
                        i_im = y[frame, i, IMAG, k]
                        j_re = y[frame, j, REAL, k]
                        j_im = y[frame, j, IMAG, k]
                        real[k] += w * (i_re * j_re + i_im * j_im)
                        imag[k] += w * (i_im * j_re - i_re * j_im)

                for k in range(bins):
                    sums[layer, i, j, k] = complex(real[k], imag[k])
                    sums[layer, j, i, k] = complex(real[k], -imag[k])
    return sums
