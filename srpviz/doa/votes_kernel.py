"""Steering in each bin toward many plane waves, which are held as rows of float32."""

import numpy as np

from .._support.compiled import kernel

REAL = 0
IMAG = 1


@kernel
def steered_power(matrices: np.ndarray, waves: np.ndarray) -> np.ndarray:
    """aᴴ R a, (bins, azimuths), for Hermitian matrices R (bins, M, M).

    The waves a are (bins, M, real or imaginary, azimuths), and each entry has a magnitude of 1. So
    the diagonal adds the same at every azimuth, and each pair i > j adds 2 Re(a_i* R_ij a_j).
    """
    bins, mics, _, azimuths = waves.shape
    power = np.zeros((bins, azimuths), np.float32)
    for k in range(bins):
        row = power[k]
        for i in range(mics):
            row += matrices[k, i, i].real
            i_re = waves[k, i, REAL]
            i_im = waves[k, i, IMAG]
            for j in range(i):
                j_re = waves[k, j, REAL]
                j_im = waves[k, j, IMAG]
                r_re = np.float32(2) * matrices[k, i, j].real
                r_im = np.float32(2) * matrices[k, i, j].imag
                for n in range(azimuths):
                    # The real and the imaginary part of a_i a_j*.
                    cos = i_re[n] * j_re[n] + i_im[n] * j_im[n]
                    sin = i_im[n] * j_re[n] - i_re[n] * j_im[n]
                    row[n] += r_re * cos + r_im * sin
    return power


@kernel
def weighted_waves(weights: np.ndarray, waves: np.ndarray) -> np.ndarray:
    """Σ_m w_m a_m, (bins, azimuths), for weights w (bins, M) and waves a as above."""
    bins, mics, _, azimuths = waves.shape
    sums = np.zeros((bins, azimuths), np.complex64)
    for k in range(bins):
        for m in range(mics):
            for n in range(azimuths):
                wave = complex(waves[k, m, REAL, n], waves[k, m, IMAG, n])
                sums[k, n] += weights[k, m] * wave
    return sums
