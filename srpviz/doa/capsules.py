"""Allowing for real microphone capsules, which differ in gain and in phase, or are dead.

A capsule passes less and less sound below some tens of hertz, and this roll-off turns the phase.
No two capsules do so alike. At low frequencies a compact array has only small differences in phase
to find a direction by, so the capsules' own can outweigh them.

The constants were chosen together with those of `robust.py`, on the tuning half of
`benchmarks.accuracy`, which has a set with mismatched capsules.
"""

import numpy as np

from .array import WAVENUMBERS, MicArray
from .covariance import channel_power

# A bin counts half where a wave turns by this many radians across the array, which is where it is
# about 7 times as long as the array is wide. In longer waves, the capsules hide the direction.
HALF_RESOLVING_PHASE = 0.9
RESOLVING_STEEPNESS = 4  # an octave lower, a bin counts 1/17, and an octave higher 16/17


def live_channels(plain: np.ndarray, mics: int) -> np.ndarray:
    """Which of the first `mics` channels are not silent, as indices, by their plain covariance."""
    power = channel_power(plain)
    return np.flatnonzero(power[:, :mics].any(axis=0))


def equalised(matrices: np.ndarray, power: np.ndarray) -> np.ndarray:
    """Matrices (257, M, M) as they would be if each channel's `power` (257, M) were 1.

    That takes the capsules' gains out. A channel stays 0 in the bins in which it has no power.
    """
    amplitude = np.sqrt(power)
    amplitude[amplitude == 0] = np.inf
    scaled = matrices / amplitude[:, :, None] / amplitude[:, None, :]
    return scaled.astype(np.complex64, order="C")


def resolving(array: MicArray) -> np.ndarray:
    """A weight for each bin, (257,): near 1 if its waves are short enough to show a direction.

    It falls smoothly to 0 for long waves, in which the capsules' own phases prevail.
    """
    phase_across = WAVENUMBERS * array.width  # the most that a level wave can have
    ratio = (phase_across / HALF_RESOLVING_PHASE) ** RESOLVING_STEEPNESS
    return ratio / (1 + ratio)
