"""Allowing for microphones that differ in gain and phase, or are dead."""

import numpy as np

from ..geometry import aperture
from .stft import BIN_FREQUENCIES
from .waves import wavenumber

LEAST_PHASE = 0.5  # radians across the array, at which a bin is trusted by half
SHRINK = 100.0  # how strongly a capsule's estimated phase is pulled toward zero


def live_channels(means: np.ndarray, count: int) -> np.ndarray:
    """Those of the first `count` channels that are not silent."""
    return np.flatnonzero(np.einsum("iik->ik", means[0])[:count].any(axis=1))


def equalised(means: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """(layers, 257, rows, rows), scaled so that in layer 0 each channel has a power of 1, or 0."""
    chosen = np.moveaxis(means[:, rows[:, None], rows], -1, 1)
    size = np.sqrt(np.einsum("kii->ki", chosen[0]).real)
    size[size == 0] = np.inf
    return (chosen / size[:, :, None] / size[:, None]).astype(np.complex64, order="C")


def in_phase(matrices: np.ndarray, mics: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """Equalised matrices with less of the capsules' own phases, which `bins` of layer 0 show.

    A delay's phase grows from zero with frequency, while that of a capsule's roll-off falls. The
    two are fitted together where the waves are long.
    """
    reach, falling = _reach(mics), np.sqrt(100 / np.maximum(BIN_FREQUENCIES, 60))
    weight = (bins & (reach < 1))[:, None] / (0.1 + reach[:, None])
    shapes = np.vstack([np.column_stack([falling, reach]) * weight, [SHRINK**0.5, 0]])
    leads = np.pad(matrices[0].imag.mean(axis=2) * weight, ((0, 1), (0, 0)))
    own = np.linalg.lstsq(shapes, leads, rcond=None)[0][0]
    turn = np.exp(-1j * np.outer(falling, own)).astype(np.complex64)
    return matrices * turn[:, :, None] * turn[:, None].conj()


def trust(mics: np.ndarray) -> np.ndarray:
    """Near 0 in bins whose waves are so long that the capsules' own phases hide the direction."""
    ratio = (_reach(mics) / LEAST_PHASE) ** 4
    return ratio / (1 + ratio)


def _reach(mics: np.ndarray) -> np.ndarray:
    """The largest phase that a level wave can have across the array, in each bin."""
    return wavenumber(BIN_FREQUENCIES) * aperture(mics[:, :2])
