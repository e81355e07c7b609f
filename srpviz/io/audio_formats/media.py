"""Decoding through PyAV: a phone's recordings, a video's sound, and what libsndfile cuts short.

FFmpeg, which PyAV wraps, takes packets from a container and decodes each into frames. Here a frame
is a short block of samples with a time stamp. To soundfile, it is one sample of each channel.
"""

from __future__ import annotations  # PyAV is imported only once a file needs it

import os
from collections.abc import Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

if TYPE_CHECKING:
    from av import AudioFrame
    from av.container import InputContainer

# Containers that hold their own data. FFmpeg also knows playlists, which open other files and URLs.
_CONTAINERS = "mov,matroska,aac,amr,asf,avi,caf,flac,mp3,mpegts,ogg,wav,wv,ape"
# Streams without a container, and so without time stamps of their own.
_BARE_STREAMS = ("aac", "mp3")
# Codecs that keep only the bass of the channel which they take for the subwoofer's.
_LOSSY_SURROUND_CODECS = ("aac", "ac3", "eac3", "opus", "vorbis")
_SUBWOOFER = "LFE"  # FFmpeg's name for that channel: low-frequency effects

# Frames that are decoded to see whether a file holds sound. Raw samples can pass for one or two.
_TRIAL_FRAMES = 8

JITTER = 0.1  # seconds by which time stamps may jump although no sound is missing
MAX_GAP = 60.0  # seconds; a longer jump is taken for a wrong time stamp, and is not filled


class Undecodable(Exception):
    """PyAV finds no sound in the file."""


class Media:
    """A file's first sound track, with as much of `soundfile.SoundFile`'s interface as we use."""

    frames = -1  # the length is unknown, since containers state it only roughly

    def __init__(self, file: BinaryIO) -> None:
        import av

        self.damage = ""  # what has been wrong with the sound so far, for a warning

        file.seek(0)
        has_id3_tag = file.read(3) == b"ID3"
        self._container = _open_container(file)
        self._is_bare = self._container.format.name in _BARE_STREAMS

        decoded = self._decode()
        trial = list(islice(decoded, _TRIAL_FRAMES))
        good_frames = [frame for frame in trial if frame is not None]
        could_be_raw_samples = self._is_bare and not has_id3_tag
        frames_needed = _TRIAL_FRAMES if could_be_raw_samples else 1
        if len(good_frames) < frames_needed:
            self.close()
            raise Undecodable

        self._first_frame = good_frames[0]
        self.samplerate = self._first_frame.sample_rate
        self.channels = len(self._first_frame.layout.channels)
        self.bass_only = self._subwoofer_row()

        self._pending_frames = self._with_gaps_filled(chain(trial, decoded))
        self._queue = av.AudioFifo()
        self._to_float32 = av.AudioResampler("flt")  # it changes the samples' type, not their rate

    def read(self, frames: int, dtype: str, always_2d: bool) -> np.ndarray:
        """About `frames` samples of each channel, (n, channels). At the end, n is 0."""
        # Frames are queued and converted together. One by one, that would cost more than decoding.
        while self._queue.samples < frames:
            frame = next(self._pending_frames, None)
            if frame is None:
                break
            frame.pts = None  # the queue would refuse a time stamp that jumps
            self._queue.write(frame)

        interleaved = [np.empty(0, dtype)]
        if self._queue.samples > 0:
            converted = self._to_float32.resample(self._queue.read())
            interleaved += [part.to_ndarray()[0] for part in converted]
        return np.concatenate(interleaved).reshape(-1, self.channels)

    def close(self) -> None:
        self._container.close()

    def _subwoofer_row(self) -> int | None:
        """The channel of which the codec kept only the bass, if there is one."""
        codec = self._container.streams.audio[0].codec_context.name
        names = [channel.name for channel in self._first_frame.layout.channels]
        if codec in _LOSSY_SURROUND_CODECS and _SUBWOOFER in names:
            return names.index(_SUBWOOFER)
        return None

    def _decode(self) -> Iterator[AudioFrame | None]:
        """The frames, with None for each packet that fails, and for a file that breaks off."""
        errors = _decoding_errors()
        try:
            track = self._container.streams.audio[0]
            for packet in self._container.demux(track):
                try:
                    yield from packet.decode()
                except errors:
                    yield None
        except errors:
            yield None

    def _with_gaps_filled(self, frames: Iterator[AudioFrame | None]) -> Iterator[AudioFrame]:
        """The good frames, with silence for what is missing between them. Sets `damage`."""
        fs = self.samplerate
        total_samples = 0
        silent_samples = 0
        previous_end = 0.0  # seconds
        follows_loss = False

        for frame in frames:
            if frame is None or not _have_same_format(frame, self._first_frame):
                follows_loss = True
                continue

            start = frame.time or 0.0
            is_start_of_track = total_samples == 0 and not follows_loss
            gap = 0.0 if is_start_of_track else start - previous_end  # a track may start late
            missing = _missing_samples(gap, fs, follows_loss=follows_loss)
            if missing > 0:
                silent_samples += missing
                self.damage = f"silence stands for {silent_samples / fs:.2f} s of it"
                if self._is_bare:
                    self.damage += ", and more may be missing"
                yield _silence(missing, like=frame)

            total_samples += missing + frame.samples
            previous_end = start + frame.samples / fs
            follows_loss = False
            yield frame

        if follows_loss:
            self.damage = f"its first {total_samples / fs:.1f} s count"


def _decoding_errors() -> tuple[type[Exception], ...]:
    """What PyAV raises for a file that is damaged or has no sound track."""
    import av

    return av.FFmpegError, ValueError, IndexError, OSError


def _open_container(file: BinaryIO) -> InputContainer:
    """Open a file with PyAV, whatever the encoding of its tags."""
    import av

    allowed = {"format_whitelist": _CONTAINERS, "protocol_whitelist": "none"}
    keywords: dict[str, Any] = {"container_options": allowed}
    major_version = int(av.__version__.split(".")[0])
    if major_version < 19:  # later ones accept any tag, and refuse this keyword
        keywords["metadata_errors"] = "ignore"

    file.seek(0)
    try:
        return av.open(_NamelessFile(file), "r", **keywords)
    except _decoding_errors():
        raise Undecodable from None


def _have_same_format(frame: AudioFrame, other: AudioFrame) -> bool:
    """Whether two frames agree in their rate, their channels and the type of their samples."""
    return (
        frame.sample_rate == other.sample_rate
        and frame.layout.name == other.layout.name
        and frame.format.name == other.format.name
    )


def _missing_samples(gap: float, fs: int, *, follows_loss: bool) -> int:
    """How many samples are lost in a gap of that many seconds between two frames."""
    tolerance = 0.0 if follows_loss else JITTER
    if tolerance < gap < MAX_GAP:
        return round(gap * fs)
    return 0


def _silence(samples: int, like: AudioFrame) -> AudioFrame:
    """A frame of zeros in the format of another."""
    import av

    frame = av.AudioFrame(like.format.name, like.layout.name, samples)
    frame.sample_rate = like.sample_rate
    frame.time_base = like.time_base
    for plane in frame.planes:
        plane.update(bytes(plane.buffer_size))
    return frame


class _NamelessFile:
    """A file without a name, from whose suffix FFmpeg would guess a format."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.read = file.read
        self.tell = file.tell

    def seek(self, position: int, whence: int = os.SEEK_SET) -> int:
        try:
            return self._file.seek(position, whence)
        except OSError:  # PyAV would print it; FFmpeg only needs to know that it failed
            return -1
