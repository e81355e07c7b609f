"""What alignment keeps of a signal: a coarse copy in a temporary file, and where sounds begin."""

from tempfile import SpooledTemporaryFile

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from .._support.parallel import checkpoint
from ..doa.stft import HOP
from .streams import BLOCK, Stream

_IN_MEMORY = 2**22  # bytes; a longer trace goes to disk
_FRAME = 1024  # long enough to part the harmonics of mains hum, which would beat
_EDGES = np.unique(np.geomspace(10, 320, 33).astype(int))  # the bands' bins, 150 Hz to 5 kHz
_WINDOW = np.hanning(_FRAME).astype(np.float32)
_RISE = 3  # hops over which a change of level is taken
_KEPT = _FRAME + (_RISE - 1) * HOP + 1  # samples that a block needs of the one before


class Trace:
    """A stream's samples, as far as they have been read, in 8 bits with a scale for each hop.

    They are differenced first, which removes a constant offset and most of any hum.
    """

    def __init__(self, stream: Stream) -> None:
        self._stream, self._tail = stream, np.empty((stream.rows, 0), np.float32)
        self._hop = np.dtype(
            [("scale", "f4", (stream.rows, 1)), ("steps", "i1", (stream.rows, HOP))]
        )
        self._file = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        self.ended = False
        self.onsets = np.empty((0, len(_EDGES) - 1), np.int8)
        """(hops, bands): how much each band's level rose."""

    def close(self) -> None:
        self._file.close()

    def __len__(self) -> int:
        return len(self.onsets) * HOP

    def extend(self, length: float) -> None:
        """Read on until the trace holds `length` samples, or the stream ends."""
        onsets, held = [self.onsets], len(self)
        self._file.seek(0, 2)
        while held < length and not self.ended:
            checkpoint()
            block = self._stream.take(BLOCK)
            self.ended, count = block.shape[1] < BLOCK, block.shape[1] // HOP * HOP
            if count:
                before = self._tail if held else block[:, :1].repeat(_KEPT, axis=1)
                samples = np.concatenate([before, block[:, :count]], axis=1)
                self._tail, samples = samples[:, -_KEPT:], np.diff(samples)
                self._store(samples[:, -count:])
                onsets.append(_onsets(samples))
                held += count
        self.onsets = np.concatenate(onsets)

    def read(self, start: int, count: int) -> np.ndarray:
        """Samples (rows, count) from `start`, with zeros outside the trace."""
        samples = np.zeros((self._stream.rows, count), np.float32)
        low, high = max(start, 0), min(start + count, len(self))
        if low < high:
            self._file.seek(low // HOP * self._hop.itemsize)
            size = (-(-high // HOP) - low // HOP) * self._hop.itemsize
            hops = np.frombuffer(self._file.read(size), self._hop)
            rows = (hops["steps"] * hops["scale"]).swapaxes(0, 1).reshape(len(samples), -1)
            samples[:, low - start : high - start] = rows[:, low % HOP :][:, : high - low]
        return samples

    def _store(self, samples: np.ndarray) -> None:
        parts = samples.reshape(len(samples), -1, HOP).swapaxes(0, 1)
        hops = np.empty(len(parts), self._hop)
        hops["scale"] = np.abs(parts).max(axis=2, keepdims=True) / 127
        hops["steps"] = np.rint(parts / np.maximum(hops["scale"], 1e-30))
        self._file.write(hops.tobytes())


def _onsets(samples: np.ndarray) -> np.ndarray:
    """The rise of each band's level, averaged over the rows; nothing next to digital silence."""
    frames = sliding_window_view(samples, _FRAME, axis=1)[:, ::HOP] * _WINDOW
    size = np.abs(fft.rfft(frames)[..., : _EDGES[-1]])
    bands = np.add.reduceat(size, _EDGES[:-1], axis=2)
    level = np.log(np.maximum(bands, 1e-30))
    rise = (level[:, _RISE:] - level[:, :-_RISE]) * (
        np.minimum(bands[:, _RISE:], bands[:, :-_RISE]) > 0
    )
    return np.rint(np.clip(rise.mean(axis=0), -2, 2) * 63).astype(np.int8)
