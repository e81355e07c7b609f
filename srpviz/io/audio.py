"""Audio files, read in blocks through soundfile or else through PyAV."""

import os
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from .._support.checks import LIMITS
from ..doa.estimate import MAX_SAMPLES
from ..doa.stft import FS
from .headers import is_length_a_guess, name_encoding, ogg_layout, read_wav_header
from .media import Media, Undecodable
from .pcm import RAW_EXAMPLE, Forward, Pcm, Window, parse_raw

StrPath = str | os.PathLike[str]
_NO_LENGTH = 2**62  # libsndfile reports more frames than this when the header has no length
_BLOCK_SAMPLES = 2**19  # over all channels


def read_audio(path: StrPath, *, raw: str | None = None) -> tuple[np.ndarray, int]:
    """Read an audio file or a video's sound. Returns float32 signals (channels, N) and their rate.

    For a file with no header, `raw` gives the rate, channels and encoding, as in "48000:6:s16le".
    A wrong or missing length in the header is made good. A file that is damaged or ends early
    gives what it holds, with a warning.
    """
    file = AudioFile(path, raw=raw)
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

    def __init__(self, path: StrPath, name: str | None = None, raw: str | None = None) -> None:
        self.path = Path(path)
        self.name = name or self.path.name
        self.damage: str | None = None
        self.bass_only: int | None = None  # the row that a surround codec took for a subwoofer's
        self._order: list[int] | None = None
        self._raw = None if raw is None else parse_raw(raw)
        with self._open() as sound:
            self.channels: int = sound.channels
            self.fs: int = sound.samplerate
            self.frames: int | None = sound.frames if 0 <= sound.frames < _NO_LENGTH else None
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
                    break
                if not np.isfinite(block).all():
                    raise ValueError(f"{self.name} contains samples that are NaN or infinite")
                done += len(block)
                yield block.T[self._order] if self._order else block.T
            if isinstance(sound, Media) and sound.damage:
                self.damage = f"{self.name} is damaged; {sound.damage}"
            elif (missing := (self.frames or 0) - done) > 0:
                self.damage = f"{self.name} is damaged; {missing / self.fs:.2f} s of it are missing"

    @contextmanager
    def _open(self) -> Iterator[soundfile.SoundFile | Media]:
        try:
            file = self.path.open("rb")
        except OSError as error:
            raise ValueError(f"cannot read {self.name}: {error.strerror}") from None
        with file:
            if not file.seekable():
                raise ValueError(f"{self.name} is a pipe; save the recording as a file")
            with closing(self._decoder(file)) as sound:
                yield sound

    def _decoder(self, file: BinaryIO) -> soundfile.SoundFile | Media:
        """Whichever reader knows the content. The file's name plays no part."""
        with suppress(soundfile.LibsndfileError, OSError, OverflowError, TypeError):
            if (wav := read_wav_header(file)) and wav.subtype:
                if wav.cut_short:
                    self.damage = f"{self.name} is shorter than its header says"
                return Pcm(wav.fs, wav.channels, wav.subtype).open(file, wav.offset, wav.size)
            if not is_length_a_guess(file):
                self._order, self.bass_only = ogg_layout(file, reordered=False)
                return Forward(Window(file, 0, file.seek(0, 2)))
        with suppress(Undecodable):
            self._order, bass_only = ogg_layout(file, reordered=True)
            media = Media(file)
            self.bass_only = media.bass_only if bass_only is None else bass_only
            return media
        if encoding := name_encoding(file):
            raise ValueError(
                f"{self.name} is {encoding}, with no sound that can be decoded; use WAV or FLAC"
            )
        if not self._raw:
            raise ValueError(
                f"{self.name} is not an audio file with a known header; if it holds raw samples, "
                f"give their rate, channels and encoding, such as --raw {RAW_EXAMPLE}"
            )
        return self._raw.open(file, 0, file.seek(0, 2))


def at_16_khz(blocks: Iterator[np.ndarray], fs: float, channels: int) -> Iterator[np.ndarray]:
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
