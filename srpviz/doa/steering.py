"""Equation (4) as one small matrix product, for steering many spectra with the same array.

An SRP function holds no angular harmonic much above k·aperture. So it is evaluated at a few dozen
directions and carried to the 1° grid by trigonometric interpolation, which is exact to about 1e-9
and also turns the array at no cost.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import DTypeLike

from .._support.parallel import one_blas_thread
from ..geometry import AZIMUTHS_DEG, aperture, direction, pairs, wavenumber

MAX_ENTRIES = 50_000_000  # of a matrix that is kept; a larger one is made pair by pair on each use


def steering_vectors(
    mics: np.ndarray, frequencies: np.ndarray, azimuths_deg: np.ndarray = AZIMUTHS_DEG
) -> np.ndarray:
    """exp(jk vᵀm): how a plane wave from each direction v reaches each microphone, (M, V, F)."""
    leads = (mics[:, :2] - mics[:, :2].mean(axis=0)) @ direction(azimuths_deg).T
    phases = leads[..., None] * wavenumber(frequencies)
    vectors = np.empty(phases.shape, complex)
    vectors.real, vectors.imag = np.cos(phases), np.sin(phases)  # much faster than a complex exp
    return vectors


def _node_count(mics: np.ndarray, frequencies: np.ndarray) -> int:
    """How many directions determine the SRP function."""
    x = wavenumber(frequencies[-1]) * aperture(mics[:, :2])
    return 2 * math.ceil(x + 8 * x ** (1 / 3) + 2) + 1  # Bessel J_n(x) dies out past n = x


def _entries(mics: np.ndarray, frequencies: np.ndarray) -> int:
    return _node_count(mics, frequencies) * len(frequencies) * len(mics) * (len(mics) - 1)


def check_size(mics: np.ndarray, frequencies: np.ndarray) -> None:
    """Refuse an array whose matrix cannot be kept, for work that steers it many times."""
    if (entries := _entries(mics, frequencies)) > MAX_ENTRIES:
        raise ValueError(
            f"array is too large: steering {len(mics)} microphones over {aperture(mics):.2g} m "
            f"takes {entries:,} coefficients and the limit is {MAX_ENTRIES:,}"
        )


class Steering:
    """(4): φ(v) = Σ_{i>j} Σ_k Re[ψ_ij[k] exp(jω_k τ_ij(v))], τ_ij(v) = −vᵀ(m_i − m_j)/ν."""

    def __init__(self, mics: np.ndarray, frequencies: np.ndarray, dtype: DTypeLike) -> None:
        self._nodes, self._dtype = _node_count(mics, frequencies), np.dtype(dtype)
        nodes_deg = 360 * np.arange(self._nodes) / self._nodes
        self._vectors = steering_vectors(mics, frequencies, nodes_deg)
        self._matrix = None
        if _entries(mics, frequencies) <= MAX_ENTRIES:
            self._matrix = np.hstack(list(self._columns()))

    @one_blas_thread()
    def __call__(self, spectra: np.ndarray, orientation_deg: float = 0.0) -> np.ndarray:
        """SRP functions (n, 360), with the array turned by `orientation_deg`.

        `spectra` is complex (n, pairs, F), or real (n, pairs, real or imaginary, F).
        """
        if np.iscomplexobj(spectra):
            spectra = np.stack([spectra.real, spectra.imag], axis=2)
        rows = np.asarray(spectra, self._dtype).reshape(*spectra.shape[:2], -1)
        if self._matrix is None:
            at_nodes = sum(rows[:, n] @ part.T for n, part in enumerate(self._columns()))
        else:
            at_nodes = rows.reshape(len(rows), -1) @ self._matrix.T
        return at_nodes @ _interpolator(self._nodes, orientation_deg, self._dtype)

    def _columns(self) -> Iterator[np.ndarray]:
        for i, j in zip(*pairs(len(self._vectors)), strict=True):
            expected = self._vectors[i] * self._vectors[j].conj()  # exp(−jωτ_ij)
            yield np.hstack([expected.real, expected.imag], dtype=self._dtype)


def steering_for(mics: np.ndarray, frequencies: np.ndarray, dtype: DTypeLike) -> Steering:
    """A `Steering`. The last few are remembered."""
    return _remembered(tuple(map(tuple, mics[:, :2])), frequencies.tobytes(), np.dtype(dtype))


@lru_cache(maxsize=3)
def _remembered(mics: tuple, frequencies: bytes, dtype: np.dtype) -> Steering:
    return Steering(np.array(mics), np.frombuffer(frequencies), dtype)


@lru_cache(maxsize=48)
def _interpolator(nodes: int, orientation_deg: float, dtype: np.dtype) -> np.ndarray:
    """The Dirichlet kernel that carries values at the nodes to the 1° grid, (nodes, 360)."""
    turns = (AZIMUTHS_DEG - orientation_deg) / 360 - np.arange(nodes)[:, None] / nodes
    turns = (turns + 0.5) % 1 - 0.5
    return (np.sinc(nodes * turns) / np.sinc(turns)).astype(dtype)
