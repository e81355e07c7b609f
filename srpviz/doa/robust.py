"""An estimator for noisy rooms that needs no auxiliary microphone. It is not in the paper.

Its response is a mean of four, which fail in different ways:

- the votes of the plain covariance, which are best in diffuse noise;
- those of the covariance weighted by the rise in level, in which steady sources cancel;
- those of the phases at onsets, which hold the least echo;
- the SRP-PHAT of the second, which assumes nothing of the noise and so steadies a pair.

The last three weigh a bin by its power that comes and goes, so the loudest talker wins.
docs/estimators.md says how the constants were chosen.
"""

from dataclasses import dataclass

import numpy as np

from ..equations import spectrum
from .array import WAVENUMBERS, MicArray
from .covariance import CovarianceSums
from .fit import TINY, mean_votes, steered
from .stft import BIN_FREQUENCIES, in_band

RESPONSE_SHARES = np.array([5, 2, 1, 4])
CHANCE_RISE = 0.1  # the share of a steady noise's power that seems to come and go
LEAST_RISE = 0.003  # the share that is counted so in any case, so that a steady source is found
FULL_WEIGHT_QUANTILE = 0.95  # of the bins' powers; no bin counts more, so hum gets no majority
CAPSULE_PHASE = 0.5  # radians across the array, below which the capsules' own hide the direction


@dataclass(frozen=True)
class Robust:
    """The response is 1 where every bin agrees."""

    accumulator = CovarianceSums

    def respond(self, means: np.ndarray, array: MicArray, band: tuple[float, float]) -> np.ndarray:
        if len(live := live_channels(means, len(array))) < 2:
            return np.zeros(360)
        array, bins = array[live], in_band((max(band[0], 40), band[1]))
        matrices = np.concatenate([equalised(means[:2], live), equalised(means[2:], live)])
        matrices = in_phase(matrices, array, bins)
        matrices[1] -= CHANCE_RISE * matrices[0]
        power = np.einsum("iik->ik", means[0]).real[live]
        if not (bins := bins & power.all(axis=0)).any():
            return np.zeros(360)
        weights = _bin_weights(matrices, power, bins) * resolving(array)
        votes = [mean_votes(*layer, array) for layer in zip(matrices, weights, strict=False)]
        off_diagonal = ~np.eye(len(live), dtype=bool)
        phases = steered(spectrum(matrices[1]) * off_diagonal, array) / off_diagonal.sum()
        shares = RESPONSE_SHARES * weights.any(axis=1)
        srp = (1 + weights[3] @ phases / max(weights[3].sum(), TINY)) / 2
        return shares @ np.array([*votes, srp]) / (shares.sum() or 1)


def _bin_weights(matrices: np.ndarray, power: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """How much each bin counts in each response, (4, 257), given the channels' power (M, 257)."""
    rise = np.einsum("kii->k", matrices[1]).real / len(power)
    moving = bins * (np.maximum(rise, 0) + LEAST_RISE)
    loudness = moving * np.exp(np.log(np.where(bins, power, 1), dtype=float).mean(axis=0))
    loudness = np.minimum(loudness / np.quantile(loudness[bins], FULL_WEIGHT_QUANTILE), 1)
    rising, onsets = loudness * (rise > 0), loudness * matrices[2].any(axis=(1, 2))
    plain = moving**0.25 / np.sqrt(np.maximum(BIN_FREQUENCIES, 1))
    return np.array([plain, rising**0.75, onsets**0.75, rising**0.25])


def live_channels(means: np.ndarray, count: int) -> np.ndarray:
    """Those of the first `count` channels that are not silent."""
    return np.flatnonzero(np.einsum("iik->ik", means[0])[:count].any(axis=1))


def equalised(means: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """(layers, 257, rows, rows), scaled so that in layer 0 each channel has a power of 1, or 0."""
    chosen = np.moveaxis(means[:, rows[:, None], rows], -1, 1)
    size = np.sqrt(np.einsum("kii->ki", chosen[0]).real)
    size[size == 0] = np.inf
    return (chosen / size[:, :, None] / size[:, None]).astype(np.complex64, order="C")


def in_phase(matrices: np.ndarray, array: MicArray, bins: np.ndarray) -> np.ndarray:
    """Equalised matrices with less of the capsules' own phases, which `bins` of layer 0 show.

    A delay's phase grows from zero with frequency, while that of a capsule's roll-off falls. The
    two are fitted together where the waves are long, and a last row pulls the second toward zero.
    """
    reach, falling = WAVENUMBERS * array.width, np.sqrt(100 / np.maximum(BIN_FREQUENCIES, 60))
    weight = (bins & (reach < 1))[:, None] / (0.1 + reach[:, None])
    shapes = np.vstack([np.column_stack([falling, reach]) * weight, [10, 0]])
    leads = np.pad(matrices[0].imag.mean(axis=2) * weight, ((0, 1), (0, 0)))
    own = np.linalg.lstsq(shapes, leads, rcond=None)[0][0]
    turn = np.exp(-1j * np.outer(falling, own)).astype(np.complex64)
    return matrices * turn[:, :, None] * turn[:, None].conj()


def resolving(array: MicArray) -> np.ndarray:
    """For each bin: 1 if its waves are short enough to show a direction, and 0 if they are not."""
    ratio = (WAVENUMBERS * array.width / CAPSULE_PHASE) ** 4
    return ratio / (1 + ratio)
