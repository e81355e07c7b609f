"""The paper's equations in plain NumPy, to read and to experiment with.

K. Brümann and S. Doclo, "Steered Response Power-Based Direction-of-Arrival Estimation Exploiting
an Auxiliary Microphone", EUSIPCO 2024, arXiv:2409.01776. The numbers and symbols are the paper's.

Nothing here checks its arguments, and everything broadcasts. Frequencies `f` are in hertz and run
along the last axis. Positions `m` are in metres. A is the auxiliary microphone.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

NU = 343.0  # ν, the speed of sound in metres per second
XI = 4 * np.pi  # ξ: a point source's pressure falls as 1/(ξ d)


def stft(y: np.ndarray, fs: float = 16_000) -> tuple[np.ndarray, np.ndarray]:
    """The frequencies f (257,) and spectra Y (..., frames, 257) of signals y (..., samples).

    A frame has 512 samples under a square-root Hann window, and overlaps the next by half.
    """
    frames = sliding_window_view(y, 512, axis=-1)[..., ::256, :]
    window = np.sin(np.pi * np.arange(512) / 512)
    return np.fft.rfftfreq(512, 1 / fs), np.fft.rfft(frames * window)


def cross_spectrum(Y_i: np.ndarray, Y_j: np.ndarray, smoothing: float = 0.98) -> np.ndarray:
    """(14): ψ̃_ij[l] = λ ψ̃_ij[l − 1] + (1 − λ) Y_i[l] Y_j*[l], from 0, with λ as `smoothing`.

    It estimates E{Y_i Y_j*} in each frame l, (..., frames, F). For all pairs of microphones at
    once, (M, M, frames, F), pass `Y[:, None]` and `Y`.
    """
    psi_tilde = (1 - smoothing) * Y_i * np.conj(Y_j)
    for frame in range(1, psi_tilde.shape[-2]):
        psi_tilde[..., frame, :] += smoothing * psi_tilde[..., frame - 1, :]
    return psi_tilde


def phat(psi_tilde: np.ndarray) -> np.ndarray:
    """(7): the phase transform's weighting W = 1/|ψ̃_ij|. It is 0 where there is no energy."""
    return 1 / np.where(psi_tilde == 0, np.inf, np.abs(psi_tilde))


def spectrum(psi_tilde: np.ndarray, W: ArrayLike | None = None) -> np.ndarray:
    """(5): ψ_ij = W ψ̃_ij. The weighting is PHAT by default, which leaves only the phase.

    For PHAT-β, which leaves some of the magnitude, pass `W=phat(psi_tilde) ** beta`.

    >>> spectrum(np.array([4j, 0])).tolist()
    [1j, 0j]
    """
    return psi_tilde * (phat(psi_tilde) if W is None else W)


def aux_spectrum(psi_iA: np.ndarray, psi_Aj: np.ndarray) -> np.ndarray:
    """(8): ψ^A_ij = ψ_iA ψ_Aj. The two legs' delays add up to τ_ij, wherever A is."""
    return psi_iA * psi_Aj


def cross_correlation(psi_ij: np.ndarray, f: np.ndarray, tau: ArrayLike) -> np.ndarray:
    """Σ_k Re[ψ_ij[k] exp(jω_k τ)] at lags `tau` in seconds: (..., F) gives (..., lags).

    It peaks at the time by which sound reaches microphone i later than j.
    """
    omega = 2 * np.pi * f
    return np.real(psi_ij @ np.exp(1j * np.multiply.outer(omega, tau)))


def srp(
    psi: np.ndarray, f: np.ndarray, m: np.ndarray, azimuth_deg: ArrayLike = range(360)
) -> np.ndarray:
    """(4): φ(v) = Σ_{i>j} Σ_k Re[ψ_ij[k] exp(jω_k τ_ij(v))], with τ_ij(v) = −vᵀ(m_i − m_j)/ν.

    `psi` is (M, M, F), for microphones `m` (M, 2 or 3). The unit vector v points toward each
    azimuth, counter-clockwise from +x. The estimate (6) is where the steered response φ peaks.
    """
    theta = np.radians(azimuth_deg)
    v = np.stack([np.cos(theta), np.sin(theta)], axis=-1)
    phi = np.zeros(theta.shape)
    for i in range(len(m)):
        for j in range(i):
            tau_ij = -v @ np.subtract(m[i], m[j])[:2] / NU
            phi += cross_correlation(psi[i, j], f, tau_ij)
    return phi


def error_deg(estimate_deg: ArrayLike, truth_deg: ArrayLike) -> np.ndarray:
    """(15): the angle between the directions of two azimuths, 0° to 180°.

    >>> float(error_deg(350, 20))
    30.0
    """
    return np.abs((np.subtract(estimate_deg, truth_deg) + 180.0) % 360 - 180)


def coherence(f: ArrayLike, d: ArrayLike) -> np.ndarray:
    """sin(k d)/(k d), k = ω/ν: how alike diffuse sound is at two microphones `d` metres apart."""
    k = 2 * np.pi * np.asarray(f) / NU
    return np.sinc(k * d / np.pi)  # NumPy's sinc has a factor π inside


def distortion(f: ArrayLike, sur_db: ArrayLike, d_ij: ArrayLike, d_c: ArrayLike) -> np.ndarray:
    """(10): D_ij = (ξ d_c)²/SUR · sinc(k d_ij), which diffuse sound adds to exp(−jωτ_ij).

    The pair is `d_ij` wide and `d_c` from the source. The SUR is the source's power, at the
    source, over that of the undesired sound: one number, or one for each frequency.
    """
    SUR = 10 ** np.divide(sur_db, 10)
    return np.multiply(XI, d_c) ** 2 / SUR * coherence(f, d_ij)


def aux_distortion(
    f: ArrayLike, sur_db: ArrayLike, m_i: ArrayLike, m_j: ArrayLike, m_A: ArrayLike, d_c: ArrayLike
) -> np.ndarray:
    """(12): D^A_ij = g [s_i exp(−jωτ_Aj) + s_j exp(−jωτ_iA)] + g² s_i s_j, the same through A.

    Positions are (x, y) from the array's centre, and the source is at (−d_c, 0).
    """
    omega, SUR = 2 * np.pi * np.asarray(f), 10 ** np.divide(sur_db, 10)
    source = np.multiply.outer(d_c, [-1, 0])
    d_i, d_j, d_A = (_distance(m, source) for m in (m_i, m_j, m_A))
    tau_iA, tau_Aj = (d_i - d_A) / NU, (d_A - d_j) / NU
    s_i, s_j = coherence(f, _distance(m_A, m_i)), coherence(f, _distance(m_A, m_j))
    g = XI**2 * d_A * d_c / SUR
    legs = s_i * np.exp(-1j * omega * tau_Aj) + s_j * np.exp(-1j * omega * tau_iA)
    return g * legs + g**2 * s_i * s_j


def p_avg(m_A: ArrayLike, sur_db: ArrayLike, d_ij: float = 0.05, d_c: float = 2.0) -> np.ndarray:
    """(13): P is the share of frequencies at which |D^A_ij| < |D_ij|, so that A distorts less.

    P_avg is its mean over 18 orientations α of the pair, for positions `m_A` (..., 2).

    >>> round(float(p_avg([0, 1], sur_db=10)), 2)
    0.94
    """
    f = np.linspace(0, 8000, 1025)
    m_A = np.asarray(m_A)[..., None, :]  # leaves an axis for the frequencies
    D = distortion(f, sur_db, d_ij, d_c)
    P = []
    for alpha in np.radians(range(0, 180, 10)):
        m_i = d_ij / 2 * np.array([np.cos(alpha), np.sin(alpha)])
        D_A = aux_distortion(f, sur_db, m_i, -m_i, m_A, d_c)
        P.append(np.mean(np.abs(D_A) < np.abs(D), axis=-1))
    return np.mean(P, axis=0)


def _distance(a: ArrayLike, b: ArrayLike) -> np.ndarray:
    return np.linalg.norm(np.subtract(a, b), axis=-1)
