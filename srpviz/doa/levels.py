"""How loud each frame is beside those before it, which tells a talker from a fan and from a bang.

A level here is the natural logarithm of a power, so a step of 1 is 4.3 dB. The constants were
chosen on the tuning half of `benchmarks.accuracy`.
"""

from typing import NamedTuple

import numpy as np

from .stft import BIN_FREQUENCIES, FS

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


def _triangular_bands() -> np.ndarray:
    """The weights (bands, 257) of overlapping triangles, which sum to 1 in every bin."""
    band_numbers = np.arange(FS // 2 // BAND_SPACING + 1)
    from_centre = np.abs(BIN_FREQUENCIES / BAND_SPACING - band_numbers[:, None])
    return np.maximum(1 - from_centre, 0).astype(np.float32)


_BANDS = _triangular_bands()


class Levels(NamedTuple):
    """What the levels say of a block of frames."""

    # (frames, 257): how far the level stands above its recent mean. That averages to zero over
    # time. It is positive at an onset, when sound comes direct, and negative while echoes die away.
    rise: np.ndarray

    # (frames,): factors on the power, which turn frames far above the usual peaks down to those
    # peaks. Without them, one bang would outweigh all the speech in a sum.
    limiter: np.ndarray


class LevelMeter:
    """Follows the array's level from one block of frames to the next. Silence is passed over."""

    def __init__(self) -> None:
        self._mean_band_levels = np.zeros(len(_BANDS))
        self._frames_in_mean = 0.0  # grows from 0, so the mean is right from the first frame
        self._recent_frame_levels = np.empty(0)

    def __call__(self, spectra: np.ndarray) -> Levels:
        """The levels in the next spectra (M, frames, 257)."""
        above_hum = spectra[:, :, FIRST_LEVEL_BIN:]
        bin_power = above_hum.real**2 + above_hum.imag**2
        band_power = bin_power @ _BANDS[:, FIRST_LEVEL_BIN:].T  # (M, frames, bands)

        has_sound = np.any(band_power, axis=(0, 2))
        return Levels(self._rise(band_power, has_sound), self._limiter(band_power, has_sound))

    def _rise(self, band_power: np.ndarray, has_sound: np.ndarray) -> np.ndarray:
        from .covariance_kernel import follow_levels

        levels = np.log(band_power + POWER_FLOOR).mean(axis=0, dtype=float)  # (frames, bands)
        rise, self._frames_in_mean = follow_levels(
            levels, has_sound, LEVEL_MEMORY, self._mean_band_levels, self._frames_in_mean
        )
        rise = rise.clip(-MAX_RISE, MAX_RISE).astype(np.float32)
        return rise @ _BANDS  # from the bands back to the bins

    def _limiter(self, band_power: np.ndarray, has_sound: np.ndarray) -> np.ndarray:
        compressed = np.mean(band_power**BAND_COMPRESSION, axis=2)
        levels = np.log(compressed + POWER_FLOOR).mean(axis=0) / BAND_COMPRESSION  # (frames,)

        earlier = self._recent_frame_levels[-PEAK_MEMORY_FRAMES:]
        recent = np.append(earlier, levels[has_sound])
        self._recent_frame_levels = recent
        usual_peak = np.quantile(recent, USUAL_PEAK_QUANTILE) if len(recent) else 0

        excess = levels - usual_peak
        reduction = np.minimum(excess, LIMITER_SLOPE * (excess - HEADROOM)).clip(0)
        return np.exp(-reduction).astype(np.float32)
