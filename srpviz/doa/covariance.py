"""What the robust estimators sum over frames: covariances, plain and weighted toward onsets."""

import numpy as np

from .stft import BIN_FREQUENCIES, WINDOW

LEVEL_MEMORY = 0.9  # of a band's recent level, from frame to frame: about 0.15 s, a syllable
MAX_RISE = 4.0  # in the logarithm of power, 17 dB; the end of a digital silence counts no more
USUAL_PEAK = 0.85  # the quantile of the last 4 s of levels that speech reaches and a bang outdoes

# Triangles (bands, 257), 500 Hz apart, that sum to 1 in every bin.
_BANDS = np.maximum(1 - abs(BIN_FREQUENCIES / 500 - np.arange(17)[:, None]), 0).astype(np.float32)


class CovarianceSums:
    """Sums Y_i Y_j* over frames: as it is in layer 0, and times the rise in level in layer 1.

    Layer 2 has the products' phases alone, times the rise where that is positive.
    """

    def __init__(self, mics: int, channels: int, smoothing: float) -> None:
        self._mics, self._recent = mics, np.empty(0)
        self._mean, self._count = np.zeros(len(_BANDS)), 0.0

    def __call__(self, spectra: np.ndarray) -> np.ndarray:
        spectra = _rewindowed(spectra)
        own = spectra[: self._mics, :, 4:]  # below 125 Hz, mains hum would hide the onsets
        power = (own.real**2 + own.imag**2) @ _BANDS[:, 4:].T
        rise, gains = self._rise(power).T[:, None], self._gains(power)
        y = np.multiply(spectra.transpose(2, 0, 1), gains, order="C")
        adjoint = y.conj().swapaxes(1, 2)
        layers = [y @ adjoint, (y * rise) @ adjoint]
        y *= np.sqrt(np.maximum(rise, 0)) / np.maximum(np.abs(y), 1e-30)
        layers.append(y @ y.conj().swapaxes(1, 2))
        return np.moveaxis(np.array(layers), 1, -1)

    def _rise(self, power: np.ndarray) -> np.ndarray:
        """How far the level stands above its recent mean, (frames, 257). Silence is passed over.

        It averages to zero over time, so sums weighted by it lose whatever is steady. It is
        positive at an onset, when sound comes direct, and negative while echoes die away.
        """
        level = np.log(power + 1e-30).mean(axis=0)
        rise = np.zeros_like(level)
        for frame in np.flatnonzero(power.any(axis=(0, 2))):
            self._count = LEVEL_MEMORY * self._count + 1
            self._mean += (level[frame] - self._mean) / self._count
            rise[frame] = level[frame] - self._mean
        return rise.clip(-MAX_RISE, MAX_RISE) @ _BANDS

    def _gains(self, power: np.ndarray) -> np.ndarray:
        """Turns frames far above the usual peaks down to them, or one bang would own the sums."""
        level = 8 * np.log(np.mean(power**0.125, axis=2) + 1e-30).mean(axis=0)  # all bands count
        self._recent = np.append(self._recent[-250:], level[power.any(axis=(0, 2))])
        excess = level - (np.quantile(self._recent, USUAL_PEAK) if len(self._recent) else 0)
        return np.exp(-np.minimum(excess, 3 * (excess - 1.5)).clip(0) / 2).astype(power.dtype)


def _rewindowed(spectra: np.ndarray) -> np.ndarray:
    """Spectra (..., 257) under a Hann window, in place of the paper's square root of one.

    That confines an offset to the bins below 40 Hz, and rumble and hum to the first few. Leaving
    those out is then a high-pass filter, and one without memory, so frames may be skipped.
    """
    from scipy.fft import irfft, rfft

    return rfft(irfft(spectra) * WINDOW.astype(spectra.real.dtype), overwrite_x=True)
