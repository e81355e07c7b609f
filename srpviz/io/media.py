"""What libsndfile cannot decode, through PyAV: a phone's recordings, and the sound of a video."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import BinaryIO

import numpy as np

# Containers that hold their own data. FFmpeg also knows playlists, which open other files and URLs.
_CONTAINERS = "mov,matroska,aac,amr,asf,avi,caf,flac,mp3,mpegts,ogg,wav,wv,ape"
_LOSSY = ("aac", "ac3", "eac3", "opus", "vorbis")


class Undecodable(Exception):
    """PyAV finds no sound in the file, or no more of it."""


class Media:
    """A file's first sound track, with as much of `soundfile.SoundFile`'s interface as we use."""

    frames = -1  # containers state their length only roughly

    def __init__(self, file: BinaryIO) -> None:
        import av

        file.seek(0)
        options = {"format_whitelist": _CONTAINERS, "protocol_whitelist": "none"}
        self._errors = (av.FFmpegError, ValueError, IndexError, OSError)
        try:
            self._container = av.open(
                _Nameless(file), "r", container_options=options, metadata_errors="ignore"
            )
        except self._errors:
            raise Undecodable from None
        try:
            stream = self._container.streams.audio[0]
            frames = self._container.decode(stream)
            first = list(islice(frames, 8))  # raw samples can pass for a frame or two of MP3
            self.samplerate: int = first[0].sample_rate
            names = [channel.name for channel in first[0].layout.channels]
            if len(first) < 8 and self._container.format.name in ("aac", "mp3"):
                raise ValueError
        except self._errors:
            self.close()
            raise Undecodable from None
        self.channels = len(names)
        lossy = stream.codec_context.name in _LOSSY
        self.bass_only = names.index("LFE") if lossy and "LFE" in names else None
        self._frames: Iterator[av.AudioFrame] = chain(first, frames)
        self._queue = av.AudioFifo()  # converting each small frame would cost more than decoding it
        self._convert = av.AudioResampler("flt").resample  # only the samples' type changes
        self._failed = False

    def read(self, frames: int, dtype: str, always_2d: bool) -> np.ndarray:
        """About `frames` samples (n, channels). Damage is raised once all before it is read."""
        try:
            while not self._failed and self._queue.samples < frames:
                if (frame := next(self._frames, None)) is None:
                    break
                frame.pts = None
                self._queue.write(frame)  # refuses a change of rate or channels
        except self._errors:
            self._failed = True
        if not self._queue.samples and self._failed:
            raise Undecodable
        whole = self._queue.read() if self._queue.samples else None
        parts = [part.to_ndarray()[0] for part in (self._convert(whole) if whole else [])]
        return np.concatenate([np.empty(0, dtype), *parts]).reshape(-1, self.channels)

    def close(self) -> None:
        self._container.close()


class _Nameless:
    """A file without the suffix from which FFmpeg would guess a format."""

    def __init__(self, file: BinaryIO) -> None:
        self.read, self.tell, self._file = file.read, file.tell, file

    def seek(self, position: int, whence: int = 0) -> int:
        try:
            return self._file.seek(position, whence)
        except OSError:  # PyAV would print it; FFmpeg only needs to know that it failed
            return -1
