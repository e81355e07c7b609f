"""How each microphone mixes independent inputs, so that together they hear the model's scene.

Signals that are mixed by the Cholesky factor of a matrix of cross-spectra have those cross-spectra.
The array's M microphones mix M inputs. A mixes the same M, and one more that only it hears. So only
A's weights depend on A's position, and all positions can share the inputs of a scenario.

Weights are float32 (M + positions of A, inputs, real or imaginary, bins), the array's rows first.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..doa.stft import BIN_FREQUENCIES
from ..equations import XI
from ..geometry import distance, wavenumber
from .cross_spectra import cross_spectrum, undesired_gain

# At 0 Hz all microphones hear the same, and their matrix would have no Cholesky factor. This raises
# each one's own power by far less than float32 can show.
_LOADING = 1 + 1e-9


def flat_weights(mics: np.ndarray, aux: np.ndarray, d_c: float, sur: np.ndarray) -> np.ndarray:
    """Weights for microphones (M, 3) and positions (n, 3) of A, given the linear SUR in each bin.

    The talker and the diffuse sound are both steady, so M + 1 inputs stand for their sum.
    """
    weights = _cholesky_rows(mics, aux, d_c, sur, with_talker=True)
    return np.stack([weights.real, weights.imag], axis=2)


def speech_weights(mics: np.ndarray, aux: np.ndarray, d_c: float) -> np.ndarray:
    """Weights for microphones (M, 3) and positions (n, 3) of A: the talker, then M + 1 diffuse.

    The talker's power varies apart from that of the noise, so it needs an input of its own. With
    inputs of equal power, the diffuse sound is as loud as the talker is at the array.
    """
    equal_power_sur = (XI * d_c) ** 2
    diffuse = _cholesky_rows(mics, aux, d_c, equal_power_sur, with_talker=False)

    # A's rows are scaled and delayed so that the talker arrives there with the weight 1.
    talker = np.ones((len(diffuse), 1, len(BIN_FREQUENCIES)), np.complex64)
    talker_to_mics = distance(mics, (-d_c, 0, 0))[:, None]
    talker[: len(mics), 0] = np.exp(-1j * wavenumber(BIN_FREQUENCIES) * talker_to_mics)

    weights = np.concatenate([talker, diffuse], axis=1)
    return np.stack([weights.real, weights.imag], axis=2)


def _cholesky_rows(
    mics: np.ndarray, aux: np.ndarray, d_c: float, sur: ArrayLike, with_talker: bool
) -> np.ndarray:
    """Complex weights (M + n, M + 1, bins). The array's rows and any one of A's are the factor."""
    f = BIN_FREQUENCIES
    M = len(mics)
    d_A = distance(aux, (-d_c, 0, 0))[:, None]
    m_i = mics[:, None, None]

    # The array's own factor, (bins, M, M).
    array_gain = undesired_gain(sur, d_c, d_c)
    within_array = cross_spectrum(f, m_i, mics[:, None], array_gain, d_c, with_talker)
    within_array[range(M), range(M)] *= _LOADING
    array_factor = np.linalg.cholesky(within_array.transpose(2, 0, 1))

    # The weights (n, M, bins) on the array's inputs that give A its cross-spectra with the array.
    g = undesired_gain(sur, d_c, d_A)
    array_to_aux = cross_spectrum(f, m_i, aux[:, None], g, d_c, with_talker)
    # A's own delay cancels in (8). Taking it out lets neighbouring positions scatter alike.
    array_to_aux *= np.exp(-1j * wavenumber(f) * d_A)
    shared = (np.linalg.inv(array_factor) @ array_to_aux.transpose(2, 0, 1)).conj().T

    # The last input makes up the rest of A's power.
    aux_power = undesired_gain(sur, d_A, d_A)
    if with_talker:
        aux_power += 1
    unshared_power = aux_power - np.sum(np.abs(shared) ** 2, axis=1)

    weights = np.zeros((M + len(aux), M + 1, len(f)), np.complex64)
    weights[:M, :M] = array_factor.transpose(1, 2, 0)
    weights[M:, :M] = shared
    weights[M:, M] = np.sqrt(np.maximum(unshared_power, 0))
    return weights
