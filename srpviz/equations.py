"""The paper's equations in plain NumPy, to read and to experiment with.

The paper is K. Brümann and S. Doclo, "Steered Response Power-Based Direction-of-Arrival Estimation
Exploiting an Auxiliary Microphone", EUSIPCO 2024, arXiv:2409.01776. The numbers of the equations
and the symbols are the paper's. A is the auxiliary microphone.

Nothing here checks its arguments, and everything broadcasts. Frequencies `f` are in hertz and run
along the last axis, whose length is F. Positions `m` are in metres.
"""

from __future__ import annotations  # so that `help` shows short types

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

NU = 343.0  # ν, the speed of sound in metres per second, in air at 20 °C
XI = 4 * np.pi  # ξ: a point source's pressure falls as 1/(ξ d)


def stft(y: np.ndarray, fs: float = 16_000) -> tuple[np.ndarray, np.ndarray]:
    r"""The short-time Fourier transform (STFT) that the paper uses.

    A frame :math:`l` has :math:`K = 512` samples under a square-root Hann window, and overlaps the
    next by half. Samples after the last whole frame are left out.

    .. math:: Y[k, l] = \sum_{n=0}^{K-1} y[n + lK/2] \, \sin(\pi n / K) \, e^{-j 2 \pi k n / K}

    Parameters
    ----------
    y : ndarray, shape (..., samples)
        Signals of at least 512 samples.
    fs : float, default 16000
        The sampling rate in hertz. It changes `f` alone.

    Returns
    -------
    f : ndarray, shape (257,)
        The frequency of each bin :math:`k`, in hertz.
    Y : complex ndarray, shape (..., frames, 257)
        The spectrum of each frame.

    Examples
    --------
    >>> import numpy as np
    >>> from srpviz import equations as eq
    >>> f, Y = eq.stft(np.zeros((3, 16000)))
    >>> float(f[1]), Y.shape
    (31.25, (3, 61, 257))
    """
    K = 512
    frames = sliding_window_view(y, K, axis=-1)[..., :: K // 2, :]
    window = np.sin(np.pi * np.arange(K) / K)

    f = np.fft.rfftfreq(K, 1 / fs)
    Y = np.fft.rfft(frames * window)
    return f, Y


def cross_spectrum(Y_i: np.ndarray, Y_j: np.ndarray, smoothing: float = 0.98) -> np.ndarray:
    r"""Equation (14): the cross-spectrum of two microphones, smoothed over the frames.

    It starts from 0, and estimates the expectation :math:`E\{Y_i Y_j^*\}` in each frame :math:`l`.

    .. math::

        \tilde\psi_{ij}[k, l]
        = \lambda \, \tilde\psi_{ij}[k, l - 1] + (1 - \lambda) \, Y_i[k, l] \, Y_j^*[k, l]

    Parameters
    ----------
    Y_i, Y_j : complex ndarray, shape (..., frames, F)
        The spectra of the microphones i and j, from `stft`. For all pairs of M microphones at
        once, pass ``Y[:, None]`` and ``Y``.
    smoothing : float, default 0.98
        :math:`\lambda`, from 0 to below 1. The default is the paper's, and remembers about 0.8 s.

    Returns
    -------
    psi_tilde : complex ndarray, shape (..., frames, F)
        :math:`\tilde\psi_{ij}` in each frame. For all pairs, its shape is (M, M, frames, F).

    Examples
    --------
    >>> import numpy as np
    >>> from srpviz import equations as eq
    >>> Y = np.ones((3, 1))  # three frames of one bin
    >>> eq.cross_spectrum(Y, Y, smoothing=0.5).tolist()
    [[0.5], [0.75], [0.875]]
    """
    psi_tilde = (1 - smoothing) * Y_i * np.conj(Y_j)
    for frame in range(1, psi_tilde.shape[-2]):
        psi_tilde[..., frame, :] += smoothing * psi_tilde[..., frame - 1, :]
    return psi_tilde


def phat(psi_tilde: np.ndarray) -> np.ndarray:
    r"""Equation (7): the weighting of the phase transform (PHAT).

    .. math:: W_{ij} = \frac{1}{|\tilde\psi_{ij}|}

    Parameters
    ----------
    psi_tilde : complex ndarray, any shape
        Cross-spectra :math:`\tilde\psi_{ij}`, from `cross_spectrum`.

    Returns
    -------
    W : ndarray, the shape of `psi_tilde`
        The weighting. It is 0 where there is no energy.

    Examples
    --------
    >>> import numpy as np
    >>> from srpviz import equations as eq
    >>> eq.phat(np.array([4j, 0])).tolist()
    [0.25, 0.0]
    """
    magnitude = np.where(psi_tilde == 0, np.inf, np.abs(psi_tilde))
    return 1 / magnitude


def spectrum(psi_tilde: np.ndarray, W: ArrayLike | None = None) -> np.ndarray:
    r"""Equation (5): the weighted cross-spectrum, which is what `srp` steers.

    .. math:: \psi_{ij} = W_{ij} \, \tilde\psi_{ij}

    Parameters
    ----------
    psi_tilde : complex ndarray, any shape
        Cross-spectra :math:`\tilde\psi_{ij}`, from `cross_spectrum`.
    W : array_like, optional
        The weighting, which broadcasts with `psi_tilde`. The default is the phase transform,
        `phat`, which leaves only the phase. For PHAT-β, which leaves some of the magnitude, pass
        ``phat(psi_tilde) ** beta``.

    Returns
    -------
    psi : complex ndarray, the shape of `psi_tilde`
        :math:`\psi_{ij}`.

    Examples
    --------
    >>> import numpy as np
    >>> from srpviz import equations as eq
    >>> eq.spectrum(np.array([4j, 0])).tolist()
    [1j, 0j]
    """
    if W is None:
        W = phat(psi_tilde)
    return psi_tilde * W


def aux_spectrum(psi_iA: np.ndarray, psi_Aj: np.ndarray) -> np.ndarray:
    r"""Equation (8): the spectrum of a pair by way of the auxiliary microphone A.

    The delays of the two legs add up to the pair's own, :math:`\tau_{ij}`, wherever A is.

    .. math:: \psi^A_{ij} = \psi_{iA} \, \psi_{Aj}

    Parameters
    ----------
    psi_iA : complex ndarray, shape (..., F)
        The `spectrum` of microphone i with A.
    psi_Aj : complex ndarray, shape (..., F)
        The `spectrum` of A with microphone j.

    Returns
    -------
    psi_A : complex ndarray, shape (..., F)
        :math:`\psi^A_{ij}`, which takes the place of :math:`\psi_{ij}` in `srp`.

    Examples
    --------
    Phases of 2 and −1.7 radians on the two legs leave 0.3 radians for the pair.

    >>> import numpy as np
    >>> from srpviz import equations as eq
    >>> psi_A = eq.aux_spectrum(np.exp([2j]), np.exp([-1.7j]))
    >>> np.angle(psi_A).round(3).tolist()
    [0.3]
    """
    return psi_iA * psi_Aj


def cross_correlation(psi_ij: np.ndarray, f: np.ndarray, tau: ArrayLike) -> np.ndarray:
    r"""One pair's term of equation (4): its cross-correlation at some lags.

    It peaks at the time by which sound reaches microphone i later than j.

    .. math::

        \sum_k \operatorname{Re}\left[ \psi_{ij}[k] \, e^{j \omega_k \tau} \right],
        \qquad \omega_k = 2 \pi f_k

    Parameters
    ----------
    psi_ij : complex ndarray, shape (..., F)
        The pair's `spectrum`.
    f : ndarray, shape (F,)
        The frequencies in hertz.
    tau : array_like, shape (lags,)
        The lags in seconds.

    Returns
    -------
    ndarray, shape (..., lags)
        The correlation at each lag.

    Examples
    --------
    >>> import numpy as np
    >>> from srpviz import equations as eq
    >>> f = np.linspace(0, 8000, 257)
    >>> psi_ij = np.exp(-2j * np.pi * f * 1e-4)  # sound reaches i 0.1 ms after j
    >>> tau = [-1e-4, 0, 1e-4]
    >>> tau[eq.cross_correlation(psi_ij, f, tau).argmax()]
    0.0001
    """
    omega = 2 * np.pi * f
    omega_tau = np.multiply.outer(omega, tau)
    return np.real(psi_ij @ np.exp(1j * omega_tau))


def srp(
    psi: np.ndarray, f: np.ndarray, m: np.ndarray, azimuth_deg: ArrayLike = range(360)
) -> np.ndarray:
    r"""Equation (4): the steered response power (SRP) toward each azimuth.

    The unit vector :math:`v = (\cos\theta, \sin\theta)` points from the array toward the azimuth
    :math:`\theta`, and :math:`\nu` is the speed of sound, 343 m/s. The estimate of the direction,
    equation (6), is where :math:`\varphi` peaks.

    .. math::

        \varphi(v) = \sum_{i > j} \sum_k
        \operatorname{Re}\left[ \psi_{ij}[k] \, e^{j \omega_k \tau_{ij}(v)} \right],
        \qquad \tau_{ij}(v) = -\frac{v^T (m_i - m_j)}{\nu}

    Parameters
    ----------
    psi : complex ndarray, shape (M, M, F)
        The `spectrum` or `aux_spectrum` of each pair, averaged over the frames. Only the entries
        with i > j are read.
    f : ndarray, shape (F,)
        The frequencies in hertz.
    m : ndarray, shape (M, 2) or (M, 3)
        The microphones' positions in metres. Heights are ignored.
    azimuth_deg : array_like, shape (azimuths,), default 0 to 359
        The azimuths in degrees, counter-clockwise from +x.

    Returns
    -------
    phi : ndarray, shape (azimuths,)
        :math:`\varphi` at each azimuth.

    Examples
    --------
    >>> import numpy as np
    >>> from srpviz import equations as eq
    >>> f = np.linspace(0, 8000, 257)
    >>> m = np.array([[0, 0], [0.05, 0], [0, 0.05]])
    >>> Y = np.exp(2j * np.pi * f * m[:, 1:] / eq.NU)  # a plane wave from +y
    >>> psi = eq.spectrum(Y[:, None] * Y.conj())
    >>> int(eq.srp(psi, f, m).argmax())
    90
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
    r"""Equation (15): the angle between the estimated and the true direction.

    For unit vectors :math:`\hat v` and :math:`v` toward the two azimuths, it is

    .. math:: \varepsilon = \arccos\left( \hat v^T v \right)

    Parameters
    ----------
    estimate_deg, truth_deg : array_like
        Azimuths in degrees, which broadcast with each other.

    Returns
    -------
    ndarray
        The angle in degrees, from 0 to 180.

    Examples
    --------
    >>> from srpviz import equations as eq
    >>> float(eq.error_deg(350, 20))
    30.0
    """
    difference = np.subtract(estimate_deg, truth_deg)
    shortest_turn = (difference + 180.0) % 360 - 180
    return np.abs(shortest_turn)


def coherence(f: ArrayLike, d: ArrayLike) -> np.ndarray:
    r"""The coherence of diffuse sound: how alike it is at two microphones.

    Diffuse sound comes from all directions equally. Equations (10) and (12) rest on its coherence.

    .. math::

        \operatorname{sinc}(k d) = \frac{\sin(k d)}{k d}, \qquad k = \frac{\omega}{\nu}

    Parameters
    ----------
    f : array_like, shape (F,)
        The frequencies in hertz.
    d : array_like
        The distance between the microphones in metres. It broadcasts with `f`.

    Returns
    -------
    ndarray, shape (..., F)
        The coherence. It is 1 at 0 Hz, and first 0 where `d` is half a wavelength.

    Examples
    --------
    >>> from srpviz import equations as eq
    >>> eq.coherence([0, 1000, 3000], 0.05).round(2).tolist()
    [1.0, 0.87, 0.14]
    """
    k = 2 * np.pi * np.asarray(f) / NU
    return np.sinc(k * d / np.pi)  # NumPy's sinc has a factor π inside


def distortion(f: ArrayLike, sur_db: ArrayLike, d_ij: ArrayLike, d_c: ArrayLike) -> np.ndarray:
    r"""Equation (10): the distortion that diffuse sound adds to a pair's spectrum.

    The source alone would give :math:`e^{-j \omega \tau_{ij}}`. With diffuse sound,
    :math:`\psi_{ij}` has the phase of :math:`e^{-j \omega \tau_{ij}} + D_{ij}`.

    .. math::

        D_{ij} = \frac{(\xi d_c)^2}{\mathrm{SUR}} \operatorname{sinc}(k d_{ij}),
        \qquad \xi = 4 \pi

    Parameters
    ----------
    f : array_like, shape (F,)
        The frequencies in hertz.
    sur_db : array_like
        The source-to-undesired ratio (SUR) in decibels: the source's power, at the source, over
        that of the noise and reverberation. It is one number, or one for each frequency.
    d_ij : array_like
        The distance between the pair's microphones in metres.
    d_c : array_like
        The distance from the source to the array's centre in metres.

    Returns
    -------
    D : ndarray, shape (..., F)
        :math:`D_{ij}`, which is real.

    Examples
    --------
    >>> from srpviz import equations as eq
    >>> eq.distortion([0, 3000], sur_db=10, d_ij=0.05, d_c=2).round(1).tolist()
    [63.2, 8.8]
    """
    SUR = 10 ** np.divide(sur_db, 10)
    return np.multiply(XI, d_c) ** 2 / SUR * coherence(f, d_ij)


def aux_distortion(
    f: ArrayLike, sur_db: ArrayLike, m_i: ArrayLike, m_j: ArrayLike, m_A: ArrayLike, d_c: ArrayLike
) -> np.ndarray:
    r"""Equation (12): the distortion of a pair's spectrum by way of the auxiliary microphone A.

    By equation (11), :math:`\psi^A_{ij}` has the phase of
    :math:`e^{-j \omega \tau_{ij}} + D^A_{ij}`.

    .. math::

        D^A_{ij} = g \left[ s_i \, e^{-j \omega \tau_{Aj}} + s_j \, e^{-j \omega \tau_{iA}} \right]
        + g^2 s_i s_j

    .. math::

        g = \frac{\xi^2 d_c \, d_A}{\mathrm{SUR}}, \qquad s_i = \operatorname{sinc}(k d_{Ai})

    Here :math:`d_A` is the distance from the source to A, and :math:`d_{Ai}` that from A to
    microphone i. The delays come from the true lengths of the paths from the source.

    Parameters
    ----------
    f : array_like, shape (F,)
        The frequencies in hertz.
    sur_db : array_like
        The source-to-undesired ratio (SUR) in decibels, as in `distortion`.
    m_i, m_j : array_like, shape (2,)
        The positions (x, y) of the pair's microphones, in metres from the array's centre.
    m_A : array_like, shape (2,)
        The position of A, likewise. For many positions, give the shape (..., 1, 2), which leaves
        an axis for the frequencies.
    d_c : array_like
        The distance from the source to the array's centre in metres. The source is at
        :math:`(-d_c, 0)`.

    Returns
    -------
    D_A : complex ndarray, shape (..., F)
        :math:`D^A_{ij}`.

    Examples
    --------
    At 3 kHz, an A that is 1 m away distorts less than the 8.8 of the pair alone.

    >>> from srpviz import equations as eq
    >>> D_A = eq.aux_distortion([3000], 10, m_i=[0.025, 0], m_j=[-0.025, 0], m_A=[0, 1], d_c=2)
    >>> abs(D_A).round(1).tolist()
    [2.6]
    """
    omega = 2 * np.pi * np.asarray(f)
    SUR = 10 ** np.divide(sur_db, 10)

    source = np.multiply.outer(d_c, [-1, 0])
    d_i = _distance(m_i, source)
    d_j = _distance(m_j, source)
    d_A = _distance(m_A, source)
    tau_iA = (d_i - d_A) / NU
    tau_Aj = (d_A - d_j) / NU

    s_i = coherence(f, _distance(m_A, m_i))
    s_j = coherence(f, _distance(m_A, m_j))
    g = XI**2 * d_A * d_c / SUR

    legs = s_i * np.exp(-1j * omega * tau_Aj) + s_j * np.exp(-1j * omega * tau_iA)
    return g * legs + g**2 * s_i * s_j


def p_avg(m_A: ArrayLike, sur_db: ArrayLike, d_ij: float = 0.05, d_c: float = 2.0) -> np.ndarray:
    r"""Equation (13): the share of frequencies at which the way through A distorts less.

    :math:`P_\mathrm{avg}` is the mean of :math:`P` over 18 orientations :math:`\alpha` of a pair,
    from 0° to 170°. There are :math:`F = 1025` frequencies, from 0 to 8 kHz. The paper takes a
    value above 0.5 to mean that the auxiliary microphone A helps.

    .. math::

        P = \frac{1}{F} \, \# \left\{ k : |D^A_{ij}[k]| < |D_{ij}[k]| \right\}

    Parameters
    ----------
    m_A : array_like, shape (..., 2)
        Positions (x, y) of A, in metres from the pair's centre. The source is at
        :math:`(-d_c, 0)`.
    sur_db : array_like
        The source-to-undesired ratio (SUR) in decibels: one number, or one for each of the 1025
        frequencies.
    d_ij : float, default 0.05
        The distance between the pair's microphones in metres.
    d_c : float, default 2.0
        The distance from the source to the pair's centre in metres.

    Returns
    -------
    ndarray, shape (...)
        :math:`P_\mathrm{avg}` at each position, from 0 to 1.

    Examples
    --------
    >>> from srpviz import equations as eq
    >>> round(float(eq.p_avg([0, 1], sur_db=10)), 2)
    0.94
    """
    f = np.linspace(0, 8000, 1025)
    m_A = np.asarray(m_A)[..., None, :]  # leaves an axis for the frequencies
    D = distortion(f, sur_db, d_ij, d_c)

    P = []
    for alpha in np.radians(range(0, 180, 10)):
        m_i = d_ij / 2 * np.array([np.cos(alpha), np.sin(alpha)])
        m_j = -m_i
        D_A = aux_distortion(f, sur_db, m_i, m_j, m_A, d_c)
        P.append(np.mean(np.abs(D_A) < np.abs(D), axis=-1))
    return np.mean(P, axis=0)


def _distance(a: ArrayLike, b: ArrayLike) -> np.ndarray:
    """The distance between points, whose coordinates run along the last axis."""
    return np.linalg.norm(np.subtract(a, b), axis=-1)
