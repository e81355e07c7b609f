"""Slow counterparts of the kernels, put together from `srpviz.equations`, and test signals."""

import numpy as np

from srpviz import equations as eq

C, XI, FS = 343.0, 4 * np.pi, 16_000
F = np.linspace(0, 8000, 1025)
BINS = np.fft.rfftfreq(512, 1 / FS)
apart = eq.error_deg


def norm(v):
    return np.linalg.norm(v, axis=-1, keepdims=True)


def direct_path(m_i, m_j, d_c):
    """exp(−jωτ_ij)."""
    source = np.array([-d_c, 0])
    return np.exp(-2j * np.pi * F / C * (norm(m_i - source) - norm(m_j - source)))


def model_srps(mics, aux, sur_db, d_c):
    """(10) and (11) put into (4)."""
    m_i, m_j = mics[:, None, None], mics[None, :, None]
    ideal = direct_path(mics[:, None], mics[None], d_c)
    D = eq.distortion(F, sur_db, norm(m_i - m_j)[..., 0], d_c)
    D_A = eq.aux_distortion(F, sur_db, m_i, m_j, aux, d_c)
    return [eq.srp(eq.spectrum(ideal + term), F, mics) for term in (D, D_A)]


def mean_matrices(y, smoothing):
    """ψ_ij and ψ^A_ij (M, M, 257) averaged over the frames. The last channel of `y` is A's."""
    psi = eq.spectrum(eq.cross_spectrum(y[:, None], y, smoothing))
    detour = eq.aux_spectrum(psi[:-1, -1:], psi[-1, :-1])
    return psi[:-1, :-1].mean(axis=2), detour.mean(axis=2)


def mean_spectra(y, smoothing):
    """The same, keyed by the pairs i > j."""
    pairs = [(i, j) for i in range(len(y) - 1) for j in range(i)]
    return [{pair: psi[pair] for pair in pairs} for psi in mean_matrices(y, smoothing)]


def srps(y, mics, smoothing=0.98):
    """The conventional and auxiliary SRP functions, for spectra whose last channel is A's."""
    return [eq.srp(psi, BINS, np.asarray(mics)) for psi in mean_matrices(y, smoothing)]


def diffuse_sound(points, inputs):
    """Diffuse sound at points (n, 2 or 3), mixed from n white signals in one long FFT."""
    frequencies = np.fft.rfftfreq(inputs.shape[1], 1 / FS)
    gaps = norm(points[:, None] - points)[..., 0]
    coherence = eq.coherence(frequencies[:, None, None], gaps)
    factor = np.linalg.cholesky(coherence + 1e-9 * np.eye(len(points)))
    spectra = np.einsum("kij,jk->ik", factor, np.fft.rfft(inputs))
    return np.fft.irfft(spectra, inputs.shape[1])


def model_signals(mics, aux, sur_db, d_c, duration, rng):
    """The flat model's scene as real signals (M + 1, samples), of which the last is A's."""
    points = np.vstack([mics, aux])
    length = round(duration * FS)
    noise = diffuse_sound(points, rng.standard_normal((len(points), length)))

    paths = norm(points - [-d_c, 0])
    delays = np.exp(-2j * np.pi * np.fft.rfftfreq(length, 1 / FS) * paths / C)
    source = np.fft.irfft(np.fft.rfft(rng.standard_normal(length)) * delays, length)
    return 10 ** (sur_db / 20) / (XI * paths) * source + noise


def model_covariance(mics, aux, sur_db, d_c, azimuth=np.pi, extra_path=0.0):
    """The bound's R (255, n, n) for microphones (M, 2), and for A unless that is None."""
    k = 2 * np.pi * BINS[1:-1, None] / C
    points = mics
    h = np.exp(1j * k * (mics @ [np.cos(azimuth), np.sin(azimuth)]))
    if aux is not None:
        points = np.vstack([mics, aux])
        d_A = np.linalg.norm(np.add(aux, [d_c, 0]))
        h = np.hstack([h, d_c / d_A * np.exp(-1j * k * (d_A - d_c + extra_path))])

    s = np.reshape(10 ** (sur_db / 10) / (XI * d_c) ** 2, (-1, 1, 1))
    diffuse = eq.coherence(BINS[1:-1, None, None], norm(points[:, None] - points)[..., 0])
    return s * h[:, :, None] * h[:, None].conj() + diffuse + 0.001 * np.eye(len(points))


def drawn_covariance(covariance, frames, rng):
    """The mean of y yᴴ over independent Gaussian frames y with that covariance."""
    white = rng.standard_normal((*covariance.shape[:2], frames, 2)) @ [1, 1j] / np.sqrt(2)
    y = np.linalg.cholesky(covariance) @ white
    return y @ y.conj().swapaxes(1, 2) / frames


def most_likely_errors_deg(mics, sur_db, frames, draws, rng):
    """The errors of the array's most likely azimuth, of all in steps of 0.25°."""
    azimuths = np.arange(0, 360, 0.25) + 0.1
    directions = [np.cos(np.radians(azimuths)), np.sin(np.radians(azimuths))]
    h = np.exp(2j * np.pi * BINS[1:-1, None, None] / C * (mics @ directions))
    s = 10 ** (sur_db / 10) / (XI * 2) ** 2
    beams = np.linalg.inv(model_covariance(mics, None, -np.inf, 2)) @ h
    gain = 1 + s * np.sum(h.conj() * beams, axis=1).real

    # The logarithm of the likelihood is linear in the measured covariance.
    products = beams.conj()[:, :, None] * beams[:, None] * (s / gain)[:, None, None]
    truth = model_covariance(mics, None, sur_db, 2)
    measured = np.array([drawn_covariance(truth, frames, rng).ravel() for _ in range(draws)])
    likelihood = (measured @ products.reshape(-1, len(azimuths))).real - np.log(gain).sum(axis=0)
    return azimuths[likelihood.argmax(axis=1)] - 180


def room_responses(size, source, mics, reflection, order):
    """pyroomacoustics' own responses, with its high-pass filter off."""
    import pyroomacoustics as pra

    before = pra.constants.get("rir_hpf_enable")
    pra.constants.set("rir_hpf_enable", False)
    try:
        room = pra.ShoeBox(size, fs=FS, max_order=order, materials=pra.Material(1 - reflection**2))
        room.add_source(source)
        room.add_microphone_array(np.transpose(mics))
        room.compute_rir()
    finally:
        pra.constants.set("rir_hpf_enable", before)
    return [responses[0] for responses in room.rir]


def plane_wave(mics, azimuth_deg, signal, fs=FS):
    """`signal` as microphones (M, 2 or 3) hear it from far away."""
    theta = np.radians(azimuth_deg)
    lead = np.asarray(mics)[:, :2] @ [np.cos(theta), np.sin(theta)] / C
    shift = np.exp(2j * np.pi * np.outer(lead, np.fft.rfftfreq(len(signal), 1 / fs)))
    return np.fft.irfft(np.fft.rfft(signal) * shift, len(signal))
