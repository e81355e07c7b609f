"""Equations (14), (7) and (8) on random signals, for many positions of the auxiliary microphone.

A matrix is float32 (rows, columns, real or imaginary, bins), so that the loops over bins vectorise.
"""

import numpy as np

from .._support.compiled import kernel


@kernel
def _draw(rng: np.random.Generator, frames: int, z: np.ndarray) -> None:
    """Fill a lower triangle so that z zᴴ is like Σ x xᴴ over `frames` white Gaussian vectors x.

    This is Bartlett's decomposition of a Wishart matrix: its cost does not grow with the frames.
    """
    z[:] = 0
    for column in range(min(frames, len(z))):
        for k in range(z.shape[3]):
            z[column, column, 0, k] = np.sqrt(2 * rng.standard_gamma(frames - column))
            for row in range(column + 1, len(z)):
                z[row, column, 0, k] = rng.standard_normal()
                z[row, column, 1, k] = rng.standard_normal()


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
def sum_spectra(
    rng: np.random.Generator,
    array: np.ndarray,
    aux: np.ndarray,
    i: np.ndarray,
    j: np.ndarray,
    runs: np.ndarray,
    smoothing: float,
) -> np.ndarray:
    """One scenario's sums (1 + positions, pairs, 2, bins): of ψ_ij, then of each position's ψ^A_ij.

    `array` and `aux` hold the inputs' weights at the microphones and the positions. The frames of
    one run enter (14) with equal weights.
    """
    mics, inputs, _, bins = array.shape
    z, run, smoothed = np.zeros((3, inputs, inputs, 2, bins), np.float32)
    heard = np.empty_like(array)  # the smoothed cross-spectra of the microphones with the inputs
    psi, to_aux = np.empty((mics, mics, 2, bins), np.float32), array[:, :1].copy()
    sums = np.zeros((1 + len(aux), len(i), 2, bins), np.float32)
    for frames in runs:
        _draw(rng, frames, z)
        _product(z, z, run)
        smoothed = np.float32(smoothing**frames) * smoothed + run  # (14)
        _product(array, smoothed, heard)
        _product(heard, array, psi)
        _phat(psi)
        for pair in range(len(i)):
            sums[0, pair] += psi[i[pair], j[pair]]
        for position in range(len(aux)):
            _product(heard, aux[position : position + 1], to_aux)
            _phat(to_aux)
            for pair in range(len(i)):
                a, b, total = to_aux[i[pair], 0], to_aux[j[pair], 0], sums[1 + position, pair]
                for k in range(bins):  # (8)
                    total[0, k] += a[0, k] * b[0, k] + a[1, k] * b[1, k]
                    total[1, k] += a[1, k] * b[0, k] - a[0, k] * b[1, k]
    return sums
