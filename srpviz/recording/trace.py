"""What alignment keeps of a signal: a coarse copy in a temporary file, and where sounds begin."""

import math
import os
from tempfile import SpooledTemporaryFile

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from .._support.parallel import checkpoint
from ..doa.stft import HOP
from .streams import BLOCK, Stream

TINY = 1e-30  # keeps a ratio or a logarithm finite in digital silence

_IN_MEMORY = 2**22  # bytes; a longer trace goes to disk
_MAX_INT8 = 127

_FRAME = 1024  # long enough to part the harmonics of mains hum, which would beat
_WINDOW = np.hanning(_FRAME).astype(np.float32)
_BAND_EDGES = np.unique(np.geomspace(10, 320, 33).astype(int))  # in bins: 150 Hz to 5 kHz

_RISE_HOPS = 3  # over which a change of level is taken
_MAX_RISE = 2  # in the natural logarithm of the amplitude, which is 17 dB; more is cut off
_RISE_SCALE = _MAX_INT8 // _MAX_RISE  # so that a rise fits into one byte

# The samples that a block needs of the one before: for a frame, a rise and a difference.
_OVERLAP = _FRAME + (_RISE_HOPS - 1) * HOP + 1


class Trace:
    """A stream's samples, as far as they have been read, in 8 bits with a scale for each hop.

    They are differenced first, which removes a constant offset and most of any hum.
    """

    def __init__(self, stream: Stream) -> None:
        self.ended = False
        self.onsets = np.empty((0, len(_BAND_EDGES) - 1), np.int8)  # each hop's rise in each band

        self._stream = stream
        self._overlap: np.ndarray | None = None  # the end of the last block
        self._file = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115 (see `close`)
        self._hop_record = np.dtype(
            [("scale", "f4", (stream.rows, 1)), ("steps", "i1", (stream.rows, HOP))]
        )

    def close(self) -> None:
        self._file.close()

    def __len__(self) -> int:
        """The number of samples that have been read."""
        return len(self.onsets) * HOP

    def extend(self, length: float) -> None:
        """Read on until the trace holds `length` samples, or the stream ends."""
        onsets = [self.onsets]
        stored = len(self)
        while stored < length and not self.ended:
            checkpoint()
            block = self._stream.take(BLOCK)
            self.ended = block.shape[1] < BLOCK

            count = block.shape[1] // HOP * HOP  # only whole hops are kept
            if count > 0:
                differences = self._differences(block[:, :count])
                self._store(differences[:, -count:])
                onsets.append(_onsets(differences))
                stored += count
        self.onsets = np.concatenate(onsets)

    def read(self, start: int, count: int) -> np.ndarray:
        """Samples (rows, count) from `start`, with zeros outside the trace."""
        samples = np.zeros((self._stream.rows, count), np.float32)
        low = max(start, 0)
        high = min(start + count, len(self))
        if low < high:
            first_hop, skipped = divmod(low, HOP)
            stored = self._load(first_hop, end_hop=math.ceil(high / HOP))
            samples[:, low - start : high - start] = stored[:, skipped : skipped + high - low]
        return samples

    def _differences(self, block: np.ndarray) -> np.ndarray:
        """The differences of successive samples, over the overlap and then the next block."""
        if self._overlap is None:
            self._overlap = block[:, :1].repeat(_OVERLAP, axis=1)
        samples = np.concatenate([self._overlap, block], axis=1)
        self._overlap = samples[:, -_OVERLAP:]
        return np.diff(samples)

    def _store(self, samples: np.ndarray) -> None:
        hops = samples.reshape(len(samples), -1, HOP).swapaxes(0, 1)  # (hops, rows, HOP)
        records = np.empty(len(hops), self._hop_record)
        records["scale"] = np.abs(hops).max(axis=2, keepdims=True) / _MAX_INT8
        records["steps"] = np.rint(hops / np.maximum(records["scale"], TINY))

        self._file.seek(0, os.SEEK_END)
        self._file.write(records.tobytes())

    def _load(self, first_hop: int, end_hop: int) -> np.ndarray:
        """The samples (rows, n) from `first_hop` to just before `end_hop`."""
        record_size = self._hop_record.itemsize
        self._file.seek(first_hop * record_size)
        data = self._file.read((end_hop - first_hop) * record_size)

        records = np.frombuffer(data, self._hop_record)
        hops = records["steps"] * records["scale"]
        return hops.swapaxes(0, 1).reshape(self._stream.rows, -1)


def _onsets(samples: np.ndarray) -> np.ndarray:
    """The rise of each band's level, averaged over the rows; nothing next to digital silence."""
    frames = sliding_window_view(samples, _FRAME, axis=1)[:, ::HOP] * _WINDOW
    magnitudes = np.abs(fft.rfft(frames)[..., : _BAND_EDGES[-1]])
    bands = np.add.reduceat(magnitudes, _BAND_EDGES[:-1], axis=2)  # (rows, hops, bands)

    level = np.log(np.maximum(bands, TINY))
    rise = level[:, _RISE_HOPS:] - level[:, :-_RISE_HOPS]
    both_have_sound = np.minimum(bands[:, _RISE_HOPS:], bands[:, :-_RISE_HOPS]) > 0

    mean_rise = (rise * both_have_sound).mean(axis=0)
    return np.rint(np.clip(mean_rise, -_MAX_RISE, _MAX_RISE) * _RISE_SCALE).astype(np.int8)
