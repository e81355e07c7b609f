"""The products of all pairs of channels, summed over the frames of one step."""

import numpy as np

from .._support.compiled import kernel


@kernel
def sum_products(y: np.ndarray, kept: np.ndarray, onsets: np.ndarray, length: int) -> np.ndarray:
    """Sums (2 + moments, channels, channels, bins) from float32 y (frames, channels, 2, bins).

    The first is of Y_i Y_j*, and the second of its phase where `kept` (frames, bins) is 1. The rest
    are of those phases where `onsets` is 1 too, each over a moment of `length` frames.
    """
    frames, count, _, bins = y.shape
    sums = np.empty((2 + -(-frames // length), count, count, bins), np.complex64)
    scale, own = np.empty_like(y[:, :, 0]), np.empty((len(sums), 2, bins), np.float32)
    for i in range(count):
        for t in range(frames):
            for k in range(bins):
                power = y[t, i, 0, k] ** 2 + y[t, i, 1, k] ** 2
                scale[t, i, k] = kept[t, k] / np.sqrt(power + np.float32(1e-36))
        for j in range(i + 1):
            own[:] = 0
            for t in range(frames):
                for part in range(2):  # real, then imaginary
                    plain, phase, moment = own[0, part], own[1, part], own[2 + t // length, part]
                    a, b, c, d = y[t, i, part], y[t, i, 1 - part], y[t, j, 0], y[t, j, 1]
                    sign, s_i, s_j = np.float32(1 - 2 * part), scale[t, i], scale[t, j]
                    for k in range(bins):
                        product = a[k] * c[k] + sign * b[k] * d[k]
                        unit = product * s_i[k] * s_j[k]
                        plain[k] += product
                        phase[k] += unit
                        moment[k] += unit * onsets[t, k]
            for n in range(len(sums)):
                for k in range(bins):
                    sums[n, i, j, k] = complex(own[n, 0, k], own[n, 1, k])
                    sums[n, j, i, k] = complex(own[n, 0, k], -own[n, 1, k])
    return sums
