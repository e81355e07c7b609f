"""Uncompressed samples through libsndfile: a WAV file's, or those of a file with no header."""

import re
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import soundfile

from .._support import checks

RAW_EXAMPLE = "48000:6:s16le"
_ENCODINGS = {
    "u8": "PCM_U8",
    "s8": "PCM_S8",
    "s16": "PCM_16",
    "s24": "PCM_24",
    "s32": "PCM_32",
    "f32": "FLOAT",
    "f64": "DOUBLE",
}


class Pcm(NamedTuple):
    """How samples are laid out, in libsndfile's terms."""

    fs: int
    channels: int
    subtype: str
    endian: str = "LITTLE"

    def open(self, file: BinaryIO, offset: int, size: int) -> soundfile.SoundFile:
        """A reader for the `size` bytes from `offset`."""
        reader = _Pcm24 if (self.subtype, self.endian) == ("PCM_24", "LITTLE") else Forward
        return reader(Window(file, offset, size), "r", *self, "RAW")


def parse_raw(text: str) -> Pcm:
    """The layout that RATE:CHANNELS:ENCODING states.

    >>> parse_raw("48000:6:s16le")
    Pcm(fs=48000, channels=6, subtype='PCM_16', endian='LITTLE')
    """
    pattern = rf"(\d{{1,9}}):(\d{{1,9}}):({'|'.join(_ENCODINGS)})_?(le|be)?"
    plain = "".join(str(text).lower().split())
    if plain.endswith(":s24_le"):
        raise ValueError("ALSA's S24_LE pads each sample to 4 bytes; record as S32_LE or S24_3LE")
    if not (match := re.fullmatch(pattern, plain.replace("s24_3", "s24").replace("float_", "f32"))):
        raise ValueError(
            f"raw must be RATE:CHANNELS:ENCODING, such as {RAW_EXAMPLE}, got {str(text)[:40]!r}; "
            f"the encodings are {', '.join(_ENCODINGS)}, followed by le or be"
        )
    fs = int(checks.within("the raw rate", int(match[1]), *checks.LIMITS["fs"]))
    channels = checks.whole("the number of raw channels", int(match[2]), 1, 1024)
    return Pcm(fs, channels, _ENCODINGS[match[3]], "BIG" if match[4] == "be" else "LITTLE")


class Forward(soundfile.SoundFile):
    """Reads without seeking: soundfile's seek after each read fails on a FLAC of unknown length."""

    def seekable(self) -> bool:
        return False


class _Pcm24(Forward):
    """The same float32 samples as libsndfile's, which unpacks them five times slower.

    For 8 channels at 192 kHz, that alone would take most of the time that 50 × real time allows.
    """

    def read(self, frames: int, dtype: str, always_2d: bool) -> np.ndarray:
        width = 3 * self.channels
        data = bytearray(1 + frames * width)
        frames = self.name.readinto(memoryview(data)[1:]) // width
        # Overlapping 32-bit words, each a sample above the last byte of the one before.
        words: np.ndarray = np.ndarray((frames, self.channels), "<i4", data, strides=(width, 3))
        return np.multiply(words >> 8, 2.0**-23, dtype=dtype)


class Window:
    """A part of a file, presented as a whole one without a name."""

    def __init__(self, file: BinaryIO, offset: int, size: int) -> None:
        self._file, self._offset, self._size = file, offset, size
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
