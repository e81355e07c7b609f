"""Channels' samples as 16 kHz streams, of which little is in memory at a time."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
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

    def take_padded(self, count: int) -> np.ndarray:
        """The next `count` samples, with zeros after the end."""
        samples = self.take(count)
        return np.pad(samples, ((0, 0), (0, count - samples.shape[1])))

    def blocks(self) -> Iterator[np.ndarray]:
        """All that is left."""
        while (block := self.take(BLOCK)).size:
            yield block

    def advance(self, count: int) -> None:
        """At the start, skip `count` samples, or insert as many zeros if it is negative."""
        sizes = [min(BLOCK, abs(count) - done) for done in range(0, abs(count), BLOCK)]
        if count < 0:
            self._blocks = chain(
                (np.zeros((self.rows, n), np.float32) for n in sizes), self._blocks
            )
        else:
            for size in sizes:
                self.take(size)


def open_streams(groups: Sequence[list[Channel]], watch: Watcher | None = None) -> list[Stream]:
    """A stream for each group, with each file read once. `watch` sees the original samples."""
    channels, rows = list(chain(*groups)), dict[Channel, Stream]()
    for file in dict.fromkeys(channel.file for channel in channels):
        used = [channel for channel in channels if channel.file is file]
        blocks = at_16_khz(_select(file, used, watch), file.fs, len(used))
        rows.update(zip(used, _split_rows(blocks, len(used)), strict=True))

    def together(group: list[Channel]) -> Iterator[np.ndarray]:
        count = BLOCK
        while count == BLOCK:
            parts = [rows[channel].take(BLOCK) for channel in group]
            count = min(part.shape[1] for part in parts)
            yield np.concatenate([part[:, :count] for part in parts])

    return [Stream(together(group), len(group)) for group in groups]


def _select(file: AudioFile, used: list[Channel], watch: Watcher | None) -> Iterator[np.ndarray]:
    for block in file.blocks():
        rows = np.ascontiguousarray(block[[channel.row for channel in used]])
        if watch:
            for channel, samples in zip(used, rows, strict=True):
                watch(channel, samples)
        yield rows


def _split_rows(blocks: Iterator[np.ndarray], count: int) -> list[Stream]:
    """A stream for each row. Unlike `itertools.tee`, it frees a block as soon as all have it."""
    queues: list[deque[np.ndarray]] = [deque() for _ in range(count)]

    def follow(own: deque[np.ndarray]) -> Iterator[np.ndarray]:
        while True:
            if not own:
                if (block := next(blocks, None)) is None:
                    return
                for queue, row in zip(queues, block, strict=True):
                    queue.append(row[None])
            yield own.popleft()

    return [Stream(follow(queue), 1) for queue in queues]
