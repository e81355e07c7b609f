"""SRP-PHAT, with and without an auxiliary microphone A: equations (4) to (8) and (14).

For each frame and each pair of microphones i > j:

    (14)  ψ̃_ij   = λ ψ̃_ij + (1 − λ) Y_i Y_j*      smooth, starting from 0
    (7)   ψ_ij   = ψ̃_ij / |ψ̃_ij|                  PHAT; 0 where there is no energy
    (8)   ψ^A_ij = ψ_iA ψ_Aj                      the detour through A

The spectra are averaged over the frames, then steered. After Brümann and Doclo (EUSIPCO 2024).
"""

from dataclasses import dataclass

import numpy as np

from ..geometry import direction, pairs
from .array import WAVENUMBERS, MicArray
from .steering import steering_for
from .stft import BIN_FREQUENCIES, in_band

SMOOTHING = 0.98  # λ in (14)


class PhatSums:
    """Sums ψ_ij and ψ^A_ij over frames. The smoothing keeps its memory from call to call."""

    def __init__(self, mics: int, channels: int, smoothing: float) -> None:
        self._mics, self._smoothing = mics, smoothing
        self._state = np.zeros((channels * (channels - 1) // 2, 2, len(BIN_FREQUENCIES)))

    def __call__(self, spectra: np.ndarray) -> np.ndarray:
        from .phat_kernel import planar, sum_spectra

        (i, j), (channels, _, bins) = pairs(self._mics), spectra.shape
        sums = np.zeros((2, len(i), 2, bins))
        sum_spectra(planar(spectra), self._mics, self._smoothing, self._state, sums)
        psi = sums[:, :, 0] + 1j * sums[:, :, 1]
        matrices = np.zeros((2, channels, channels, bins), complex)
        matrices[:, i, j], matrices[:, j, i] = psi, psi.conj()
        return matrices


@dataclass(frozen=True)
class Phat:
    """Steers a weighted mean of ψ_ij and ψ^A_ij. A value of 1 is a perfect match."""

    through_aux: float  # the weight of ψ^A_ij
    accumulator = PhatSums

    def mix(self, direct: np.ndarray, detour: np.ndarray) -> np.ndarray:
        """Its spectra from ψ and ψ^A. Steering is linear, so SRP functions mix alike."""
        if self.through_aux in (0, 1):
            return detour if self.through_aux else direct
        return (1 - self.through_aux) * direct + self.through_aux * detour

    def respond(self, means: np.ndarray, array: MicArray, band: tuple[float, float]) -> np.ndarray:
        psi, bins = self.mix(*means)[array.pairs], in_band(band)
        (i, j), (cos, sin), mics = array.pairs, direction(array.elevation_deg), array.positions
        psi = psi * np.exp(-1j * np.outer(sin * (mics[i, 2] - mics[j, 2]), WAVENUMBERS))
        steering = steering_for(cos * mics, BIN_FREQUENCIES, np.float64)
        return steering((psi * bins)[None])[0] / (len(psi) * bins.sum())
