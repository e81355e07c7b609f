"""Equations (14), (7) and (8), for many positions of A in one scenario.

Complex spectra are held as two rows of float32, (2, bins), which the compiler can vectorise.
"""

import numpy as np

from ..._support.compiled import kernel

REAL = 0
IMAG = 1

# Keeps the PHAT weight of an empty bin finite. It is near the smallest normal float32.
TINY_POWER = np.float32(1e-36)


@kernel
def sum_aux_spectra(
    array_spectra: np.ndarray,
    aux_speech: np.ndarray,
    response_indices: np.ndarray,
    noise_inputs: np.ndarray,
    noise_weights: np.ndarray,
    smoothing: np.float32,
) -> np.ndarray:
    """The sums over frames of ψ^A_ij at each position: (positions, pairs, 2, bins).

    `array_spectra` is (frames, M, 2, bins). At position p, A picks up speech and noise:

    - The speech is aux_speech[response_indices[p]], of shape (frames, 2·bins), with real and
      imaginary parts taking turns. If it has more bins than the array, its last ones count.
    - The noise is `noise_inputs` (frames, M + 1, 2, bins), mixed by noise_weights[p] (M + 1, bins).
    """
    frames, mics, _, bins = array_spectra.shape
    positions = len(response_indices)
    sums = np.zeros((positions, mics * (mics - 1) // 2, 2, bins), np.float32)
    cross = np.zeros((positions, mics, 2, bins), np.float32)  # smoothed, of each microphone with A
    aux = np.empty((2, bins), np.float32)
    psi = np.empty((mics, 2, bins), np.float32)

    # The frames are the outer loop, so that all positions read a frame while it is in the cache.
    for frame in range(frames):
        for p in range(positions):
            speech = aux_speech[response_indices[p], frame, -2 * bins :]
            _mix(speech, noise_inputs[frame], noise_weights[p], aux)
            for m in range(mics):
                _smooth_and_whiten(array_spectra[frame, m], aux, smoothing, cross[p, m], psi[m])

            pair = 0
            for i in range(mics):
                for j in range(i):
                    _add_detour(psi[i], psi[j], sums[p, pair])
                    pair += 1
    return sums


@kernel
def _mix(speech: np.ndarray, inputs: np.ndarray, weights: np.ndarray, aux: np.ndarray) -> None:
    """Write A's spectrum in one frame into `aux`: its speech, and its share of each noise input."""
    for k in range(aux.shape[1]):
        aux[REAL, k] = speech[2 * k] + weights[0, k] * inputs[0, REAL, k]
        aux[IMAG, k] = speech[2 * k + 1] + weights[0, k] * inputs[0, IMAG, k]
    for m in range(1, len(weights)):
        for k in range(aux.shape[1]):
            aux[REAL, k] += weights[m, k] * inputs[m, REAL, k]
            aux[IMAG, k] += weights[m, k] * inputs[m, IMAG, k]


@kernel
def _smooth_and_whiten(
    y: np.ndarray, aux: np.ndarray, smoothing: np.float32, cross: np.ndarray, psi: np.ndarray
) -> None:
    """(14) and (7): smooth Y conj(Y_A) into `cross`, and write only its phase into `psi`."""
    for k in range(aux.shape[1]):
        real = smoothing * cross[REAL, k] + y[REAL, k] * aux[REAL, k] + y[IMAG, k] * aux[IMAG, k]
        imag = smoothing * cross[IMAG, k] + y[IMAG, k] * aux[REAL, k] - y[REAL, k] * aux[IMAG, k]
        cross[REAL, k] = real
        cross[IMAG, k] = imag
        phat_weight = np.float32(1) / np.sqrt(real * real + imag * imag + TINY_POWER)
        psi[REAL, k] = real * phat_weight
        psi[IMAG, k] = imag * phat_weight


@kernel
def _add_detour(psi_i: np.ndarray, psi_j: np.ndarray, sums: np.ndarray) -> None:
    """(8): add ψ^A_ij = ψ_iA conj(ψ_jA) to `sums`."""
    for k in range(sums.shape[1]):
        sums[REAL, k] += psi_i[REAL, k] * psi_j[REAL, k] + psi_i[IMAG, k] * psi_j[IMAG, k]
        sums[IMAG, k] += psi_i[IMAG, k] * psi_j[REAL, k] - psi_i[REAL, k] * psi_j[IMAG, k]
