"""Reading through libsndfile, above all of uncompressed samples (pulse-code modulation, PCM)."""

import os
import re
from typing import BinaryIO, NamedTuple

import numpy as np
import soundfile

from ..._support import checks

RAW_EXAMPLE = "48000:6:s16le"
_MAX_CHANNELS = 1024  # libsndfile's limit

# libsndfile's name for each encoding: unsigned, signed or float, and the bits of a sample.
_SUBTYPES = {
    "u8": "PCM_U8",
    "s8": "PCM_S8",
    "s16": "PCM_16",
    "s24": "PCM_24",
    "s32": "PCM_32",
    "f32": "FLOAT",
    "f64": "DOUBLE",
}

_RAW_FORMAT = re.compile(
    rf"""
    (?P<fs> \d{{1,9}} ) :
    (?P<channels> \d{{1,9}} ) :
    (?P<encoding> {"|".join(_SUBTYPES)} )
    _? (?P<byte_order> le | be )?           # little-endian or big-endian
    """,
    re.VERBOSE,
)

_BYTES_IN_24_BITS = 3
_FULL_SCALE_OF_24_BITS = 2**23


class PcmFormat(NamedTuple):
    """How interleaved samples are laid out, in libsndfile's terms."""

    fs: int
    channels: int
    subtype: str
    endian: str = "LITTLE"

    def open(self, file: BinaryIO, offset: int, size: int) -> soundfile.SoundFile:
        """A reader for the `size` bytes from `offset`, whatever else the file holds."""
        is_24_bit = self.subtype == "PCM_24" and self.endian == "LITTLE"
        reader_class = _Pcm24Reader if is_24_bit else _ForwardReader
        return reader_class(
            _FilePart(file, offset, size),
            samplerate=self.fs,
            channels=self.channels,
            subtype=self.subtype,
            endian=self.endian,
            format="RAW",
        )


def open_by_header(file: BinaryIO) -> soundfile.SoundFile:
    """A reader for a file whose header libsndfile reads itself, such as FLAC."""
    size = file.seek(0, os.SEEK_END)
    return _ForwardReader(_FilePart(file, offset=0, size=size))


def parse_raw(text: str) -> PcmFormat:
    """The format that RATE:CHANNELS:ENCODING states.

    >>> parse_raw("48000:6:s16le")
    PcmFormat(fs=48000, channels=6, subtype='PCM_16', endian='LITTLE')
    """
    compact = "".join(str(text).lower().split())

    # ALSA, whose names `arecord` uses, says S24_3LE for s24le and FLOAT_LE for f32le.
    if compact.endswith(":s24_le"):
        raise ValueError("ALSA's S24_LE pads each sample to 4 bytes; record as S32_LE or S24_3LE")
    compact = compact.replace("s24_3", "s24").replace("float_", "f32")

    match = _RAW_FORMAT.fullmatch(compact)
    if not match:
        raise ValueError(
            f"raw must be RATE:CHANNELS:ENCODING, such as {RAW_EXAMPLE}, got {str(text)[:40]!r}; "
            f"the encodings are {', '.join(_SUBTYPES)}, followed by le or be"
        )

    fs = int(match["fs"])
    channels = int(match["channels"])
    checks.within("the raw rate", fs, *checks.LIMITS["fs"])
    checks.whole("the number of raw channels", channels, 1, _MAX_CHANNELS)
    endian = "BIG" if match["byte_order"] == "be" else "LITTLE"
    return PcmFormat(fs, channels, _SUBTYPES[match["encoding"]], endian)


class _ForwardReader(soundfile.SoundFile):
    """A reader that never seeks.

    soundfile otherwise seeks after each read, and that fails on a FLAC file of unknown length.
    """

    def seekable(self) -> bool:
        return False


class _Pcm24Reader(_ForwardReader):
    """A reader of little-endian 24-bit samples, with the same results as libsndfile's own.

    libsndfile unpacks them five times more slowly. For 8 channels at 192 kHz, that alone would
    take most of the time that `locate` has if it is to run at 50 times real time.
    """

    def read(self, frames: int, dtype: str, always_2d: bool) -> np.ndarray:
        """Up to `frames` samples of each channel, (n, channels), from −1 to 1."""
        bytes_per_frame = _BYTES_IN_24_BITS * self.channels
        file = self.name  # soundfile keeps the file that it was given under this name

        # NumPy has no 24-bit integers. So each sample is read as a 32-bit word together with the
        # byte before it, which is the word's lowest. The first sample gets a spare byte for that.
        data = bytearray(1 + frames * bytes_per_frame)
        bytes_read = file.readinto(memoryview(data)[1:])
        words: np.ndarray = np.ndarray(
            shape=(bytes_read // bytes_per_frame, self.channels),
            dtype="<i4",
            buffer=data,
            strides=(bytes_per_frame, _BYTES_IN_24_BITS),
        )

        samples = words >> 8  # drops the extra byte, and keeps the sign
        return np.multiply(samples, 1 / _FULL_SCALE_OF_24_BITS, dtype=dtype)


class _FilePart:
    """The `size` bytes from `offset` in a file, presented as a whole file.

    It has no name, from whose suffix soundfile would guess a format.
    """

    def __init__(self, file: BinaryIO, offset: int, size: int) -> None:
        self._file = file
        self._offset = offset
        self._size = size
        self.seek(0)

    def seek(self, position: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_CUR:
            position += self.tell()
        elif whence == os.SEEK_END:
            position += self._size
        return self._file.seek(self._offset + position) - self._offset

    def tell(self) -> int:
        return self._file.tell() - self._offset

    def readinto(self, buffer: memoryview) -> int:
        remaining = max(0, self._size - self.tell())
        data = self._file.read(min(len(buffer), remaining))
        buffer[: len(data)] = data
        return len(data)
