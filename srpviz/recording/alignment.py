"""How late the auxiliary signal is. A delay cancels in (8) only while the frames still overlap."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from .._support.parallel import prefetch
from ..doa.stft import FRAME, FS, HOP
from ..doa.waves import unit
from .rig import BLOCK, Rig, Watcher

STEP = 32 * HOP  # about half a second
REACH = int(2.1 * FS)  # 2 s, and the sound's own travel
SEARCHED = 600 * FS
_SIZE = 2**18
_SEGMENT = _SIZE - 2 * REACH
_REFERENCES = 4  # several of the array's channels, as one may be dead
_CLEAR, _CERTAIN = 6.0, 15.0  # peak over RMS; the largest of 67,000 Gaussian lags is near 4.5
_ECHOES = FS // 4  # how far from the true lag a room leaves peaks


@dataclass(frozen=True)
class Alignment:
    """How the auxiliary signal lies against the array's."""

    offset: float = 0.0  # seconds by which it is late, where the array's recording starts
    drift_ppm: float | None = None  # by how much its clock is fast; None if that is not known
    warnings: tuple[str, ...] = ()  # to be shown if the signal turns out to be usable


def align(rig: Rig, checkpoint: Callable[[], object]) -> Alignment:
    """Find how the rig's auxiliary signal lies against its array's."""
    lag = find_offset(rig, checkpoint)
    side = "late" if lag > 0 else "early"
    warning = f"the auxiliary signal is {abs(lag) / FS:.3f} s {side}; this offset was removed"
    return Alignment(lag / FS, None, (warning,) if abs(lag) > FRAME else ())


def steps(
    rig: Rig, alignment: Alignment, watch: Watcher | None = None
) -> Generator[np.ndarray, None, None]:
    """The array's samples, `STEP` at a time, read on another thread.

    The aligned auxiliary signal is a last row, which is zero where it did not record.
    """
    array, aux = rig.open(watch)
    if aux:
        aux.advance(round(alignment.offset * FS))

    def read() -> Iterator[np.ndarray]:
        while (block := array.take(STEP)).size:
            yield np.concatenate([block, aux.take_padded(block.shape[1])]) if aux else block

    return prefetch(read(), BLOCK // STEP)


def find_offset(rig: Rig, checkpoint: Callable[[], object]) -> int:
    """The samples by which the auxiliary signal lags, from the GCC-PHAT; 0 without a clear peak.

    It reads until the peak is beyond doubt, or for ten minutes of the recording.
    """
    array, aux = rig.open()
    if aux is None:
        return 0
    window = np.pad(aux.take_padded(_SIZE - REACH)[0], (REACH, 0))
    cross, lag, clarity = np.zeros(1, np.complex64), 0, 0.0
    for _ in range(SEARCHED // _SEGMENT):
        checkpoint()
        segment = array.take(_SEGMENT)[:_REFERENCES]
        if not segment.size or clarity > _CERTAIN:
            break
        cross = cross + _spectrum(window) * np.conj([_spectrum(row) for row in segment])
        correlation = np.abs(fft.irfft(unit(cross))[:, : 2 * REACH + 1])
        lag, clarity = _best_lag(correlation.astype(np.float64))
        window = np.append(window[_SEGMENT:], aux.take_padded(_SEGMENT))
    return lag if clarity > _CLEAR else 0


def _best_lag(correlation: np.ndarray) -> tuple[int, float]:
    """The lag at which correlations (references, lags) peak, and how far the peak stands out."""
    power = correlation**2
    around = np.maximum(uniform_filter1d(power, 2 * _ECHOES), power.mean(axis=1, keepdims=True))
    scores = np.sqrt(power / np.maximum(around, 1e-24)).max(axis=0)
    lags = np.arange(-REACH, REACH + 1)
    best, in_step = scores.argmax(), np.where(np.abs(lags) < FRAME, scores, 0).argmax()
    if abs(lags[best]) > _ECHOES and scores[in_step] > _CLEAR:
        best = in_step  # the signals are in step already, and the far peak is a sound that repeats
    return int(lags[best]), float(scores[best])


def _spectrum(samples: np.ndarray) -> np.ndarray:
    """With the sound faded in and out: after PHAT, two abrupt edges would pass for a match."""
    heard = np.flatnonzero(samples)
    if not len(heard):
        return np.zeros(_SIZE // 2 + 1, np.complex64)
    n = np.arange(len(samples))
    fade = np.clip(np.minimum(n - heard[0], heard[-1] - n) / 400, 0, 1)
    return fft.rfft(samples / np.abs(samples).max() * np.sin(np.pi / 2 * fade) ** 2, _SIZE)
