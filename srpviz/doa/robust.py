"""An estimator for noisy rooms that needs no auxiliary microphone. It is not in the paper.

Its response is a weighted mean of four, which fail in different ways:

- `plain_votes` are the votes of the plain covariance, which are best in diffuse noise.
- `rising_votes` are those of the covariance weighted by the rise in level, in which steady sources
  cancel.
- `onset_votes` are those of the phases at onsets, which hold the least echo.
- `rising_srp` is the SRP-PHAT of the rising covariance, which assumes nothing of the noise and so
  steadies a pair.

The last three weigh a bin by its power that comes and goes, so the loudest talker wins.

The constants are not derived. They were chosen on the tuning half of `benchmarks.accuracy`, and
docs/estimators.md reports the errors on the other half.
"""

from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..equations import spectrum
from .array import MicArray
from .capsules import equalised, in_phase, live_channels, resolving
from .covariance import Covariances, CovarianceSums, channel_power, of_channels
from .peaks import flat_response
from .stft import BIN_FREQUENCIES, in_band_above
from .votes import mean_over_bins, mean_votes, steered

T = TypeVar("T")


class PerResponse(NamedTuple, Generic[T]):
    """One value for each of the four responses."""

    plain_votes: T
    rising_votes: T
    onset_votes: T
    rising_srp: T


# How much each response counts in the mean of the four.
SHARES = PerResponse(plain_votes=5, rising_votes=2, onset_votes=1, rising_srp=4)

# In each response, a bin's weight is raised to this power. The lower it is, the more evenly the
# bins count, and the higher, the more the strongest decide.
WEIGHT_EXPONENTS = PerResponse(
    plain_votes=0.25, rising_votes=0.75, onset_votes=0.75, rising_srp=0.25
)

LOWEST_HZ = 40  # the bins below this hold a recorder's constant offset
CHANCE_RISE = 0.1  # the share of a steady noise's power that seems to come and go
LEAST_RISE = 0.003  # the share that is counted so in any case, so that a steady source is found
FULL_WEIGHT_QUANTILE = 0.95  # of the bins' powers; no bin counts more, so hum gets no majority


@dataclass(frozen=True)
class Robust:
    """The method of the estimator "robust". Its response is 1 where every bin agrees."""

    accumulator = CovarianceSums

    def respond(self, means: np.ndarray, array: MicArray, band: tuple[float, float]) -> np.ndarray:
        """The response (360,) to the means of what `CovarianceSums` has summed."""
        measured = Covariances.from_layers(means)

        # Dead microphones are left out, and so are the bins in which a live one has no sound.
        live = live_channels(measured, len(array))
        if len(live) < 2:
            return flat_response()
        array = array[live]
        power = channel_power(measured.plain)[:, live]
        band_bins = in_band_above(LOWEST_HZ, band)
        usable_bins = band_bins & power.all(axis=1)
        if not usable_bins.any():
            return flat_response()

        # What the capsules and chance have added is taken out.
        covariances = _at_equal_gains(measured, live)
        covariances = in_phase(covariances, array, band_bins)
        covariances = _without_chance_rise(covariances)

        weights = _bin_weights(covariances, power, usable_bins, array)
        responses = PerResponse(
            plain_votes=mean_votes(covariances.plain, weights.plain_votes, array),
            rising_votes=mean_votes(covariances.rising, weights.rising_votes, array),
            onset_votes=mean_votes(covariances.onset_phases, weights.onset_votes, array),
            rising_srp=_srp_phat(covariances.rising, weights.rising_srp, array),
        )
        return _mean_response(responses, weights)


def _at_equal_gains(measured: Covariances, live: np.ndarray) -> Covariances:
    """The covariances of the `live` channels, as if each had a power of 1 in every bin.

    The rising covariance is scaled just as the plain one, so its diagonal becomes the share of the
    power that comes and goes. The phases at onsets hold no power, and are scaled by their count.
    """
    power = channel_power(measured.plain)[:, live]
    onset_count = channel_power(measured.onset_phases)[:, live]
    return Covariances(
        plain=equalised(of_channels(measured.plain, live), power),
        rising=equalised(of_channels(measured.rising, live), power),
        onset_phases=equalised(of_channels(measured.onset_phases, live), onset_count),
    )


def _without_chance_rise(covariances: Covariances) -> Covariances:
    """Take from the rising covariance what steady noise leaves in it.

    Even a steady noise is louder in some frames by chance, and just those count as a rise.
    """
    rising = covariances.rising - CHANCE_RISE * covariances.plain
    return covariances._replace(rising=rising)


def _bin_weights(
    covariances: Covariances, power: np.ndarray, usable_bins: np.ndarray, array: MicArray
) -> PerResponse[np.ndarray]:
    """How much each bin counts in each response, (257,) each.

    The covariances are at equal gains, whereas `power` (257, M) is the channels' as measured.
    """
    # The share of each bin's power that comes and goes is the mean of the rising diagonal.
    rise = np.einsum("kii->k", covariances.rising).real / len(array)
    moving_share = usable_bins * (np.maximum(rise, 0) + LEAST_RISE)
    loudness = _loudness(moving_share, power, usable_bins)

    # A covariance has nothing to say in a bin in which the level never rose.
    rising_loudness = np.where(rise > 0, loudness, 0)
    onset_loudness = loudness * covariances.onset_phases.any(axis=(1, 2))

    # The plain votes go by the share alone, however loud a bin is, and favour the low bins.
    tilt = np.sqrt(np.maximum(BIN_FREQUENCIES, 1))  # the floor keeps 0 Hz from dividing by 0
    plain_weights = moving_share**WEIGHT_EXPONENTS.plain_votes / tilt

    resolved = resolving(array)
    return PerResponse(
        plain_votes=resolved * plain_weights,
        rising_votes=resolved * rising_loudness**WEIGHT_EXPONENTS.rising_votes,
        onset_votes=resolved * onset_loudness**WEIGHT_EXPONENTS.onset_votes,
        rising_srp=resolved * rising_loudness**WEIGHT_EXPONENTS.rising_srp,
    )


def _loudness(moving_share: np.ndarray, power: np.ndarray, usable_bins: np.ndarray) -> np.ndarray:
    """Each bin's power that comes and goes, (257,), on a scale on which the loudest few are 1."""
    # In a geometric mean over the channels, one channel's gain scales all bins alike.
    positive_power = np.where(usable_bins[:, None], power, 1)
    mean_power = np.exp(np.log(positive_power, dtype=float).mean(axis=1))

    moving_power = moving_share * mean_power
    full_power = np.quantile(moving_power[usable_bins], FULL_WEIGHT_QUANTILE)
    return np.minimum(moving_power / full_power, 1)


def _srp_phat(matrices: np.ndarray, weights: np.ndarray, array: MicArray) -> np.ndarray:
    """The SRP-PHAT (360,) of matrices (257, M, M), scaled to run from 0 to 1 as votes do."""
    is_pair = ~np.eye(len(array), dtype=bool)
    pair_phases = spectrum(matrices) * is_pair
    agreement = steered(pair_phases, array) / is_pair.sum()  # from −1 to 1 in each bin
    return (1 + mean_over_bins(agreement, weights)) / 2


def _mean_response(
    responses: PerResponse[np.ndarray], weights: PerResponse[np.ndarray]
) -> np.ndarray:
    """The mean (360,) of the responses by their `SHARES`. One with no weighted bin is left out."""
    has_weight = np.array(weights).any(axis=1)
    if not has_weight.any():
        return flat_response()

    shares = np.where(has_weight, SHARES, 0)
    return shares @ np.array(responses) / shares.sum()
