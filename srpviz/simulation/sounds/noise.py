"""Spherically diffuse noise, mixed per frequency bin from independent inputs.

The method is that of Habets, Cohen and Gannot (J. Acoust. Soc. Am., 2008), with the Cholesky factor
of the sinc coherence matrix. The auxiliary microphone comes last, so only the factor's last row
depends on where it is, and the array hears the same noise for every position.
"""

import numpy as np

from ... import equations
from ...doa.stft import BIN_FREQUENCIES, stft
from ...geometry import distance
from ...io.speech import Speech
from ...model.sound import BABBLE_TALKERS

_LOADING = 1e-9  # keeps the matrix positive definite toward 0 Hz, where it is all ones


def coherence(distances: np.ndarray) -> np.ndarray:
    """sinc(k d) at each bin, along a new first axis. At an unknown distance, NaN, it is 0."""
    return np.nan_to_num(equations.coherence(BIN_FREQUENCIES[:, None, None], distances))


def babble_inputs(
    speech: Speech,
    clips: list[int],
    count: int,
    length: int,
    rng: np.random.Generator,
    talkers: int = BABBLE_TALKERS,
) -> np.ndarray:
    """Spectra (count, frames, 257) of sums of excerpts, equalised to their mean spectrum."""
    signals = np.zeros((count, length), np.float32)
    for signal in signals:
        for clip in rng.choice(clips, talkers, replace=len(clips) < talkers):
            signal += speech.excerpt(clip, length, rng)
    spectra = stft(signals)
    power = np.mean(spectra.real**2 + spectra.imag**2, axis=1, keepdims=True)
    spectra *= np.sqrt(power.mean(axis=0) / np.maximum(power, 1e-30))
    return spectra


def gaussian_inputs(colour: str, count: int, length: int, rng: np.random.Generator) -> np.ndarray:
    """Spectra (count, frames, 257) of white noise, or of pink noise from the first bin up."""
    spectra = stft(rng.standard_normal((count, length), np.float32))
    if colour == "pink":
        spectra /= np.sqrt(np.maximum(np.arange(len(BIN_FREQUENCIES), dtype=np.float32), 1))
    return spectra


class DiffuseField:
    """The weights that turn M + 1 inputs into diffuse noise at an array and one more microphone."""

    def __init__(self, mics: np.ndarray) -> None:
        self._mics = mics
        matrix = coherence(distance(mics[:, None], mics[None]))
        self._factor = np.linalg.cholesky(matrix + _LOADING * np.eye(len(mics)))

    def at_array(self, inputs: np.ndarray) -> np.ndarray:
        """The array's noise (M, frames, 257), from the first M inputs."""
        factor = self._factor.astype(np.float32)
        noise = np.zeros_like(inputs[: len(self._mics)])
        for i, j in zip(*np.tril_indices(len(noise)), strict=True):
            noise[i] += factor[:, i, j] * inputs[j]
        return noise

    def aux_weights(self, aux: np.ndarray) -> np.ndarray:
        """The factor's last row (n, M + 1, 257), for each auxiliary position (n, 3)."""
        target = coherence(distance(self._mics[:, None], aux[None]))  # (257, M, n)
        row: list[np.ndarray] = []
        for m in range(len(self._mics)):
            known = sum(self._factor[:, m, n, None] * row[n] for n in range(m))
            row.append((target[:, m] - known) / self._factor[:, m, m, None])
        row.append(np.sqrt(np.maximum(1 - sum(weight**2 for weight in row), 0)))
        return np.ascontiguousarray(np.transpose(row, (2, 0, 1)), np.float32)
