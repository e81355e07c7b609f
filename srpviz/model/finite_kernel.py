"""Equations (14), (7) and (8) on random signals, for many positions of the auxiliary microphone.

A matrix is float32 (rows, columns, real or imaginary, bins), so that the loops over bins vectorise.
"""

import numpy as np

from .._support.compiled import kernel


@kernel
def _product(a: np.ndarray, b: np.ndarray, out: np.ndarray) -> None:
    """out = a bᴴ."""
    for i in range(len(a)):
        for j in range(len(b)):
            for k in range(a.shape[3]):
                out[i, j, 0, k] = out[i, j, 1, k] = 0
            for n in range(a.shape[1]):
                for k in range(a.shape[3]):
                    p, q, r, s = a[i, n, 0, k], a[i, n, 1, k], b[j, n, 0, k], b[j, n, 1, k]
                    out[i, j, 0, k] += p * r + q * s
                    out[i, j, 1, k] += q * r - p * s


@kernel
def _phat(psi: np.ndarray) -> None:
    """(7), in place."""
    for i in range(psi.shape[0]):
        for j in range(psi.shape[1]):
            for k in range(psi.shape[3]):
                x, y = psi[i, j, 0, k], psi[i, j, 1, k]
                norm = np.float32(1) / np.sqrt(x * x + y * y + np.float32(1e-30))
                psi[i, j, 0, k], psi[i, j, 1, k] = x * norm, y * norm


@kernel
def _add(a: np.ndarray, weight: float, total: np.ndarray) -> None:
    """total = weight · total + a."""
    a, total = a.reshape(-1), total.reshape(-1)
    for n in range(len(a)):
        total[n] = np.float32(weight) * total[n] + a[n]


@kernel
def add_spectra(
    z: np.ndarray,
    decays: np.ndarray,
    array: np.ndarray,
    aux: np.ndarray,
    smoothed: np.ndarray,
    sums: np.ndarray,
) -> None:
    """After each run of frames, add ψ_ij to sums[0] and each position's ψ^A_ij to sums[1:].

    z zᴴ is each run's covariance of the inputs, and `smoothed` carries (14) of it from call to
    call. `array` and `aux` hold the inputs' weights. `sums` is (1 + positions, pairs, 2, bins).
    """
    mics, _, _, bins = array.shape
    covariance, with_inputs = np.empty_like(smoothed), np.empty_like(array)
    psi, to_aux = np.empty((mics, mics, 2, bins), z.dtype), np.empty((mics, 1, 2, bins), z.dtype)
    for run in range(len(z)):
        _product(z[run], z[run], covariance)
        _add(covariance, decays[run], smoothed)  # (14)
        _product(array, smoothed, with_inputs)
        _product(with_inputs, array, psi)
        _phat(psi)
        for i in range(mics):
            for j in range(i):
                _add(psi[i, j], 1.0, sums[0, i * (i - 1) // 2 + j])
        for position in range(len(aux)):
            _product(with_inputs, aux[position : position + 1], to_aux)
            _phat(to_aux)
            for i in range(mics):
                for j in range(i):
                    a, b = to_aux[i, 0], to_aux[j, 0]
                    psi_A = sums[1 + position, i * (i - 1) // 2 + j]
                    for k in range(bins):  # (8)
                        p, q, r, s = a[0, k], a[1, k], b[0, k], b[1, k]
                        psi_A[0, k] += p * r + q * s
                        psi_A[1, k] += q * r - p * s
