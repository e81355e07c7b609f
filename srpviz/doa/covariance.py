"""What the robust estimators sum over frames: covariances, plain and weighted toward onsets.

A bin's covariance is the matrix of the products Y_i Y_j* of all channels with each other. A level
here is the natural logarithm of a power, so a step of 1 is 4.3 dB. The constants were chosen
together with those of `robust.py`, on the tuning half of `benchmarks.accuracy`.
"""

from typing import NamedTuple

import numpy as np

from .stft import BIN_FREQUENCIES, FS, WINDOW

# Levels are measured in bands, since that of a single bin scatters too much to show an onset.
BAND_SPACING = 500  # hertz
FIRST_LEVEL_BIN = 4  # 125 Hz; below it, mains hum would hide the onsets
POWER_FLOOR = 1e-30  # keeps logarithms and divisions finite in silence, in single precision too

LEVEL_MEMORY = 0.9  # of a band's recent level, from frame to frame: about 0.15 s, a syllable
MAX_RISE = 4.0  # 17 dB, so that the end of a digital silence counts no more than a clear onset

# The usual peaks are a quantile of the recent frames' levels, which speech reaches and a bang
# outdoes. Frames well above them are turned down.
PEAK_MEMORY_FRAMES = 250  # 4 s
USUAL_PEAK_QUANTILE = 0.85
BAND_COMPRESSION = 0.125  # the bands' powers are averaged under this exponent, so all of them count
HEADROOM = 1.5  # a frame may stand this far above the usual peaks, 6.5 dB, and be left as it is
LIMITER_SLOPE = 3  # beyond that it is turned down this steeply, and all the way from 10 dB on


class Covariances(NamedTuple):
    """The three kinds of covariance, each with one matrix for each bin: (257, channels, channels).

    The order of the fields is that of the layers that `CovarianceSums` returns.
    """

    plain: np.ndarray  # Y_i Y_j* as it is
    rising: np.ndarray  # Y_i Y_j* times the rise in level, in which steady sound cancels
    onset_phases: np.ndarray  # the phase of Y_i Y_j* alone, times the rise where that is positive

    @classmethod
    def from_layers(cls, layers: np.ndarray) -> "Covariances":
        """Name the layers (3, channels, channels, 257) of `CovarianceSums`, with the bins first."""
        return cls(*np.moveaxis(layers, -1, 1))

    def to_layers(self) -> np.ndarray:
        """Stack the three as layers (3, channels, channels, 257), as all accumulators do."""
        return np.moveaxis(np.array(self), 1, -1)


def of_channels(matrices: np.ndarray, channels: np.ndarray) -> np.ndarray:
    """Those rows and columns of matrices (257, all, all) that belong to some channels."""
    return matrices[:, channels[:, None], channels]


def channel_power(matrices: np.ndarray) -> np.ndarray:
    """Each channel's power in each bin, (257, channels), which is the matrices' diagonal."""
    return np.einsum("kii->ki", matrices).real


def _triangular_bands() -> np.ndarray:
    """The weights (bands, 257) of overlapping triangles, which sum to 1 in every bin."""
    band_numbers = np.arange(FS // 2 // BAND_SPACING + 1)
    from_centre = np.abs(BIN_FREQUENCIES / BAND_SPACING - band_numbers[:, None])
    return np.maximum(1 - from_centre, 0).astype(np.float32)


_BANDS = _triangular_bands()


class CovarianceSums:
    """Sums the three `Covariances` over frames. It remembers recent levels from call to call.

    The levels are those of the first `mics` channels, so that A has no say in them. Every
    accumulator is also given `channels` and `smoothing`, which this one does not need.
    """

    def __init__(self, mics: int, channels: int, smoothing: float) -> None:
        self._mics = mics
        self._mean_band_levels = np.zeros(len(_BANDS))
        self._frames_in_mean = 0.0  # grows from 0, so the mean is right from the first frame
        self._recent_frame_levels = np.empty(0)

    def __call__(self, spectra: np.ndarray) -> np.ndarray:
        """The sums (3, channels, channels, 257) over spectra (channels, frames, 257)."""
        spectra = _under_hann_window(spectra)
        band_power = _band_power(spectra[: self._mics])
        rise = self._rise_in_level(band_power).T[:, None, :]  # (257, 1, frames)
        gains = self._limiter_gains(band_power)

        # With y as (257, channels, frames), a product of matrices sums over the frames.
        y = np.multiply(spectra.transpose(2, 0, 1), gains, order="C")
        y_adjoint = _adjoint(y)
        plain = y @ y_adjoint
        rising = (y * rise) @ y_adjoint

        # Each of the two factors keeps its phase, and carries the root of the weight.
        onset_weight = np.maximum(rise, 0)
        y *= np.sqrt(onset_weight) / np.maximum(np.abs(y), POWER_FLOOR)
        onset_phases = y @ _adjoint(y)

        return Covariances(plain, rising, onset_phases).to_layers()

    def _rise_in_level(self, band_power: np.ndarray) -> np.ndarray:
        """How far the level stands above its recent mean, (frames, 257). Silence is passed over.

        The rise averages to zero over time, so sums weighted by it lose whatever is steady. It is
        positive at an onset, when sound comes direct, and negative while echoes die away.
        """
        levels = np.log(band_power + POWER_FLOOR).mean(axis=0)  # (frames, bands)
        rise = np.zeros_like(levels)
        for frame in np.flatnonzero(_has_sound(band_power)):
            self._frames_in_mean = LEVEL_MEMORY * self._frames_in_mean + 1
            above_old_mean = levels[frame] - self._mean_band_levels
            self._mean_band_levels += above_old_mean / self._frames_in_mean
            rise[frame] = levels[frame] - self._mean_band_levels

        return rise.clip(-MAX_RISE, MAX_RISE) @ _BANDS  # from the bands back to the bins

    def _limiter_gains(self, band_power: np.ndarray) -> np.ndarray:
        """The gains (frames,) that turn frames far above the usual peaks down to those peaks.

        Without them, one bang would outweigh all the speech in the sums.
        """
        compressed = np.mean(band_power**BAND_COMPRESSION, axis=2)
        levels = np.log(compressed + POWER_FLOOR).mean(axis=0) / BAND_COMPRESSION  # (frames,)

        earlier = self._recent_frame_levels[-PEAK_MEMORY_FRAMES:]
        recent = np.append(earlier, levels[_has_sound(band_power)])
        self._recent_frame_levels = recent
        usual_peak = np.quantile(recent, USUAL_PEAK_QUANTILE) if len(recent) else 0

        excess = levels - usual_peak
        reduction = np.minimum(excess, LIMITER_SLOPE * (excess - HEADROOM)).clip(0)
        return np.exp(-reduction / 2).astype(band_power.dtype)  # halved, from power to amplitude


def _under_hann_window(spectra: np.ndarray) -> np.ndarray:
    """Spectra (..., 257) under a Hann window, in place of the paper's square root of one.

    That confines an offset to the bins below 40 Hz, and rumble and hum to the first few. Leaving
    those out is then a high-pass filter, and one without memory, so frames may be skipped.
    """
    from scipy.fft import irfft, rfft

    frames = irfft(spectra) * WINDOW.astype(spectra.real.dtype)
    return rfft(frames, overwrite_x=True)


def _band_power(spectra: np.ndarray) -> np.ndarray:
    """The power (M, frames, bands) of spectra (M, frames, 257)."""
    above_hum = spectra[:, :, FIRST_LEVEL_BIN:]
    bin_power = above_hum.real**2 + above_hum.imag**2
    return bin_power @ _BANDS[:, FIRST_LEVEL_BIN:].T


def _has_sound(band_power: np.ndarray) -> np.ndarray:
    """Which frames (frames,) are not digital silence on all microphones."""
    return np.any(band_power, axis=(0, 2))


def _adjoint(matrices: np.ndarray) -> np.ndarray:
    """The conjugate transpose of each bin's matrix."""
    return matrices.conj().swapaxes(1, 2)
