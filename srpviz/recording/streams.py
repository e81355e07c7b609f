"""Channels' samples as 16 kHz streams, of which little is in memory at a time."""

from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from ..io.audio import AudioFile, at_16_khz
from .rig import Channel

BLOCK = 2**16  # samples at 16 kHz
Watcher = Callable[[Channel, np.ndarray], None]


class Stream:
    """Hands out any number of samples at a time from blocks (rows, n)."""

    def __init__(self, blocks: Iterator[np.ndarray], rows: int) -> None:
        self.rows = rows
        self._blocks, self._held = blocks, np.empty((rows, 0), np.float32)

    def take(self, count: int) -> np.ndarray:
        """The next `count` samples, or as many as are left."""
        parts = [self._held]
        while sum(part.shape[1] for part in parts) < count:
            if (block := next(self._blocks, None)) is None:
                break
            parts.append(block)
        samples = np.concatenate(parts, axis=1) if len(parts) > 1 else self._held
        self._held = samples[:, count:]
        return samples[:, :count]

    def blocks(self, size: int = BLOCK) -> Iterator[np.ndarray]:
        """All that is left."""
        while (block := self.take(size)).size:
            yield block

    def advance(self, count: int) -> None:
        """At the start, skip `count` samples, or insert as many zeros if it is negative."""
        sizes = [min(BLOCK, abs(count) - done) for done in range(0, abs(count), BLOCK)]
        if count < 0:
            zeros = (np.zeros((self.rows, size), np.float32) for size in sizes)
            self._blocks = chain(zeros, self._blocks)
        else:
            for size in sizes:
                self.take(size)


def open_stream(channels: list[Channel], watch: Watcher | None = None) -> Stream:
    """The channels side by side, with each file read once. `watch` sees the original samples."""
    files = {c.file: [own for own in channels if own.file is c.file] for c in channels}
    order = [list(chain(*files.values())).index(channel) for channel in channels]
    each = [
        Stream(at_16_khz(_select(file, used, watch), file.fs, len(used)), len(used)).blocks()
        for file, used in files.items()
    ]

    def together(parts: tuple[np.ndarray, ...]) -> np.ndarray:
        count = min(part.shape[1] for part in parts)
        return np.concatenate([part[:, :count] for part in parts])[order]

    return Stream(map(together, zip(*each, strict=False)), len(channels))


def _select(file: AudioFile, used: list[Channel], watch: Watcher | None) -> Iterator[np.ndarray]:
    for block in file.blocks():
        rows = np.ascontiguousarray(block[[channel.row for channel in used]])
        if watch:
            for channel, samples in zip(used, rows, strict=True):
                watch(channel, samples)
        yield rows
