"""Allowing for real microphone capsules, which differ in gain and in phase, or are dead.

A capsule passes less and less sound below some tens of hertz, and this roll-off turns the phase.
No two capsules do so alike. At low frequencies a compact array has only small differences in phase
to find a direction by, so the capsules' own can outweigh them.

The constants were chosen together with those of `robust.py`, on the tuning half of
`benchmarks.accuracy`, which has a set with mismatched capsules.
"""

import numpy as np

from .array import WAVENUMBERS, MicArray
from .covariance import Covariances, channel_power
from .stft import BIN_FREQUENCIES

# A capsule's own phase is taken to fall with the square root of the frequency.
REFERENCE_HZ = 100  # the phase is stated at this frequency, where the shape below is 1
ROLL_OFF_HZ = 60  # below this the shape is held constant, or it would be infinite at 0 Hz
_OWN_PHASE_SHAPE = np.sqrt(REFERENCE_HZ / np.maximum(BIN_FREQUENCIES, ROLL_OFF_HZ))

# The phase is fitted where a wave turns by less than this many radians across the array. There,
# the imaginary part of a coherence is still nearly proportional to its phase.
LONG_WAVE_PHASE = 1

# In the fit, a bin is weighted by 1 / (this + the wave's phase across the array), since the longest
# waves show the capsules best. This many radians keep the lowest bin from deciding alone.
WEIGHT_OFFSET = 0.1

# The weight of one more equation in the fit, which says that the capsule has no phase of its own.
# It equals the most that a bin can weigh. More would leave more of a real mismatch in place, and
# less would let noise and echoes pass for a mismatch.
PULL_TOWARD_ZERO = 10

# A bin counts half where a wave turns by this many radians across the array, which is where it is
# about 12 times as long as the array is wide. In longer waves, the capsules hide the direction.
HALF_RESOLVING_PHASE = 0.5
RESOLVING_STEEPNESS = 4  # an octave lower, a bin counts 1/17, and an octave higher 16/17


def live_channels(covariances: Covariances, mics: int) -> np.ndarray:
    """The indices of those of the first `mics` channels that are not silent."""
    power = channel_power(covariances.plain)
    return np.flatnonzero(power[:, :mics].any(axis=0))


def equalised(matrices: np.ndarray, power: np.ndarray) -> np.ndarray:
    """Matrices (257, M, M) as they would be if each channel's `power` (257, M) were 1.

    That takes the capsules' gains out. A channel stays 0 in the bins in which it has no power.
    """
    amplitude = np.sqrt(power)
    amplitude[amplitude == 0] = np.inf
    scaled = matrices / amplitude[:, :, None] / amplitude[:, None, :]
    return scaled.astype(np.complex64, order="C")


def in_phase(covariances: Covariances, array: MicArray, bins: np.ndarray) -> Covariances:
    """Equalised covariances with less of the capsules' own phases, as far as `bins` show those."""
    own_phases = np.outer(_OWN_PHASE_SHAPE, _fit_own_phases(covariances.plain, array, bins))
    turn_back = np.exp(-1j * own_phases).astype(np.complex64)  # (257, M)

    # The entry ij is Y_i Y_j*, so it turns with channel i and against channel j.
    with_i = turn_back[:, :, None]
    against_j = turn_back[:, None, :].conj()
    return Covariances(
        plain=covariances.plain * with_i * against_j,
        rising=covariances.rising * with_i * against_j,
        onset_phases=covariances.onset_phases * with_i * against_j,
    )


def _fit_own_phases(coherences: np.ndarray, array: MicArray, bins: np.ndarray) -> np.ndarray:
    """Each capsule's own phase (M,) in radians at `REFERENCE_HZ`, from coherences (257, M, M).

    The phase of a delay grows from zero with the frequency, while a capsule's own falls. So least
    squares can tell the two apart. In each bin with long waves, and for each channel, it fits

        measured phase = own phase × its falling shape + delay × the phase across the array.
    """
    phase_across = _phase_across(array)
    measured_phases = coherences.imag.mean(axis=2)  # of each channel against all, (257, M)

    long_waves = bins & (phase_across < LONG_WAVE_PHASE)
    weights = (long_waves / (WEIGHT_OFFSET + phase_across))[:, None]
    shapes = np.column_stack([_OWN_PHASE_SHAPE, phase_across]) * weights
    targets = measured_phases * weights

    # One more equation says that the own phase is 0, and nothing of the delay.
    shapes = np.vstack([shapes, [PULL_TOWARD_ZERO, 0]])
    targets = np.vstack([targets, np.zeros(len(array))])

    solution, *_ = np.linalg.lstsq(shapes, targets, rcond=None)
    own_phases, _delays = solution
    return own_phases


def resolving(array: MicArray) -> np.ndarray:
    """A weight for each bin, (257,): near 1 if its waves are short enough to show a direction.

    It falls smoothly to 0 for long waves, in which what is left of the capsules' phases prevails.
    """
    ratio = (_phase_across(array) / HALF_RESOLVING_PHASE) ** RESOLVING_STEEPNESS
    return ratio / (1 + ratio)


def _phase_across(array: MicArray) -> np.ndarray:
    """The largest difference in phase (257,) that a level wave can have across the array."""
    return WAVENUMBERS * array.width
