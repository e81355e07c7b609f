"""How well one plane wave explains the phases between channels, beyond what diffuse sound does.

The phases are fitted by least squares as a · exp(−jωτ_ij(v)) + b · sinc(k d_ij). Without the second
term, reverberation and diffuse noise would pass for a source at a line's broadside.
"""

from dataclasses import dataclass

import numpy as np

from ..doa.steering import steering_for
from ..doa.stft import BIN_FREQUENCIES
from ..doa.waves import sinc, wavenumber
from ..geometry import AZIMUTHS_DEG, angle_between, distance, line_axis_deg, pairs

_TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Fit:
    """Of n sets of phases, at 0°, 1°, … 359°."""

    match: np.ndarray  # (n, 360): 1 if the wave explains all that diffuse sound does not
    score: np.ndarray  # (n, 360): the same in standard deviations of chance
    unexplained: np.ndarray  # (n,): the share of the phases' energy left at the best direction


def fit(phases: np.ndarray, mics: np.ndarray, elevation_deg: float = 0.0) -> Fit:
    """Fit sums of Y_i Y_j* / |Y_i Y_j*|, (n, 257, M, M). Their diagonals count the terms."""
    i, j = pairs(len(mics))
    counts = np.einsum("nkii->nk", phases).real[:, None] / len(mics)
    psi = phases[:, :, i, j].swapaxes(1, 2)
    k, up = wavenumber(BIN_FREQUENCIES), np.radians(elevation_deg)
    diffuse = sinc(np.outer(distance(mics[i], mics[j]), k))
    lift = np.exp(-1j * np.outer((mics[i, 2:] - mics[j, 2:]).sum(axis=1) * np.sin(up), k))
    steer = steering_for(mics * np.cos(up), BIN_FREQUENCIES, np.float64)

    def total(values: np.ndarray) -> np.ndarray:
        return values.sum(axis=(1, 2))[:, None] + _TINY

    energy = total((psi.real**2 + psi.imag**2) / np.maximum(counts, 1))
    diffuse_energy, overlap = total(counts * diffuse**2), steer(counts * diffuse * lift)
    b = total(psi.real * diffuse) / diffuse_energy
    rest = np.maximum(energy - b**2 * diffuse_energy, _TINY)
    wave_energy = np.maximum(len(i) * total(counts) - overlap**2 / diffuse_energy, _TINY)
    match = (steer(psi * lift) - b * overlap) / np.sqrt(rest * wave_energy)
    terms = (len(mics) - 1) * 2 * np.count_nonzero(counts, axis=2)  # only so many are independent
    left = rest / energy * (1 - match.max(axis=1, keepdims=True) ** 2)
    return Fit(match, match * np.sqrt(terms), left[:, 0])


def plain_angles(mics: np.ndarray) -> np.ndarray:
    """What the array can tell of each azimuth: all of it, or for a line the angle from its axis."""
    axis = line_axis_deg(mics)
    return AZIMUTHS_DEG if axis is None else angle_between(AZIMUTHS_DEG, axis)


def even_angles(mics: np.ndarray) -> np.ndarray:
    """The same on a scale that is as sharp everywhere. A line's degrees blur toward its axis."""
    if line_axis_deg(mics) is None:
        return AZIMUTHS_DEG
    return np.degrees(1 - np.cos(np.radians(plain_angles(mics))))
