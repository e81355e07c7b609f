"""Equations (14), (7) and (8) for many auxiliary microphones that hear one scenario."""

import numpy as np

from ..._support.compiled import kernel


@kernel
def sum_aux_spectra(
    y: np.ndarray,
    speech: np.ndarray,
    rows: np.ndarray,
    noise: np.ndarray,
    weights: np.ndarray,
    smoothing: np.float32,
) -> np.ndarray:
    """The sums over frames of ψ^A_ij, (p, pairs, 2, bins), for several A. All float32.

    y (frames, M, 2, bins) is the array's signal. Auxiliary microphone p hears speech[rows[p]], of
    shape (frames, 2·bins) with real and imaginary parts interleaved, plus the inputs in
    noise (frames, M + 1, 2, bins) times weights[p] (M + 1, bins).
    """
    count, mics, bins = len(rows), y.shape[1], y.shape[3]
    sums = np.zeros((count, mics * (mics - 1) // 2, 2, bins), np.float32)
    state = np.zeros((count, mics, 2, bins), np.float32)
    aux = np.empty((2, bins), np.float32)
    psi = np.empty((mics, 2, bins), np.float32)
    for frame in range(y.shape[0]):
        for p in range(count):  # inside the frames, so that y and noise are read from the cache
            heard = speech[rows[p], frame]
            for k in range(bins):
                aux[0, k], aux[1, k] = heard[2 * k], heard[2 * k + 1]
            for m in range(mics + 1):
                for k in range(bins):
                    aux[0, k] += weights[p, m, k] * noise[frame, m, 0, k]
                    aux[1, k] += weights[p, m, k] * noise[frame, m, 1, k]
            for m in range(mics):
                for k in range(bins):
                    a, b, c, d = y[frame, m, 0, k], y[frame, m, 1, k], aux[0, k], aux[1, k]
                    real = smoothing * state[p, m, 0, k] + a * c + b * d
                    imag = smoothing * state[p, m, 1, k] + b * c - a * d
                    state[p, m, 0, k], state[p, m, 1, k] = real, imag
                    norm = np.float32(1) / np.sqrt(real * real + imag * imag + np.float32(1e-36))
                    psi[m, 0, k], psi[m, 1, k] = real * norm, imag * norm
            pair = 0
            for i in range(mics):
                for j in range(i):
                    for k in range(bins):
                        a, b, c, d = psi[i, 0, k], psi[i, 1, k], psi[j, 0, k], psi[j, 1, k]
                        sums[p, pair, 0, k] += a * c + b * d
                        sums[p, pair, 1, k] += b * c - a * d
                    pair += 1
    return sums
