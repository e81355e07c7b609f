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


def model_frames(mics, aux, sur_db, d_c, duration, rng):
    """Spectra (M + 1, frames, 257) of a white point source in diffuse noise, frame by frame."""
    points, k = np.vstack([mics, aux]), 2 * np.pi * BINS / C
    frames = len(range(0, round(duration * FS) - 511, 256))
    white = rng.standard_normal((len(points) + 1, frames, len(k), 2)) @ [1, 1j]
    paths = norm(points - [-d_c, 0])
    levels = 10 ** (sur_db / 20) / (XI * np.vstack([np.full((len(mics), 1), d_c), paths[-1]]))
    values, vectors = np.linalg.eigh(
        eq.coherence(BINS[:, None, None], norm(points[:, None] - points)[..., 0])
    )
    mixing = vectors * np.sqrt(np.maximum(values, 0))[:, None]
    noise = np.einsum("kij,jlk->ilk", mixing, white[1:])
    return (levels * np.exp(-1j * k * paths))[:, None] * white[0] + noise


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
