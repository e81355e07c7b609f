"""The robust estimator, plus the aligned detour through A. It is not in the paper.

(8) multiplies two noisy legs in each bin. But A's unknown position is only one unknown, a delay.
Searched for together with the direction, it lets the array's cross-spectra with A add up coherently
over the bins. What stands out from chance in that correlation is added to the robust response.
"""

from dataclasses import dataclass

import numpy as np

from .array import MicArray
from .covariance import CovarianceSums
from .fit import TINY, mean_votes, patterns, steered
from .robust import Robust, equalised, live_channels, resolving
from .stft import BIN_FREQUENCIES, FRAME, in_band

MAX_SHARED_NOISE = 0.2  # A's squared coherence at low frequencies over high; more within 60 cm
NOISE_PEAK = 0.016  # the correlation that diffuse noise keeps over 1 m, however long the take
CHANCE_PEAK = 8.0  # standard deviations; noise and echoes reach this where A misses the talker
DETOUR_WEIGHT = 0.05  # for each further one, so a peak of 28 counts as much as the array alone
VOTE_SHARPNESS = 32  # a direction with 2 % fewer votes than the best keeps half its peak


@dataclass(frozen=True)
class RobustAux:
    """The response is that of `Robust` wherever A adds nothing."""

    accumulator = CovarianceSums

    def respond(self, means: np.ndarray, array: MicArray, band: tuple[float, float]) -> np.ndarray:
        alone, live = Robust().respond(means, array, band), live_channels(means, len(array))
        cross = equalised(means[:1], np.append(live, len(array)))[0, :, :-1, -1]
        if not alone.any() or not cross.any():
            return alone
        # Diffuse noise that A shares with the array would pass for a wave along the line to A.
        array, coherence = array[live], np.mean(np.abs(cross) ** 2, axis=1)
        low, high = (coherence[in_band(edges)].mean() for edges in ((90, 320), (1000, 4000)))
        if low - high > MAX_SHARED_NOISE:
            return alone
        # Of several talkers, the brightest voice correlates best. Votes that favour the low bins
        # name the one whom A hears loudest.
        frequencies = np.where(in_band((max(band[0], 300), band[1])), BIN_FREQUENCIES, np.inf)
        weights = np.sqrt(coherence) * frequencies**-1.5 * resolving(array)
        votes = mean_votes(cross[:, :, None] * cross[:, None].conj(), weights, array)
        sizes = _correlation(cross * in_band((max(band[0], 100), band[1]))[:, None], array)
        deviation = 1.483 * np.median(sizes[:, ::2], axis=1) + TINY
        # A pair's one phase fits some direction in every bin, so chance comes easier.
        chance = np.maximum(CHANCE_PEAK * deviation, NOISE_PEAK) * (2 if len(array) == 2 else 1)
        detour = DETOUR_WEIGHT * np.maximum(sizes.max(axis=1) - chance, 0) / deviation
        detour *= (votes / max(votes.max(), TINY)) ** VOTE_SHARPNESS
        # Where both find the same talker, the array alone has the finer angle. So the detour adds
        # little more than it needs to outweigh the array's own peak.
        needed = 2 * (alone.max() - alone[detour.argmax()]) + 0.01
        detour /= max(1, detour.max() / needed)
        return (alone + detour) / (1 + detour.max())


def _correlation(cross: np.ndarray, array: MicArray) -> np.ndarray:
    """The size of the correlation with A of a beam toward each azimuth, (360, lags)."""
    from scipy.fft import irfft

    inverse = np.linalg.inv(array.diffuse + 0.03 * np.eye(len(array)))  # some is sensor noise
    whitened = (inverse @ cross[..., None]).astype(np.complex64).swapaxes(1, 2)
    beams = (whitened.conj() @ patterns(array)[1])[:, 0] / np.sqrt(steered(inverse, array))
    return np.abs(irfft(beams.T, 2 * FRAME))  # A's polarity is unknown
