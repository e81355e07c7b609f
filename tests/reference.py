"""Plain float64 versions of the equations, written for reading and sharing no code with srpviz."""

import numpy as np

C, XI, FS = 343.0, 4 * np.pi, 16_000
F = np.linspace(0, 8000, 1025)
BINS = np.fft.rfftfreq(512, 1 / FS)


def sinc(x):
    return np.divide(np.sin(x), x, out=np.ones_like(x), where=x != 0)


def unit(z):
    return np.divide(z, abs(z), out=np.zeros_like(z), where=z != 0)


def norm(v):
    return np.linalg.norm(v, axis=-1, keepdims=True)


def distortions(m_i, m_j, aux, sur_db, d_c, f=F):
    """exp(−jωτ_ij), D and D^A for positions (..., 2)."""
    k, sur, source = 2 * np.pi * f / C, 10 ** (sur_db / 10), np.array([-d_c, 0])
    d_i, d_j, d_a = norm(m_i - source), norm(m_j - source), norm(aux - source)
    g, s_i, s_j = XI**2 * d_c * d_a / sur, sinc(k * norm(aux - m_i)), sinc(k * norm(aux - m_j))
    d = (XI * d_c) ** 2 / sur * sinc(k * norm(m_i - m_j))
    legs = s_i * np.exp(-1j * k * (d_a - d_j)) + s_j * np.exp(-1j * k * (d_i - d_a))
    return np.exp(-1j * k * (d_i - d_j)), d, g * legs + g**2 * s_i * s_j


def p_avg(aux, sur_db, spacing=0.05, source_distance=2.0):
    shares = []
    for alpha in np.radians(np.arange(0, 180, 10)):
        m_i = spacing / 2 * np.array([np.cos(alpha), np.sin(alpha)])
        _, d, d_aux = distortions(m_i, -m_i, np.asarray(aux, float), sur_db, source_distance)
        shares.append(np.mean(abs(d_aux) < abs(d), axis=-1))
    return np.mean(shares, axis=0)


def steer(spectra, mics, f):
    """(4), for spectra keyed by (i, j)."""
    theta = np.radians(np.arange(360))
    v = np.stack([np.cos(theta), np.sin(theta)], axis=-1)
    return sum(
        (np.exp(2j * np.pi * np.outer(-v @ (mics[i] - mics[j])[:2] / C, f)) @ psi).real
        for (i, j), psi in spectra.items()
    )


def model_srps(mics, aux, sur_db, d_c):
    terms = {
        (i, j): distortions(mics[i], mics[j], np.asarray(aux, float), sur_db, d_c)
        for i in range(len(mics))
        for j in range(i)
    }
    return [steer({ij: unit(t[0] + t[n]) for ij, t in terms.items()}, mics, F) for n in (1, 2)]


def stft(x):
    window = np.sqrt(0.5 - 0.5 * np.cos(2 * np.pi * np.arange(512) / 512))
    starts = range(0, x.shape[-1] - 511, 256)
    return np.stack([np.fft.rfft(x[..., n : n + 512] * window) for n in starts], axis=-2)


def mean_spectra(y, smoothing):
    """ψ_ij and ψ^A_ij averaged over the frames, for spectra whose last channel is A's."""

    def phat(a, b):
        state, frames = 0, []
        for product in y[a] * y[b].conj():
            state = smoothing * state + (1 - smoothing) * product
            frames.append(unit(state))
        return np.array(frames)

    pairs = [(i, j) for i in range(len(y) - 1) for j in range(i)]
    to_aux = [phat(i, -1) for i in range(len(y) - 1)]
    direct = {(i, j): phat(i, j).mean(axis=0) for i, j in pairs}
    detour = {(i, j): (to_aux[i] * to_aux[j].conj()).mean(axis=0) for i, j in pairs}
    return direct, detour


def srps(y, mics, smoothing=0.98):
    """The conventional and auxiliary SRP functions, for spectra whose last channel is A's."""
    return [steer(spectra, mics, BINS) for spectra in mean_spectra(y, smoothing)]


def model_frames(mics, aux, sur_db, d_c, duration, rng):
    """Spectra (M + 1, frames, 257) of a white point source in diffuse noise, frame by frame."""
    points, k = np.vstack([mics, aux]), 2 * np.pi * BINS / C
    frames = len(range(0, round(duration * FS) - 511, 256))
    white = rng.standard_normal((len(points) + 1, frames, len(k), 2)) @ [1, 1j]
    paths = norm(points - [-d_c, 0])
    levels = 10 ** (sur_db / 20) / (XI * np.vstack([np.full((len(mics), 1), d_c), paths[-1]]))
    values, vectors = np.linalg.eigh(
        sinc(k[:, None, None] * norm(points[:, None] - points)[..., 0])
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


def apart(a, b):
    return abs((np.subtract(a, b) + 180) % 360 - 180)
