"""Equation (4) as one small product of matrices, for steering many spectra with the same array.

An SRP function is smooth over the azimuth: it holds no harmonic much above k × the aperture. So it
is evaluated at a few dozen directions, the nodes, and carried to the 1° grid by trigonometric
interpolation. That is exact to about 1e-9, and it also turns the array at no cost.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import DTypeLike

from .._support.parallel import one_blas_thread
from ..geometry import AZIMUTHS_DEG, aperture, direction, pairs, wavenumber

# A steering matrix of up to this many entries is kept, which takes 400 MB in double precision. A
# larger one is made pair by pair on each use, which is slow.
MAX_ENTRIES = 50_000_000

# A plane wave's harmonic n has the size of the Bessel function J_n(x), with x = k × the aperture.
# It dies out past n = x, over a width that grows as the cube root of x. Harmonics are kept for
# this many widths and a few more, which gives the accuracy that is stated above.
TAIL_WIDTHS = 8
SPARE_HARMONICS = 2

KEPT_STEERINGS = 3  # few, since each may hold a large matrix
KEPT_INTERPOLATORS = 48  # each is small, and this serves the 12 orientations of four arrays


def steering_vectors(
    mics: np.ndarray, frequencies: np.ndarray, azimuths_deg: np.ndarray = AZIMUTHS_DEG
) -> np.ndarray:
    """How a level plane wave from each direction v reaches each microphone: exp(jk vᵀm).

    The shape is (M, azimuths, frequencies).
    """
    centred = mics[:, :2] - mics[:, :2].mean(axis=0)
    leads = centred @ direction(azimuths_deg).T
    phases = leads[..., None] * wavenumber(frequencies)

    # A cosine and a sine are much faster than a complex exp.
    vectors = np.empty(phases.shape, complex)
    vectors.real = np.cos(phases)
    vectors.imag = np.sin(phases)
    return vectors


def _node_count(mics: np.ndarray, frequencies: np.ndarray) -> int:
    """How many directions determine the SRP function, for frequencies in rising order."""
    x = wavenumber(frequencies[-1]) * aperture(mics[:, :2])
    highest_harmonic = math.ceil(x + TAIL_WIDTHS * x ** (1 / 3) + SPARE_HARMONICS)
    return 2 * highest_harmonic + 1


def _entry_count(mics: np.ndarray, frequencies: np.ndarray) -> int:
    """The size of the steering matrix, which has a real and an imaginary part for each pair."""
    pair_count = len(mics) * (len(mics) - 1) // 2
    return _node_count(mics, frequencies) * pair_count * 2 * len(frequencies)


def check_size(mics: np.ndarray, frequencies: np.ndarray) -> None:
    """Refuse an array whose matrix cannot be kept, for work that steers it many times."""
    entries = _entry_count(mics, frequencies)
    if entries > MAX_ENTRIES:
        raise ValueError(
            f"array is too large: steering {len(mics)} microphones over {aperture(mics):.2g} m "
            f"takes {entries:,} coefficients and the limit is {MAX_ENTRIES:,}"
        )


class Steering:
    """Equation (4) for one array, computed in the precision of `dtype`.

    φ(v) = Σ_{i>j} Σ_k Re[ψ_ij[k] exp(jω_k τ_ij(v))], with τ_ij(v) = −vᵀ(m_i − m_j)/ν.

    Each term is the real part of ψ_ij times that of the expected spectrum exp(−jω_k τ_ij), plus
    the same of their imaginary parts. So φ is a product of real matrices.
    """

    def __init__(self, mics: np.ndarray, frequencies: np.ndarray, dtype: DTypeLike) -> None:
        self._dtype = np.dtype(dtype)
        self._node_count = _node_count(mics, frequencies)
        nodes_deg = 360 * np.arange(self._node_count) / self._node_count
        self._vectors = steering_vectors(mics, frequencies, nodes_deg)

        self._matrix: np.ndarray | None = None
        if _entry_count(mics, frequencies) <= MAX_ENTRIES:
            self._matrix = np.hstack(list(self._pair_matrices()))

    @one_blas_thread()
    def __call__(self, spectra: np.ndarray, orientation_deg: float = 0.0) -> np.ndarray:
        """The SRP functions (n, 360) of n sets of spectra, with the array turned by an angle.

        `spectra` is complex, (n, pairs, F), or real, (n, pairs, real or imaginary, F).
        """
        if np.iscomplexobj(spectra):
            spectra = np.stack([spectra.real, spectra.imag], axis=2)
        count, pair_count = spectra.shape[:2]
        rows = np.asarray(spectra, self._dtype).reshape(count, pair_count, -1)

        interpolator = _interpolator(self._node_count, orientation_deg, self._dtype)
        return self._at_nodes(rows) @ interpolator

    def _at_nodes(self, rows: np.ndarray) -> np.ndarray:
        """The SRP functions at the nodes, (n, nodes), of real spectra (n, pairs, 2 F)."""
        if self._matrix is not None:
            return rows.reshape(len(rows), -1) @ self._matrix.T

        at_nodes = np.zeros((len(rows), self._node_count), self._dtype)
        for pair, matrix in enumerate(self._pair_matrices()):
            at_nodes += rows[:, pair] @ matrix.T
        return at_nodes

    def _pair_matrices(self) -> Iterator[np.ndarray]:
        """Each pair's expected spectra, (nodes, 2 F): the real parts, then the imaginary ones."""
        for i, j in zip(*pairs(len(self._vectors)), strict=True):
            expected = self._vectors[i] * self._vectors[j].conj()  # exp(−jωτ_ij)
            yield np.hstack([expected.real, expected.imag], dtype=self._dtype)


def steering_for(mics: np.ndarray, frequencies: np.ndarray, dtype: DTypeLike) -> Steering:
    """The `Steering` of an array. The last few are remembered, as they take long to make."""
    # Arrays cannot be the keys of a cache, but tuples and bytes can.
    points = tuple((x, y) for x, y in mics[:, :2])
    return _cached_steering(points, frequencies.tobytes(), np.dtype(dtype))


@lru_cache(maxsize=KEPT_STEERINGS)
def _cached_steering(
    points: tuple[tuple[float, float], ...], frequencies: bytes, dtype: np.dtype
) -> Steering:
    return Steering(np.array(points), np.frombuffer(frequencies), dtype)


@lru_cache(maxsize=KEPT_INTERPOLATORS)
def _interpolator(node_count: int, orientation_deg: float, dtype: np.dtype) -> np.ndarray:
    """The matrix (nodes, 360) that carries values at the nodes to the 1° grid.

    It is the Dirichlet kernel of the angle from each node to each azimuth, counted in whole turns.
    """
    azimuths = (AZIMUTHS_DEG - orientation_deg) / 360
    nodes = np.arange(node_count) / node_count
    turns = azimuths - nodes[:, None]
    turns = (turns + 0.5) % 1 - 0.5  # the shorter way round, on which the divisor is never 0
    return (np.sinc(node_count * turns) / np.sinc(turns)).astype(dtype)
