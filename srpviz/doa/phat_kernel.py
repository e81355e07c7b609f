"""Smoothing (14), PHAT (7) and the product (8), fused into one pass over the frames.

Complex spectra are held as separate real and imaginary rows, so that the loops over bins vectorise.
The factor 1 − λ of (14) is left out, since PHAT removes it.
"""

import numpy as np

from .._support.compiled import kernel


def planar(spectra: np.ndarray, dtype: type = np.float64) -> np.ndarray:
    """Complex (channels, frames, bins) as real (frames, channels, 2, bins)."""
    out: np.ndarray = np.empty((spectra.shape[1], len(spectra), 2, spectra.shape[2]), dtype)
    out[:, :, 0], out[:, :, 1] = spectra.real.swapaxes(0, 1), spectra.imag.swapaxes(0, 1)
    return out


@kernel
def sum_spectra(
    y: np.ndarray, mics: int, smoothing: float, state: np.ndarray, sums: np.ndarray
) -> None:
    """Add each frame's ψ_ij to sums[0] and, given a channel after the `mics`, ψ^A_ij to sums[1].

    y (frames, channels, 2, bins); sums (2, pairs, 2, bins). state (pairs of channels, 2, bins)
    carries ψ̃ from call to call.
    """
    channels, bins = y.shape[1], y.shape[3]
    psi = np.empty_like(state)
    to_aux = mics * (mics - 1) // 2  # pairs (A, m) follow the array's own
    for frame in range(y.shape[0]):
        pair = 0
        for i in range(channels):
            for j in range(i):
                for k in range(bins):
                    a, b = y[frame, i, 0, k], y[frame, i, 1, k]
                    c, d = y[frame, j, 0, k], y[frame, j, 1, k]
                    real = smoothing * state[pair, 0, k] + a * c + b * d
                    imag = smoothing * state[pair, 1, k] + b * c - a * d
                    # What is left of a long silence is dropped before it turns denormal.
                    alive = 1.0 if abs(real) + abs(imag) > 1e-140 else 0.0
                    state[pair, 0, k], state[pair, 1, k] = real * alive, imag * alive
                for k in range(bins):
                    real, imag = state[pair, 0, k], state[pair, 1, k]
                    norm = 1 / np.sqrt(real * real + imag * imag + 1e-300)
                    psi[pair, 0, k], psi[pair, 1, k] = real * norm, imag * norm
                pair += 1
        pair = 0
        for i in range(mics):
            for j in range(i):
                for k in range(bins):
                    sums[0, pair, 0, k] += psi[pair, 0, k]
                    sums[0, pair, 1, k] += psi[pair, 1, k]
                if channels > mics:
                    for k in range(bins):  # ψ_iA ψ_Aj = conj(ψ_Ai) ψ_Aj
                        a, b = psi[to_aux + i, 0, k], psi[to_aux + i, 1, k]
                        c, d = psi[to_aux + j, 0, k], psi[to_aux + j, 1, k]
                        sums[1, pair, 0, k] += a * c + b * d
                        sums[1, pair, 1, k] += a * d - b * c
                pair += 1
