"""Audio files, read in blocks through soundfile."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import soundfile

from ..._support.checks import LIMITS
from ...doa.estimate import MAX_SAMPLES
from ...doa.stft import FS
from .headers import Wav, name_encoding, read_wav_header

StrPath = str | os.PathLike[str]
_NO_LENGTH = 2**62  # libsndfile reports more frames than this when the header has no length
_BLOCK_SAMPLES = 2**19  # over all channels


def read_audio(path: StrPath) -> tuple[np.ndarray, int]:
    """Read a WAV or FLAC file. Returns float32 signals (channels, N) and the sampling rate.

    A wrong or missing length in the header is made good. A file that ends early gives what it
    holds, with a warning.
    """
    file = AudioFile(path)
    parts, count = [np.empty((file.channels, 0), np.float32)], 0
    for block in file.blocks():
        count += block.size
        if max(count, (file.frames or 0) * file.channels) > MAX_SAMPLES:
            raise ValueError(
                f"{file.name} holds more than {MAX_SAMPLES:,} samples, the limit for reading "
                "whole; srpviz.locate reads any length in blocks"
            )
        parts.append(block)
    if file.damage:
        warnings.warn(file.damage, stacklevel=2)
    return np.concatenate(parts, axis=1), file.fs


class AudioFile:
    """An audio file's properties, and its samples as often as they are asked for."""

    def __init__(self, path: StrPath, name: str | None = None) -> None:
        self.path = Path(path)
        self.name = name or self.path.name
        self.damage: str | None = None
        with self._open() as sound:
            self.channels: int = sound.channels
            self.fs: int = sound.samplerate
            self.frames: int | None = sound.frames if sound.frames < _NO_LENGTH else None
        low, high, _ = LIMITS["fs"]
        if not low <= self.fs <= high:
            raise ValueError(
                f"{self.name} is sampled at {self.fs} Hz; the range is {low} to {high} Hz"
            )

    def blocks(self) -> Iterator[np.ndarray]:
        """Float32 blocks (channels, n) at the file's own rate."""
        done = 0
        with self._open() as sound:
            while True:
                try:
                    block = sound.read(_BLOCK_SAMPLES // self.channels, "float32", always_2d=True)
                except soundfile.LibsndfileError:
                    if not done:
                        raise ValueError(f"{self.name} is damaged and cannot be decoded") from None
                    self.damage = f"{self.name} is damaged; its first {done / self.fs:.1f} s count"
                    return
                if not len(block):
                    return
                if not np.isfinite(block).all():
                    raise ValueError(f"{self.name} contains samples that are NaN or infinite")
                done += len(block)
                yield block.T

    @contextmanager
    def _open(self) -> Iterator[soundfile.SoundFile]:
        try:
            file = self.path.open("rb")
        except OSError as error:
            raise ValueError(f"cannot read {self.name}: {error.strerror}") from None
        with file:
            try:
                wav = read_wav_header(file)
                file.seek(0)
                if wav and wav.subtype:
                    if wav.cut_short:
                        self.damage = f"{self.name} is shorter than its header says"
                    samples = _Samples(file, wav)
                    reader = _Pcm24 if wav.subtype == "PCM_24" else _Forward
                    sound = reader(samples, "r", wav.fs, wav.channels, wav.subtype, "LITTLE", "RAW")
                else:
                    sound = _Forward(file)
            except (soundfile.LibsndfileError, OSError, OverflowError, TypeError):
                encoding = name_encoding(file) if file.seekable() else None
                what = f"{encoding}, which cannot be decoded" if encoding else "not an audio file"
                raise ValueError(f"{self.name} is {what}; use 16- or 24-bit WAV or FLAC") from None
            with sound:
                yield sound


def at_16_khz(blocks: Iterator[np.ndarray], fs: int, channels: int) -> Iterator[np.ndarray]:
    """Resample a stream of float32 blocks (channels, n)."""
    if fs == FS:
        yield from blocks
        return
    import soxr

    # One for each channel: soxr is slower on several, which must also be interleaved for it.
    streams = [soxr.ResampleStream(fs, FS, 1, dtype="float32") for _ in range(channels)]
    for block in blocks:
        yield np.array([s.resample_chunk(row) for s, row in zip(streams, block, strict=True)])
    yield np.array([s.resample_chunk(np.empty(0, np.float32), last=True) for s in streams])


class _Forward(soundfile.SoundFile):
    """Reads without seeking: soundfile's seek after each read fails on a FLAC of unknown length."""

    def seekable(self) -> bool:
        return False


class _Pcm24(_Forward):
    """The same float32 samples as libsndfile's, whose unpacking would be half of `locate`."""

    def read(self, frames: int, dtype: str, always_2d: bool) -> np.ndarray:
        width = 3 * self.channels
        data = bytearray(1 + frames * width)
        frames = self.name.readinto(memoryview(data)[1:]) // width
        # Overlapping 32-bit words, each a sample above the last byte of the one before.
        words: np.ndarray = np.ndarray((frames, self.channels), "<i4", data, strides=(width, 3))
        return np.multiply(words >> 8, 2.0**-23, dtype=dtype)


class _Samples:
    """The sample bytes of a WAV file, presented as a headerless file."""

    def __init__(self, file: BinaryIO, wav: Wav) -> None:
        self._file, self._offset, self._size = file, wav.offset, wav.size
        self.seek(0)

    def seek(self, position: int, whence: int = 0) -> int:
        base = (0, self.tell(), self._size)[whence]
        return self._file.seek(self._offset + base + position) - self._offset

    def tell(self) -> int:
        return self._file.tell() - self._offset

    def readinto(self, buffer: Any) -> int:
        data = self._file.read(max(0, min(len(buffer), self._size - self.tell())))
        buffer[: len(data)] = data
        return len(data)
