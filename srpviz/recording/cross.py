"""What the channels have in common, summed over a recording."""

import numpy as np

from ..doa.stft import BIN_FREQUENCIES, FRAME, in_band
from .activity import Step

RELATED = 1.45  # mean squared phase agreement; pairs of unrelated talkers give 1.0 to 1.3
FEWEST_FRAMES = 8  # to judge that by
SIGNIFICANT = 6.0  # standard deviations
_LOWEST = 60.0  # Hz; below lie offsets and rumble


class CrossSpectra:
    """Sums over the frames for all pairs of channels: of Y_i Y_j*, and of its phase alone."""

    def __init__(self, channels: int, band: tuple[float, float]) -> None:
        self.bins = in_band((max(band[0], _LOWEST), band[1]))
        self._plain = np.zeros((len(BIN_FREQUENCIES), channels, channels), np.complex128)
        self._phases = np.zeros((2, *self._plain.shape), np.complex128)  # everywhere; at onsets
        self._power = np.zeros(self._plain.shape)  # of channel i, while channel j has sound

    def add(self, step: Step) -> np.ndarray:
        """Returns the step's own sums of phases at its onsets, (257, channels, channels)."""
        by_bin = np.ascontiguousarray(step.spectra.transpose(2, 0, 1))
        power = by_bin.real**2 + by_bin.imag**2
        phases = by_bin * (1 / np.sqrt(power + np.float32(1e-37)))
        conjugates = phases.conj().swapaxes(1, 2)
        self._plain += by_bin @ by_bin.conj().swapaxes(1, 2)
        self._power += power @ power.any(axis=0).T.astype(power.dtype)
        self._phases[0] += phases @ conjugates
        at_onsets = (phases * step.onsets.T[:, None]) @ conjugates
        self._phases[1] += at_onsets
        return at_onsets

    def power(self) -> np.ndarray:
        return np.einsum("kii->i", self._power[self.bins])

    def coherence(self) -> np.ndarray:
        """Complex coherence (257, channels, channels), over the time in which both have sound."""
        return self._plain / np.maximum(np.sqrt(self._power * self._power.swapaxes(1, 2)), 1e-300)

    def phases_in_band(self) -> np.ndarray:
        """Summed phase differences (2, 257, channels, channels): everywhere, and at onsets."""
        return self._phases * self.bins[:, None, None]

    def counts(self) -> np.ndarray:
        """How many terms each of those sums has."""
        own = np.einsum("nkii->nki", self.phases_in_band()).real
        return np.minimum(own[..., None], own[..., None, :])

    def related(self) -> np.ndarray:
        """Which pairs of channels hear something in common: all along, or only in brief sounds."""
        (everywhere, onsets), (frames, cells) = self.phases_in_band(), self.counts()
        agreement = np.mean((np.abs(everywhere) ** 2 / np.maximum(frames, 1))[self.bins], axis=0)
        peak = np.abs(np.fft.irfft(onsets / np.sqrt(np.maximum(cells, 1)), axis=0)).max(axis=0)
        chance = np.sqrt(2 * np.count_nonzero(cells, axis=0)) / FRAME
        return (
            (agreement > RELATED) | (peak > SIGNIFICANT * chance) | (frames.max() < FEWEST_FRAMES)
        )
