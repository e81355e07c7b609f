"""How well a plane wave explains what the channels share, beyond what diffuse sound does.

The match is the cosine between the measured matrices and the wave's, once the best-fitting diffuse
sound is taken from both. Without that, echoes would pass for a source overhead or at broadside.
`mean_votes` takes the match bin by bin, which is best in noise. `Fit` takes it over all bins at
once, which is cheap enough for every place of the source and every moment.
"""

import threading

import numpy as np
from cachetools import LRUCache, cached

from .._support.parallel import blocks, checkpoint, one_blas_thread
from ..geometry import AZIMUTHS_DEG
from .array import WAVENUMBERS, MicArray

HALF_VOTE_MISMATCH = 0.1  # a narrower vote would punish real capsules for their small errors
TINY = 1e-15  # keeps divisions finite


@one_blas_thread()
def mean_votes(matrices: np.ndarray, weights: np.ndarray, array: MicArray) -> np.ndarray:
    """The weighted mean vote (360,) of matrices (257, M, M), or zeros if there is no weight.

    A bin's vote is 1 / (1 − match + a constant) over its largest, as in MUSIC normalised per
    frequency (Salvati, Drioli and Foresti, 2014).
    """
    noises, _, wave_sizes = patterns(array)
    rest = matrices.astype(complex)
    for noise in noises:
        rest -= noise * np.sum(rest.real * noise, axis=(1, 2), keepdims=True)
    rest /= np.linalg.norm(rest, axis=(1, 2), keepdims=True) + TINY
    mismatch = 1 + HALF_VOTE_MISMATCH - np.minimum(steered(rest, array) / wave_sizes, 1)
    return weights @ (mismatch.min(axis=1, keepdims=True) / mismatch) / max(weights.sum(), TINY)


@one_blas_thread()
def steered(matrices: np.ndarray, array: MicArray) -> np.ndarray:
    """aᴴ R a for each bin's matrix R and each azimuth's wave a, (257, 360)."""
    waves, single = patterns(array)[1], matrices.astype(np.complex64, copy=False)
    checkpoint()
    few_bins = blocks(len(waves), 256 // len(array))  # which keeps the work arrays small
    return np.vstack([(waves[k].conj() * (single[k] @ waves[k])).real.sum(1) for k in few_bins])


def _bytes(arrays: tuple[np.ndarray, ...]) -> int:
    return sum(array.nbytes for array in arrays)


# A simulation comes back to its 12 orientations; the largest array takes 65 MB.
@cached(
    LRUCache(70e6, _bytes),
    key=lambda array: (array.positions.tobytes(), array.elevation_deg),
    lock=threading.Lock(),
)
def patterns(array: MicArray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Orthonormal matrices of diffuse and sensor noise (1 or 2, 257, M, M), plane waves
    (257, M, 360), and the norm (257, 360) that each wave's matrix has left without the noises.

    A pair has too few terms to lose both noises, so its sensor noise stays.
    """
    count, leads = len(array), array.leads(AZIMUTHS_DEG, [array.elevation_deg])[:, 0]
    sensor = np.broadcast_to(np.eye(count), array.diffuse.shape)
    noises = np.array([array.diffuse - sensor, sensor] if count > 2 else [array.diffuse])
    noises /= np.linalg.norm(noises, axis=(2, 3), keepdims=True) + TINY
    waves, left = np.empty((len(sensor), count, 360), np.complex64), np.empty((len(sensor), 360))
    for k in blocks(len(waves), 256 // count):
        phases = WAVENUMBERS[k, None, None] * leads
        waves[k] = exact = np.cos(phases) + 1j * np.sin(phases)  # much faster than a complex exp
        shares = np.sum(exact.conj() * (noises[:, k] @ exact), axis=2).real
        left[k] = count**2 - np.sum(shares**2, axis=0)
    return noises, waves, np.sqrt(np.maximum(left, 1e-9)).astype(np.float32)


class Fit:
    """Fits phases with waves of given leads (M, ...), by way of each pair's cross-correlation."""

    def __init__(self, array: MicArray, leads: np.ndarray, prior: np.ndarray | float = 1) -> None:
        (i, j), self._prior = array.pairs, np.full(leads.shape[1:], prior, np.float32)
        self._pairs, self._diffuse = (i, j), array.diffuse[:, i, j].T.astype(np.float32)
        leads = leads.reshape(len(array), -1)
        reach = max(np.ptp(leads, axis=0).max(), 1e-6)
        half = max(128, int(reach / 0.004))  # steps of under half a degree, and a tenth of a wave
        lags = [np.rint((leads[a] - leads[b]) / reach * half) for a, b in zip(i, j, strict=True)]
        self._lags = np.array(lags, np.int16) + np.int16(half)
        phases = np.outer(np.linspace(0, reach, half + 1), WAVENUMBERS)  # the rest by symmetry
        self._cos, self._sin = np.cos(phases, dtype=np.float32), np.sin(phases, dtype=np.float32)

    @one_blas_thread()
    def __call__(self, phases: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Fit n sums of Y_i Y_j* / |Y_i Y_j*|, (n, 257, M, M), whose diagonals count the terms.

        Returns the match (n, ...); the standard deviations of chance (n,) that a match of 1 would
        be; and the share (n,) of the phases' energy that diffuse sound does not explain.
        """
        counts = (np.einsum("nkii->kn", phases).real / phases.shape[-1]).astype(np.float32)
        psi = phases.astype(np.complex64, copy=False).transpose(2, 3, 1, 0)[self._pairs]
        energy = np.sum((psi.real**2 + psi.imag**2).sum(axis=0) / np.maximum(counts, 1), axis=0)
        diffuse_energy = np.sum(self._diffuse**2, axis=0) @ counts + TINY
        gain = np.einsum("pk,pkn->n", self._diffuse, psi.real) / diffuse_energy
        wave, overlap = self._steered(psi, counts)
        rest = np.maximum(energy - gain**2 * diffuse_energy, 1e-4 * energy + TINY)
        whole = len(psi) * counts.sum(axis=0)
        wave_rest = np.maximum(whole - overlap**2 / diffuse_energy, 1e-4 * whole + TINY)
        match = np.minimum((wave - gain * overlap) / np.sqrt(rest * wave_rest), 1)
        terms = 2 * (phases.shape[-1] - 1) * np.count_nonzero(counts, axis=0)  # independent ones
        match = match.T.reshape(-1, *self._prior.shape) * self._prior
        return match, np.sqrt(terms), rest / (energy + TINY)

    def _steered(self, psi: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """Each wave's product (waves, n) with phases (pairs, 257, n), and with diffuse sound."""
        bins, count = counts.shape
        wave, overlap = sums = np.zeros((2, self._lags.shape[1], count), np.float32)
        for some in blocks(len(psi), 1 + 128 // count):  # one wide product is faster than many
            own = psi[some].swapaxes(0, 1).reshape(bins, -1)
            diffuse = (self._diffuse[some].T[..., None] * counts[:, None]).reshape(bins, -1)
            even, odd = self._cos @ own.real.copy(), self._sin @ own.imag.copy()
            _add_at_lags(wave, self._lags[some], even, odd)
            _add_at_lags(overlap, self._lags[some], self._cos @ diffuse, 0)
        return sums


def _add_at_lags(
    total: np.ndarray, lags: np.ndarray, even: np.ndarray, odd: np.ndarray | int
) -> None:
    """Add each pair's correlation at its `lags`, from its two parts (lags from 0, pairs × n)."""
    whole = np.vstack([(even - odd)[:0:-1], even + odd]).reshape(-1, len(lags), total.shape[1])
    for own, correlation in zip(lags, whole.swapaxes(0, 1).copy(), strict=True):
        total += correlation.take(own, axis=0)


def scan(array: MicArray, azimuths_deg: np.ndarray = AZIMUTHS_DEG, step_deg: int = 10) -> Fit:
    """A fit at some azimuths, and at each of `array.elevations_deg(step_deg)`.

    A line has two rows instead. The second stretches the delays along its axis by up to a half, as
    the way round a head does.
    """
    if not len(ups := array.elevations_deg(step_deg)):
        stretch = 1 + np.maximum(np.abs(array.angles_deg - 90) - 80, 0) / 20
        return Fit(array, array.leads(AZIMUTHS_DEG, [0]) * [np.ones(360), stretch])
    # A tilted plane hears a direction and its mirror image alike; the more level one is likelier.
    prior = 1 - 0.1 * (ups.min() < 0) * np.abs(np.sin(np.radians(ups[:, None])))
    return Fit(array, array.leads(azimuths_deg, ups), prior)


def elevation_deg(phases: np.ndarray, array: MicArray, azimuth_deg: float | None) -> float | None:
    """That which best fits phases (257, M, M), near an azimuth or at any; None for a line."""
    if not len(ups := array.elevations_deg(step := 5 if azimuth_deg is None else 1)):
        return None
    azimuths = AZIMUTHS_DEG if azimuth_deg is None else azimuth_deg + np.arange(-3, 4)
    return float(ups[scan(array, azimuths, step)(phases[None])[0][0].max(axis=1).argmax()])
