"""Where a WAV file's samples really are, even if its header gives a wrong length.

After its first 12 bytes, a WAV file is a row of chunks. Each has a name of four letters, a size,
and a body of that size, padded to an even length. The chunk "fmt " describes the samples, and
"data" holds them. RF64 and BW64 are the variants for more than 4 GB, with their sizes in "ds64".
"""

import os
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO, NamedTuple

_FILE_HEADER = struct.Struct("<4s4x4s")  # the variant, the file's size (skipped), and "WAVE"
_VARIANTS = (b"RIFF", b"RF64", b"BW64")
_CHUNK_HEADER = struct.Struct("<4sI")  # the name and the body's size

# The body of "fmt ": format tag, channels, rate, bytes per second (skipped), bytes per frame, and
# bits per sample. A frame is one sample of each channel.
_FORMAT = struct.Struct("<HHI4xHH")
# If the format tag is "extensible", the real one stands 24 bytes into that body.
_EXTENSIBLE_FORMAT = struct.Struct("<24xH")

# The body of "ds64": the file's size (skipped), and the size of the samples.
_LONG_SIZES = struct.Struct("<8xQ")
_SIZE_IS_IN_DS64 = 0xFFFFFFFF  # what "data" then gives as its own size

# Format tags, which say how the samples are encoded.
_INTEGER_TAG = 1
_FLOAT_TAG = 3
_MPEG_TAG = 0x50
_MP3_TAG = 0x55
_EXTENSIBLE_TAG = 0xFFFE
_TAG_NAMES = {
    _INTEGER_TAG: "PCM",
    _FLOAT_TAG: "float",
    _MPEG_TAG: "MPEG",
    _MP3_TAG: "MP3",
    0xFF: "AAC",
    0x161: "WMA",
    0x2000: "AC-3",
}

# libsndfile's names for uncompressed samples, by format tag and bytes per sample.
_SUBTYPES = {
    (_INTEGER_TAG, 1): "PCM_U8",
    (_INTEGER_TAG, 2): "PCM_16",
    (_INTEGER_TAG, 3): "PCM_24",
    (_INTEGER_TAG, 4): "PCM_32",
    (_FLOAT_TAG, 4): "FLOAT",
    (_FLOAT_TAG, 8): "DOUBLE",
}

# A program that writes to a pipe cannot know the size, and puts down about one of these.
_PLACEHOLDER_SIZES = (2**31, 2**32)
# Bytes. It may leave room for the header (SoX leaves 4096), and round down to whole frames.
_PLACEHOLDER_TOLERANCE = 2**13

_ID3_SIGNATURES = (b"ID3", b"TAG")  # of the tags that music players add, in versions 2 and 1
_PRINTABLE_ASCII = range(ord(" "), ord("~") + 1)


class SampleFormat(NamedTuple):
    """What the chunk "fmt " says about the samples."""

    tag: int
    channels: int
    fs: int
    bytes_per_frame: int
    bits_per_sample: int

    @property
    def subtype(self) -> str | None:
        """libsndfile's name for the samples; None if they are compressed."""
        bytes_per_sample = self.bytes_per_frame // self.channels
        return _SUBTYPES.get((self.tag, bytes_per_sample))

    @property
    def is_mpeg(self) -> bool:
        return self.tag in (_MPEG_TAG, _MP3_TAG)

    @property
    def description(self) -> str:
        """The encoding in words, for messages."""
        name = _TAG_NAMES.get(self.tag, f"format 0x{self.tag:04X}")
        if self.bits_per_sample:
            return f"WAV with {self.bits_per_sample}-bit {name} samples"
        return f"WAV holding {name}"


@dataclass(frozen=True)
class WavHeader:
    """The format of a WAV file's samples, and where they are."""

    format: SampleFormat
    offset: int  # bytes before the first sample
    size: int  # bytes of samples that the file really holds
    is_cut_short: bool  # whether the header promises more


class _Chunk(NamedTuple):
    name: bytes
    offset: int  # of its body
    size: int  # of its body, as the file declares it


def read_wav_header(file: BinaryIO) -> WavHeader | None:
    """Parse a RIFF, RF64 or BW64 header; None if the file has no complete one."""
    if not _starts_as_wav(file):
        return None

    sample_format = None
    long_size = None
    for chunk in _chunks(file):
        if chunk.name == b"fmt ":
            sample_format = _read_format(file, chunk.size)
        elif chunk.name == b"ds64":
            body = file.read(_LONG_SIZES.size)
            if len(body) == _LONG_SIZES.size:
                (long_size,) = _LONG_SIZES.unpack(body)
        elif chunk.name == b"data" and sample_format is not None:
            if sample_format.channels == 0 or sample_format.fs == 0:
                return None
            if chunk.size == _SIZE_IS_IN_DS64 and long_size is not None:
                chunk = chunk._replace(size=long_size)
            return _with_true_size(file, sample_format, chunk)
    return None


def _starts_as_wav(file: BinaryIO) -> bool:
    file.seek(0)
    start = file.read(_FILE_HEADER.size)
    if len(start) < _FILE_HEADER.size:
        return False

    variant, kind = _FILE_HEADER.unpack(start)
    return variant in _VARIANTS and kind == b"WAVE"


def _chunks(file: BinaryIO) -> Iterator[_Chunk]:
    """The chunks in turn. As each is yielded, the file stands at the start of its body."""
    position = _FILE_HEADER.size
    while True:
        file.seek(position)
        header = file.read(_CHUNK_HEADER.size)
        if len(header) < _CHUNK_HEADER.size:
            return

        name, size = _CHUNK_HEADER.unpack(header)
        body_offset = position + _CHUNK_HEADER.size
        yield _Chunk(name, body_offset, size)

        padding = size % 2
        position = body_offset + size + padding


def _read_format(file: BinaryIO, size: int) -> SampleFormat | None:
    """Read the body of "fmt ", which has `size` bytes; None if it is too short."""
    body = file.read(min(size, _EXTENSIBLE_FORMAT.size))
    if len(body) < _FORMAT.size:
        return None

    tag, channels, fs, bytes_per_frame, bits_per_sample = _FORMAT.unpack_from(body)
    if tag == _EXTENSIBLE_TAG and len(body) == _EXTENSIBLE_FORMAT.size:
        (tag,) = _EXTENSIBLE_FORMAT.unpack(body)
    return SampleFormat(tag, channels, fs, bytes_per_frame, bits_per_sample)


def _with_true_size(file: BinaryIO, sample_format: SampleFormat, data: _Chunk) -> WavHeader:
    """The header, in which the samples run to the file's end if their declared size is wrong."""
    file_size = file.seek(0, os.SEEK_END)
    available = file_size - data.offset

    if data.size > available:
        is_cut_short = not _is_placeholder(data.size)
        return WavHeader(sample_format, data.offset, available, is_cut_short=is_cut_short)

    is_size_right = _samples_end_at(file, data.offset + data.size, file_size)
    size = data.size if is_size_right else available
    return WavHeader(sample_format, data.offset, size, is_cut_short=False)


def _is_placeholder(size: int) -> bool:
    return any(abs(size - value) <= _PLACEHOLDER_TOLERANCE for value in _PLACEHOLDER_SIZES)


def _samples_end_at(file: BinaryIO, position: int, file_size: int) -> bool:
    """Whether the file's end, a chunk or a tag is at `position`, rather than more samples."""
    if file_size - position <= _CHUNK_HEADER.size:
        return True

    padded_position = position + position % 2
    for start in (position, padded_position):  # some programs leave out the padding
        file.seek(start)
        name, size = _CHUNK_HEADER.unpack(file.read(_CHUNK_HEADER.size))
        if name.startswith(_ID3_SIGNATURES):
            return True

        is_printable = all(byte in _PRINTABLE_ASCII for byte in name)
        if is_printable and size <= file_size - start:
            return True
    return False
