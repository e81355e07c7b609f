"""Equations (14), (7) and (8) on random signals, for many positions of the auxiliary microphone.

A complex matrix for each bin is held as float32 (rows, columns, real or imaginary, bins). With the
bins last and the parts apart, the processor can work on several bins side by side.
"""

import numpy as np

from .._support.compiled import kernel

REAL = 0
IMAG = 1
_TINY_POWER = np.float32(1e-30)  # keeps a bin without energy from dividing by 0


@kernel
def add_spectra(
    z: np.ndarray,
    decays: np.ndarray,
    array_weights: np.ndarray,
    aux_weights: np.ndarray,
    smoothed: np.ndarray,
    sums: np.ndarray,
) -> None:
    """After each run of frames, add ψ_ij to sums[0] and each position's ψ^A_ij to sums[1:].

    z zᴴ is the inputs' covariance over each run, and `decays` says how much of the past outlasts
    that run. `smoothed` carries (14) of the covariance from call to call. The weights are those of
    `mixing.py`, and `sums` is (1 + positions, pairs, real or imaginary, bins).
    """
    mic_count, _, _, bins = array_weights.shape
    covariance = np.empty_like(smoothed)
    mics_with_inputs = np.empty_like(array_weights)
    psi = np.empty((mic_count, mic_count, 2, bins), z.dtype)
    psi_mA = np.empty((mic_count, 1, 2, bins), z.dtype)

    for run in range(len(z)):
        _times_adjoint(z[run], z[run], covariance)
        _accumulate(covariance, decays[run], smoothed)  # (14)
        _times_adjoint(array_weights, smoothed, mics_with_inputs)

        _times_adjoint(mics_with_inputs, array_weights, psi)
        _phat(psi)
        for i in range(mic_count):
            for j in range(i):
                pair = i * (i - 1) // 2 + j
                _accumulate(psi[i, j], 1.0, sums[0, pair])

        for position in range(len(aux_weights)):
            _times_adjoint(mics_with_inputs, aux_weights[position : position + 1], psi_mA)
            _phat(psi_mA)
            for i in range(mic_count):
                for j in range(i):
                    pair = i * (i - 1) // 2 + j
                    psi_iA = psi_mA[i, 0]
                    psi_jA = psi_mA[j, 0]
                    psi_A = sums[1 + position, pair]
                    for k in range(bins):  # (8), in which ψ_Aj is the conjugate of ψ_jA
                        i_real = psi_iA[REAL, k]
                        i_imag = psi_iA[IMAG, k]
                        j_real = psi_jA[REAL, k]
                        j_imag = psi_jA[IMAG, k]
                        psi_A[REAL, k] += i_real * j_real + i_imag * j_imag
                        psi_A[IMAG, k] += i_imag * j_real - i_real * j_imag


@kernel
def _times_adjoint(a: np.ndarray, b: np.ndarray, out: np.ndarray) -> None:
    """Set `out` to the matrix product a bᴴ in each bin."""
    _, columns, _, bins = a.shape
    for i in range(len(a)):
        for j in range(len(b)):
            for k in range(bins):
                out[i, j, REAL, k] = 0
                out[i, j, IMAG, k] = 0
            for column in range(columns):
                for k in range(bins):
                    a_real = a[i, column, REAL, k]
                    a_imag = a[i, column, IMAG, k]
                    b_real = b[j, column, REAL, k]
                    b_imag = b[j, column, IMAG, k]
                    out[i, j, REAL, k] += a_real * b_real + a_imag * b_imag
                    out[i, j, IMAG, k] += a_imag * b_real - a_real * b_imag


@kernel
def _phat(psi: np.ndarray) -> None:
    """(7): scale every entry to magnitude 1, in place."""
    rows, columns, _, bins = psi.shape
    for i in range(rows):
        for j in range(columns):
            for k in range(bins):
                real = psi[i, j, REAL, k]
                imag = psi[i, j, IMAG, k]
                weight = np.float32(1) / np.sqrt(real * real + imag * imag + _TINY_POWER)
                psi[i, j, REAL, k] = real * weight
                psi[i, j, IMAG, k] = imag * weight


@kernel
def _accumulate(values: np.ndarray, decay: float, total: np.ndarray) -> None:
    """Set `total` to decay · total + values."""
    values = values.reshape(-1)
    total = total.reshape(-1)
    for n in range(len(values)):
        total[n] = np.float32(decay) * total[n] + values[n]
