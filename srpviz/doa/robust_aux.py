"""The robust estimator, which A may overrule. It is not in the paper.

The array's cross-spectra with A hold only the sound that both hear, so they give the direction of
the talker whom A hears best. Their votes replace the array's own when three things hold: A is too
far away to share the array's diffuse noise, the votes agree among themselves, and they point
elsewhere. Where both find the same talker, the array alone gives the finer angle.
"""

from dataclasses import dataclass

import numpy as np

from ..geometry import angle_between, line_axis_deg
from .capsules import equalised, live_channels, trust
from .covariance import CovarianceSums
from .peaks import contrast, peak_deg
from .robust import Robust, tilted
from .stft import in_band
from .votes import mean_votes

LOW_BAND = (90.0, 320.0)  # Hz; diffuse noise is coherent here over distances up to about 70 cm
HIGH_BAND = (1000.0, 4000.0)  # here little but a talker is coherent
MAX_LOW_EXCESS = 0.2  # of A's squared coherence with the array, in the low band over the high
LOWEST, TILT = 300.0, -1.25  # Hz, and the power of the frequency with which a bin counts
MIN_CONTRAST = 0.2  # by which the votes' peak must stand above their median
PAIR_CONTRAST = 0.3  # more for a pair, whose one phase fits some direction in every bin
SAME_TALKER_DEG = 25.0


@dataclass(frozen=True)
class RobustAux:
    """The response is either that of `Robust`, or a mean of votes through A."""

    gatherer = CovarianceSums

    def respond(self, means: np.ndarray, mics: np.ndarray, band: tuple[float, float]) -> np.ndarray:
        alone, live = Robust().respond(means, mics, band), live_channels(means, len(mics))
        if not alone.any():
            return alone
        cross = equalised(means[:1], np.append(live, len(mics)))[:, :, :-1, -1:]
        coherence = np.mean(np.abs(cross) ** 2, axis=(2, 3))
        low, high = (coherence[0, in_band(edges)].mean() for edges in (LOW_BAND, HIGH_BAND))
        if low - high > MAX_LOW_EXCESS:
            return alone
        weights = np.sqrt(coherence) * tilted(band, LOWEST, TILT) * trust(mics[live])
        through = mean_votes(cross * cross.conj().swapaxes(2, 3), weights, mics[live])[0]
        if contrast(through) < (MIN_CONTRAST if len(live) > 2 else PAIR_CONTRAST):
            return alone
        peaks = peak_deg(np.array([alone, through]))
        if (axis := line_axis_deg(mics[live])) is not None:
            peaks = angle_between(peaks, axis)
        return alone if angle_between(*peaks) < SAME_TALKER_DEG else through
