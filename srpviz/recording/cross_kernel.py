"""The products of all pairs of channels, summed over the frames of one step."""

import numpy as np

from .._support.compiled import kernel
from ..doa.phat_kernel import IMAG, REAL

# The layers of the sums.
PRODUCTS = 0  # Y_i Y_j*
PHASES = 1  # its phase alone, Y_i Y_j* / |Y_i Y_j*|
FIRST_MOMENT = 2  # from here on, one for each moment: the phases at its onsets

_TINY_POWER = 1e-36  # keeps a division finite in silence, and still fits in single precision


@kernel
def sum_products(
    y: np.ndarray, kept: np.ndarray, onsets: np.ndarray, moment_frames: int
) -> np.ndarray:
    """The sums (layers, channels, channels, bins) of planar spectra y, (frames, channels, 2, bins).

    All arrays are float32. Phases count only where `kept` (frames, bins) is 1, and those of the
    moments only where `onsets` is 1 too.
    """
    frames, channels, _, bins = y.shape
    moments = (frames + moment_frames - 1) // moment_frames  # rounded up
    layers = FIRST_MOMENT + moments

    sums = np.empty((layers, channels, channels, bins), np.complex64)
    pair_sums = np.empty((layers, 2, bins), np.float32)  # real and imaginary parts
    scales = np.empty((frames, channels, bins), np.float32)  # 1 / |Y| where kept, and else 0

    for i in range(channels):
        for t in range(frames):
            for k in range(bins):
                power = y[t, i, REAL, k] ** 2 + y[t, i, IMAG, k] ** 2
                scales[t, i, k] = kept[t, k] / np.sqrt(power + np.float32(_TINY_POWER))

        for j in range(i + 1):
            _sum_pair(y, scales, onsets, moment_frames, i, j, pair_sums)
            for layer in range(layers):
                for k in range(bins):
                    real = pair_sums[layer, REAL, k]
                    imag = pair_sums[layer, IMAG, k]
                    sums[layer, i, j, k] = complex(real, imag)
                    sums[layer, j, i, k] = complex(real, -imag)
    return sums


@kernel
def _sum_pair(
    y: np.ndarray,
    scales: np.ndarray,
    onsets: np.ndarray,
    moment_frames: int,
    i: int,
    j: int,
    pair_sums: np.ndarray,
) -> None:
    """Fill `pair_sums` (layers, 2, bins) for the channels i and j.

    Both parts of Y_i Y_j* have one form, and so share the innermost loop:

        real part:       Re Y_i Re Y_j + Im Y_i Im Y_j
        imaginary part:  Im Y_i Re Y_j − Re Y_i Im Y_j
    """
    frames, _, _, bins = y.shape
    pair_sums[:] = 0
    for t in range(frames):
        real_j = y[t, j, REAL]
        imag_j = y[t, j, IMAG]
        scale_i = scales[t, i]
        scale_j = scales[t, j]

        for part in range(2):
            same_part_i = y[t, i, part]
            other_part_i = y[t, i, 1 - part]
            sign = np.float32(1 if part == REAL else -1)

            products = pair_sums[PRODUCTS, part]
            phases = pair_sums[PHASES, part]
            moment_phases = pair_sums[FIRST_MOMENT + t // moment_frames, part]
            for k in range(bins):
                product = same_part_i[k] * real_j[k] + sign * other_part_i[k] * imag_j[k]
                phase = product * scale_i[k] * scale_j[k]
                products[k] += product
                phases[k] += phase
                moment_phases[k] += phase * onsets[t, k]
