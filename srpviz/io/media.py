"""Decoding through PyAV: a phone's recordings, a video's sound, and what libsndfile cuts short."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any, BinaryIO

import numpy as np

# Containers that hold their own data. FFmpeg also knows playlists, which open other files and URLs.
_CONTAINERS = "mov,matroska,aac,amr,asf,avi,caf,flac,mp3,mpegts,ogg,wav,wv,ape"
_BARE = ("aac", "mp3")  # streams without a container, and so without time stamps of their own
_LOSSY = ("aac", "ac3", "eac3", "opus", "vorbis")
JITTER = 0.1  # seconds by which time stamps may jump although no sound is missing
MAX_GAP = 60.0  # seconds; a longer jump is a wrong time stamp


class Undecodable(Exception):
    """PyAV finds no sound in the file."""


class Media:
    """A file's first sound track, with as much of `soundfile.SoundFile`'s interface as we use."""

    frames = -1  # containers state their length only roughly

    def __init__(self, file: BinaryIO) -> None:
        import av

        self.damage = ""  # what has been wrong with it so far
        file.seek(0)
        is_tagged = file.read(3) == b"ID3"
        file.seek(0)
        self._errors = (av.FFmpegError, ValueError, IndexError, OSError)
        try:
            self._container = _open_container(file)
        except self._errors:
            raise Undecodable from None
        self._is_bare, decoded = self._container.format.name in _BARE, self._decoded()
        first = list(islice(decoded, 8))
        # Raw samples can pass for a frame or two of MP3.
        if sum(map(bool, first)) < (8 if self._is_bare and not is_tagged else 1):
            self.close()
            raise Undecodable
        self._model = next(filter(None, first))
        names = [channel.name for channel in self._model.layout.channels]
        self.samplerate, self.channels = self._model.sample_rate, len(names)
        lossy = self._container.streams.audio[0].codec_context.name in _LOSSY
        self.bass_only = names.index("LFE") if lossy and "LFE" in names else None
        self._frames = self._mended(chain(first, decoded))
        self._queue = av.AudioFifo()  # converting each small frame would cost more than decoding it
        self._convert = av.AudioResampler("flt").resample  # only the samples' type changes

    def read(self, frames: int, dtype: str, always_2d: bool) -> np.ndarray:
        """About `frames` samples (n, channels)."""
        while self._queue.samples < frames and (frame := next(self._frames, None)):
            frame.pts = None
            self._queue.write(frame)
        whole = self._queue.read() if self._queue.samples else None
        parts = [part.to_ndarray()[0] for part in (self._convert(whole) if whole else [])]
        return np.concatenate([np.empty(0, dtype), *parts]).reshape(-1, self.channels)

    def close(self) -> None:
        self._container.close()

    def _decoded(self) -> Iterator[Any]:
        """The frames, with None for each packet that fails, and for a file that breaks off."""
        with suppress(*self._errors):
            for packet in self._container.demux(self._container.streams.audio[0]):
                try:
                    yield from packet.decode()
                except self._errors:
                    yield None
            return
        yield None

    def _mended(self, frames: Iterator[Any]) -> Iterator[Any]:
        """The frames, with silence for what is missing between them."""
        fs, due, done, filled, failed = self.samplerate, 0.0, 0, 0, False
        for frame in frames:
            if not frame or _form(frame) != _form(self._model):
                failed = True
                continue
            start = frame.time or 0.0
            gap = start - due if done or failed else 0  # a track need not start at 0
            if (0 if failed else JITTER) < gap < MAX_GAP and (count := round(gap * fs)):
                filled += count
                done += count
                self.damage = f"silence stands for {filled / fs:.2f} s of it"
                self.damage += ", and more may be missing" * self._is_bare
                yield _silence(frame, count)
            due, done, failed = start + frame.samples / fs, done + frame.samples, False
            yield frame
        if failed:
            self.damage = f"its first {done / fs:.1f} s count"


def _open_container(file: BinaryIO) -> Any:
    """Open a file with PyAV, whatever the encoding of its tags."""
    import av

    allowed = {"format_whitelist": _CONTAINERS, "protocol_whitelist": "none"}
    keywords: dict[str, Any] = {"container_options": allowed}
    major_version = int(av.__version__.split(".")[0])
    if major_version < 19:  # later ones accept any tag, and refuse this keyword
        keywords["metadata_errors"] = "ignore"
    return av.open(_Nameless(file), "r", **keywords)


def _form(frame: Any) -> tuple[Any, ...]:
    return frame.sample_rate, frame.layout.name, frame.format.name


def _silence(like: Any, samples: int) -> Any:
    frame = type(like)(like.format.name, like.layout.name, samples)
    frame.sample_rate, frame.time_base = like.sample_rate, like.time_base
    for plane in frame.planes:
        plane.update(bytes(plane.buffer_size))
    return frame


class _Nameless:
    """A file without the suffix from which FFmpeg would guess a format."""

    def __init__(self, file: BinaryIO) -> None:
        self.read, self.tell, self._file = file.read, file.tell, file

    def seek(self, position: int, whence: int = 0) -> int:
        try:
            return self._file.seek(position, whence)
        except OSError:  # PyAV would print it; FFmpeg only needs to know that it failed
            return -1
