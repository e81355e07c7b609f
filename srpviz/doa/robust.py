"""An estimator for noisy rooms that needs no auxiliary microphone. It is not in the paper.

Its response is a mean of four opinions, which fail in different ways:

- the votes of the plain covariance, which are best in diffuse noise;
- those of the covariance weighted by the rise in level, in which steady sources cancel;
- those of the phases at onsets, which hold the least echo;
- the SRP-PHAT of the second, which assumes nothing of the noise and so steadies a pair.

The last three weigh a bin by its power that comes and goes, so the loudest talker wins.
docs/estimators.md says how the constants were chosen.
"""

from dataclasses import dataclass

import numpy as np

from .capsules import equalised, in_phase, live_channels, trust
from .covariance import CovarianceSums
from .stft import BIN_FREQUENCIES, in_band
from .votes import mean_srp, mean_votes

LOWEST = 40.0  # Hz
SHARES = np.array([5, 2, 1, 4])  # of the four opinions
CHANCE = 0.1  # the share of a steady noise's power that seems to move
STEADY = 0.003  # the share that is counted as moving in any case
CAP = 0.95  # the quantile of the bins' powers beyond which none counts more: hum gets no majority
TILT = -0.5  # the plain votes' weight goes with this power of the frequency


@dataclass(frozen=True)
class Robust:
    """The response is 1 where every bin agrees."""

    gatherer = CovarianceSums

    def respond(self, means: np.ndarray, mics: np.ndarray, band: tuple[float, float]) -> np.ndarray:
        if len(live := live_channels(means, len(mics))) < 2:
            return np.zeros(360)
        matrices = np.concatenate([equalised(means[:2], live), equalised(means[2:], live)])
        tilt = tilted(band, LOWEST, TILT)
        matrices = in_phase(matrices, mics[live], tilt > 0)
        matrices[1] -= CHANCE * matrices[0]
        power = np.einsum("iik->ik", means[0]).real[live]
        weights = _weights(matrices, power, tilt) * trust(mics[live])
        votes = mean_votes(matrices, weights[:3], mics[live])
        opinions = np.vstack([votes, mean_srp(matrices[1], weights[3], mics[live])])
        shares = SHARES * weights.any(axis=1)
        return shares @ opinions / (shares.sum() or 1)


def _weights(matrices: np.ndarray, power: np.ndarray, tilt: np.ndarray) -> np.ndarray:
    """How much each bin counts in each opinion, (4, 257), given the channels' power (M, 257)."""
    if not (heard := (tilt > 0) & power.all(axis=0)).any():
        return np.zeros((len(SHARES), len(tilt)))
    rise = np.einsum("kii->k", matrices[1]).real / len(power)
    moving = heard * (np.maximum(rise, 0) + STEADY)
    loudness = moving * np.exp(np.log(np.where(heard, power, 1), dtype=float).mean(axis=0))
    loudness = np.minimum(loudness / np.quantile(loudness[heard], CAP), 1)
    rising, onsets = loudness * (rise > 0), loudness * matrices[2].any(axis=(1, 2))
    return np.array([tilt * moving**0.25, rising**0.75, onsets**0.75, rising**0.25])


def tilted(band: tuple[float, float], lowest: float, tilt: float) -> np.ndarray:
    """Each bin's frequency to the power `tilt`; 0 outside the band and below `lowest`."""
    return in_band((max(band[0], lowest), band[1])) * np.maximum(BIN_FREQUENCIES, lowest) ** tilt
