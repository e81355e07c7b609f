"""What the robust estimator sums over frames: covariances, plain and weighted toward onsets."""

import numpy as np

from .stft import BIN_FREQUENCIES, WINDOW

MEMORY = 0.9  # of a band's recent level, from frame to frame: about 0.15 s
BAND_SPACING = 500.0  # Hz
MAX_RISE = 4.0  # in the logarithm of power, 17 dB; the end of a digital silence counts no more

# Overlapping triangles (bands, 257) that sum to 1 in every bin.
_CENTRES = np.arange(0, BIN_FREQUENCIES[-1] + 1, BAND_SPACING)[:, None]
_BANDS = np.maximum(1 - np.abs(BIN_FREQUENCIES - _CENTRES) / BAND_SPACING, 0).astype(np.float32)
_ABOVE_HUM = _BANDS * (BIN_FREQUENCIES >= 125)  # an offset or mains hum would hide the onsets


def rewindow(spectra: np.ndarray) -> np.ndarray:
    """Spectra (..., 257) under a Hann window, in place of the paper's square root of one.

    That confines an offset to the bins below 40 Hz, and rumble and hum to the first few. Leaving
    those out is then a high-pass filter, and one without memory, so frames may be skipped.
    """
    from scipy.fft import irfft, rfft

    return rfft(irfft(spectra) * WINDOW.astype(spectra.real.dtype), overwrite_x=True)


class Rise:
    """How far the level stands above its recent mean, as a difference of logarithms.

    It averages to zero over time, so sums weighted by it lose whatever is steady. It is positive
    at an onset, when sound comes direct, and negative while reverberation dies away.
    """

    def __init__(self) -> None:
        self._mean, self._count = np.zeros(len(_BANDS)), 0.0

    def __call__(self, spectra: np.ndarray) -> np.ndarray:
        """(frames, 257), for the next spectra (channels, frames, 257). Silence is passed over."""
        power = (spectra.real**2 + spectra.imag**2) @ _ABOVE_HUM.T
        level = np.log(power + 1e-30).mean(axis=0)
        rise = np.zeros_like(level)
        for frame in np.flatnonzero(power.any(axis=(0, 2))):
            self._count = MEMORY * self._count + 1
            self._mean += (level[frame] - self._mean) / self._count
            rise[frame] = level[frame] - self._mean
        return rise.clip(-MAX_RISE, MAX_RISE) @ _BANDS


class CovarianceSums:
    """Sums Y_i Y_j* over frames: as it is in layer 0, and times the array's `Rise` in layer 1.

    Layer 2 has the products' phases alone, times the rise where that is positive.
    """

    def __init__(self, mics: int, channels: int, smoothing: float) -> None:
        self._mics, self._rise = mics, Rise()

    def __call__(self, spectra: np.ndarray) -> np.ndarray:
        spectra = rewindow(spectra)
        rise = self._rise(spectra[: self._mics])
        y = np.ascontiguousarray(spectra.transpose(2, 0, 1))
        adjoint = y.conj().swapaxes(1, 2)
        layers = [y @ adjoint, (y * rise.T[:, None]) @ adjoint]
        y *= np.sqrt(np.maximum(rise.T[:, None], 0)) / np.maximum(np.abs(y), 1e-30)
        layers.append(y @ y.conj().swapaxes(1, 2))
        return np.moveaxis(np.array(layers), 1, -1)
