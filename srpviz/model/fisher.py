"""How much the flat model's sound says about the azimuth θ: the Fisher information.

In each bin, the spectra of the microphones and of A are Gaussian, with the covariance

    R    = s · h hᴴ + N                     s = SUR / (ξ d_c)²
    N    = Γ + 0.001 I                      Γ_mn = sinc(k d_mn), the coherence of diffuse sound
    h_m  = exp(jk vᵀm_m) on the array       h_A = (d_c / d_A) · exp(−jk (d_A − d_c))

For two unknowns a and b, the information in one frame is

    F_ab = Σ_k Re tr(R⁻¹ ∂_a R · R⁻¹ ∂_b R).

The unknowns are θ and A's delay. The powers are taken as known. To invert no R, all vectors are
first whitened, which turns N into I.
"""

from typing import NamedTuple

import numpy as np

from ..doa.stft import BIN_FREQUENCIES
from ..equations import coherence
from ..geometry import distance, wavenumber
from .paths import NEAREST

USED_BINS = slice(1, -1)  # the spectra at 0 Hz and at 8 kHz are real, and hold no phase
SENSOR_NOISE = 0.001  # without it, the lowest bins would rest on an exact cancellation of the noise

_F = BIN_FREQUENCIES[USED_BINS]
_K = wavenumber(_F)


class _Vector(NamedTuple):
    """A whitened vector in each bin. Only its last entry, A's, depends on where A is."""

    on_array: np.ndarray  # (bins, M)
    at_aux: np.ndarray | float = 0  # (positions, bins), or 0 if there is no A

    def dot(self, other: "_Vector") -> np.ndarray:
        """The inner product xᴴy."""
        return np.vecdot(self.on_array, other.on_array) + np.conj(self.at_aux) * other.at_aux


def information_alone(mics: np.ndarray, s: np.ndarray) -> float:
    """The information on θ in one frame of an array (M, 3), in 1 / radians². `s` is (bins,)."""
    h, dh_theta = _whitened_wave(mics, _whitener(mics))
    return float(_information(s, _Vector(h), _Vector(dh_theta), _Vector(dh_theta)))


def information_with_aux(
    mics: np.ndarray, aux: np.ndarray, d_c: float, s: np.ndarray
) -> np.ndarray:
    """The same (n,) with A at positions (n, 3), less what it costs not to know A's delay."""
    d_A = np.maximum(distance(aux, (-d_c, 0, 0)), NEAREST)[:, None]
    h_A = d_c / d_A * np.exp(-1j * _K * (d_A - d_c))

    # A's noise is partly a mix of the array's whitened noise, and partly its own.
    whitener = _whitener(mics)
    shared = whitener @ coherence(_F[:, None, None], distance(mics[:, None], aux))  # (bins, M, n)
    own = np.sqrt(1 + SENSOR_NOISE - np.sum(shared**2, axis=1)).T

    def extended(on_array: np.ndarray, at_aux: np.ndarray | float) -> _Vector:
        from_array = (on_array[:, None] @ shared).squeeze(axis=1).T
        return _Vector(on_array, (at_aux - from_array) / own)

    on_array, turned = _whitened_wave(mics, whitener)
    h = extended(on_array, h_A)
    dh_theta = extended(turned, 0)
    dh_delay = _Vector(np.zeros_like(on_array), -1j * _K * h_A / own)

    F_theta = _information(s, h, dh_theta, dh_theta)
    F_mixed = _information(s, h, dh_theta, dh_delay)
    F_delay = _information(s, h, dh_delay, dh_delay)
    return F_theta - F_mixed**2 / F_delay  # which is 1 / (F⁻¹)_θθ


def _whitener(mics: np.ndarray) -> np.ndarray:
    """The matrices W (bins, M, M) for which W N Wᵀ = I on the array."""
    gamma = coherence(_F[:, None, None], distance(mics[:, None], mics))
    noise = gamma + SENSOR_NOISE * np.eye(len(mics))
    return np.linalg.inv(np.linalg.cholesky(noise))


def _whitened_wave(mics: np.ndarray, whitener: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """W h and W ∂h/∂θ on the array, each (bins, M). At θ = 180°, v = (−1, 0) and ∂v = (0, −1)."""
    x, y, _ = mics.T
    k = _K[:, None]
    h = np.exp(-1j * k * x)
    dh_theta = -1j * k * y * h
    return np.einsum("kij,kj->ki", whitener, h), np.einsum("kij,kj->ki", whitener, dh_theta)


def _information(s: np.ndarray, h: _Vector, dh_a: _Vector, dh_b: _Vector) -> np.ndarray:
    """F_ab. With ∂R = s (∂h hᴴ + h ∂hᴴ), the trace is 2 s² Re(hᴴR⁻¹a hᴴR⁻¹b + hᴴR⁻¹h aᴴR⁻¹b)."""
    h_h = h.dot(h).real
    h_a = h.dot(dh_a)
    h_b = h.dot(dh_b)

    # R⁻¹ is I − s h hᴴ / (1 + s hᴴh), so it only shrinks h.
    shrink = 1 / (1 + s * h_h)
    a_R_b = dh_a.dot(dh_b).real - s * shrink * (h_a.conj() * h_b).real
    terms = shrink**2 * (h_a * h_b).real + shrink * h_h * a_R_b
    return terms @ (2 * s**2)
