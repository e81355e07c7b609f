"""Audio files, read in blocks through libsndfile or else through FFmpeg."""

import os
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeAlias

import numpy as np
import soundfile

from .._support.checks import LIMITS
from ..doa.estimate import MAX_SAMPLES
from ..doa.stft import FS
from .audio_formats.detect import describe_format, is_length_a_guess
from .audio_formats.media import Media, Undecodable
from .audio_formats.ogg import channel_layout
from .audio_formats.pcm import RAW_EXAMPLE, PcmFormat, open_by_header, parse_raw
from .audio_formats.wav import read_wav_header

StrPath = str | os.PathLike[str]
_Decoder: TypeAlias = soundfile.SoundFile | Media

# libsndfile reports more frames than this when the header gives no length.
_UNKNOWN_LENGTH = 2**62
# Samples in a block, over all channels. That is 2 MB: little memory, and yet few calls for a file.
_BLOCK_SAMPLES = 2**19
# What soundfile raises for a format that it does not know, or for absurd numbers in a header.
_LIBSNDFILE_ERRORS = (soundfile.LibsndfileError, OSError, OverflowError, TypeError)


def read_audio(path: StrPath, *, raw: str | None = None) -> tuple[np.ndarray, int]:
    """Read a whole audio file, or the sound of a video.

    Parameters
    ----------
    path : str or os.PathLike
        The file: WAV (also Broadcast Wave and RF64), FLAC, M4A, AAC, MP3, Ogg Vorbis or Opus, or
        a video in MP4, MOV, Matroska or WebM, whose first sound track is read. The format is
        found from the content, so the name does not matter. The sampling rate must be 8 to
        192 kHz, and all channels together may hold 200,000,000 samples. `locate` reads any
        length.
    raw : str, optional
        For a file of interleaved samples with no header, ``"RATE:CHANNELS:ENCODING"``, such as
        ``"48000:6:s16le"``. The rate is in hertz, and there may be 1 to 1024 channels. The
        encoding is ``u8``, ``s8``, ``s16``, ``s24``, ``s32``, ``f32`` or ``f64`` (unsigned, signed
        or float, and the bits), followed by ``be`` if it is big-endian, and otherwise by ``le``
        or nothing. The names ``S16_LE``, ``S24_3LE``, ``S32_LE`` and ``FLOAT_LE`` of ``arecord``
        work too. A file that has a header is read by its header all the same. The default is
        None, with which a file needs a header.

    Returns
    -------
    signals : numpy.ndarray of float32, shape (channels, N)
        The N samples of each channel, with full scale at ±1. They are not resampled. A file with
        one channel gives the shape (1, N).
    fs : int
        The sampling rate in hertz.

    Raises
    ------
    ValueError
        If the file cannot be opened or decoded, is beyond the limits above, or holds NaN or
        infinite samples; or if `raw` is not written as above.

    Warns
    -----
    UserWarning
        If the file is damaged or ends early. What it holds is returned, and the warning says what
        was lost.

    Notes
    -----
    A wrong or missing length in the header is made good, as in a WAV file that was written to a
    pipe. The channels of surround Vorbis and Opus are put back in the order in which the writing
    program was given them, if that was FFmpeg, libsndfile or SoX.

    Examples
    --------
    Half a second of two channels, as 16-bit integers with no header:

    >>> import tempfile
    >>> from pathlib import Path
    >>> import numpy as np
    >>> import srpviz
    >>> samples = np.tile([16384, -8192], 8000).astype("<i2")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder) / "take.raw"
    ...     samples.tofile(path)
    ...     signals, fs = srpviz.read_audio(path, raw="16000:2:s16le")
    >>> signals.shape, fs
    ((2, 8000), 16000)
    >>> signals[:, 0].tolist()
    [0.5, -0.25]
    """
    file = AudioFile(path, raw=raw)
    declared_samples = 0 if file.frames is None else file.frames * file.channels

    blocks = [np.empty((file.channels, 0), np.float32)]  # the result for a file without samples
    samples_read = 0
    for block in file.blocks():
        samples_read += block.size
        if max(samples_read, declared_samples) > MAX_SAMPLES:
            raise ValueError(
                f"{file.name} holds more than {MAX_SAMPLES:,} samples, the limit for reading "
                "whole; srpviz.locate reads any length in blocks"
            )
        blocks.append(block)

    if file.damage:
        warnings.warn(file.damage, stacklevel=2)
    return np.concatenate(blocks, axis=1), file.fs


class AudioFile:
    """An audio file's properties, and its samples as often as they are asked for.

    The file is not kept open: each call of `blocks` opens it again. `raw` is as in `read_audio`.
    """

    path: Path
    name: str  # what messages call it
    channels: int
    fs: int
    frames: int | None  # samples in each channel, if the header gives their number
    damage: str | None  # a warning of what is lost; it is final once all blocks have been read
    bass_only: int | None  # the row that a surround codec took for a subwoofer's

    def __init__(self, path: StrPath, name: str | None = None, raw: str | None = None) -> None:
        self.path = Path(path)
        self.name = name or self.path.name
        self.damage = None
        self.bass_only = None
        self._channel_order: list[int] | None = None
        self._raw_format = None if raw is None else parse_raw(raw)

        with self._open() as decoder:
            self.channels = decoder.channels
            self.fs = decoder.samplerate
            self.frames = decoder.frames if 0 <= decoder.frames < _UNKNOWN_LENGTH else None

        lowest, highest, _ = LIMITS["fs"]
        if not lowest <= self.fs <= highest:
            raise ValueError(
                f"{self.name} is sampled at {self.fs} Hz; the range is {lowest} to {highest} Hz"
            )

    def blocks(self) -> Iterator[np.ndarray]:
        """Float32 blocks (channels, n) at the file's own rate."""
        block_frames = _BLOCK_SAMPLES // self.channels
        frames_read = 0

        with self._open() as decoder:
            while True:
                try:
                    block = decoder.read(block_frames, "float32", always_2d=True)
                except soundfile.LibsndfileError:
                    if frames_read == 0:
                        raise ValueError(f"{self.name} is damaged and cannot be decoded") from None
                    seconds_read = frames_read / self.fs
                    self.damage = f"{self.name} is damaged; its first {seconds_read:.1f} s count"
                    return

                if len(block) == 0:
                    self._record_losses(decoder, frames_read)
                    return
                if not np.isfinite(block).all():
                    raise ValueError(f"{self.name} contains samples that are NaN or infinite")

                frames_read += len(block)
                yield block.T if self._channel_order is None else block.T[self._channel_order]

    def _record_losses(self, decoder: _Decoder, frames_read: int) -> None:
        """At the file's end, set `damage` if packets failed or the header promised more."""
        if isinstance(decoder, Media) and decoder.damage:
            self.damage = f"{self.name} is damaged; {decoder.damage}"
        elif self.frames is not None and frames_read < self.frames:
            seconds_missing = (self.frames - frames_read) / self.fs
            self.damage = f"{self.name} is damaged; {seconds_missing:.2f} s of it are missing"

    @contextmanager
    def _open(self) -> Iterator[_Decoder]:
        """Open the file and a decoder for it, and close both afterwards."""
        try:
            file = self.path.open("rb")
        except OSError as error:
            raise ValueError(f"cannot read {self.name}: {error.strerror}") from None

        with file:
            if not file.seekable():
                raise ValueError(f"{self.name} is a pipe; save the recording as a file")
            with closing(self._choose_decoder(file)) as decoder:
                yield decoder

    def _choose_decoder(self, file: BinaryIO) -> _Decoder:
        """The first that knows the content: libsndfile, FFmpeg, or a reader of raw samples."""
        with suppress(*_LIBSNDFILE_ERRORS):
            decoder = self._open_with_libsndfile(file)
            if decoder is not None:
                return decoder
        with suppress(Undecodable):
            return self._open_with_ffmpeg(file)
        return self._open_as_raw(file)

    def _open_with_libsndfile(self, file: BinaryIO) -> soundfile.SoundFile | None:
        """libsndfile's reader; None for a file of which it might read only a part."""
        # Uncompressed WAV is opened as raw samples, so that a wrong length in it does no harm.
        wav = read_wav_header(file)
        if wav is not None and wav.format.subtype is not None:
            if wav.is_cut_short:
                self.damage = f"{self.name} is shorter than its header says"
            pcm_format = PcmFormat(wav.format.fs, wav.format.channels, wav.format.subtype)
            return pcm_format.open(file, wav.offset, wav.size)

        if is_length_a_guess(file):
            return None

        layout = channel_layout(file, decoder_reorders=False)
        self._channel_order = layout.order
        self.bass_only = layout.bass_only
        return open_by_header(file)

    def _open_with_ffmpeg(self, file: BinaryIO) -> Media:
        layout = channel_layout(file, decoder_reorders=True)
        media = Media(file)
        self._channel_order = layout.order
        self.bass_only = media.bass_only if layout.bass_only is None else layout.bass_only
        return media

    def _open_as_raw(self, file: BinaryIO) -> soundfile.SoundFile:
        """A reader in the format that the user gave, unless the file declares another."""
        declared_format = describe_format(file)
        if declared_format is not None:
            raise ValueError(
                f"{self.name} is {declared_format}, with no sound that can be decoded; "
                "use WAV or FLAC"
            )
        if self._raw_format is None:
            raise ValueError(
                f"{self.name} is not an audio file with a known header; if it holds raw samples, "
                f"give their rate, channels and encoding, such as --raw {RAW_EXAMPLE}"
            )

        size = file.seek(0, os.SEEK_END)
        return self._raw_format.open(file, offset=0, size=size)


def at_16_khz(blocks: Iterator[np.ndarray], fs: float, channels: int) -> Iterator[np.ndarray]:
    """Resample a stream of float32 blocks (channels, n) from the rate `fs`."""
    if fs == FS:
        yield from blocks
        return

    import soxr

    # One for each channel: soxr is slower on several, which must also be interleaved for it.
    resamplers = [soxr.ResampleStream(fs, FS, 1, dtype="float32") for _ in range(channels)]
    for block in blocks:
        pairs = zip(resamplers, block, strict=True)
        yield np.array([resampler.resample_chunk(row) for resampler, row in pairs])

    # The filters still hold the last samples.
    nothing = np.empty(0, np.float32)
    yield np.array([resampler.resample_chunk(nothing, last=True) for resampler in resamplers])
