"""What headers say, where libsndfile would believe a wrong length or miss a channel order."""

import mmap
import re
import struct
from dataclasses import dataclass
from typing import BinaryIO

_PLAIN = {  # (format tag, bytes per sample): libsndfile's name
    (1, 1): "PCM_U8",
    (1, 2): "PCM_16",
    (1, 3): "PCM_24",
    (1, 4): "PCM_32",
    (3, 4): "FLOAT",
    (3, 8): "DOUBLE",
}
_TAGS = {1: "PCM", 3: "float", 0x50: "MPEG", 0x55: "MP3", 0xFF: "AAC", 0x161: "WMA", 0x2000: "AC-3"}
_MPEG_TAGS = (0x50, 0x55)
_EXTENSIBLE = 0xFFFE
_PLACEHOLDERS = (2**31, 2**32)  # a writer to a pipe puts about this for the length it cannot know
_ROUNDING = 2**13  # it leaves room for the header, and rounds down to whole frames
# The writers that ignore the order below. In Opus, libsndfile names only the codec, and no more.
_AS_THEY_COME = re.compile(rb"libsndfile|Processed by SoX|libopus [\d.]+\0{4}")
_VORBIS_ORDER = {  # where Vorbis and Opus store each of a WAV file's channels
    3: [0, 2, 1],
    5: [0, 2, 1, 3, 4],
    6: [0, 2, 1, 5, 3, 4],
    7: [0, 2, 1, 6, 5, 3, 4],
    8: [0, 2, 1, 7, 5, 6, 3, 4],
}


@dataclass(frozen=True)
class Wav:
    """The layout of a WAV file's samples. `size` is the true length in bytes."""

    tag: int
    channels: int
    fs: int
    width: int
    bits: int
    offset: int
    size: int
    cut_short: bool

    @property
    def subtype(self) -> str | None:
        """libsndfile's name for the samples, if they are uncompressed."""
        return _PLAIN.get((self.tag, self.width))


def read_wav_header(file: BinaryIO) -> Wav | None:
    """Parse a RIFF, RF64 or BW64 header; None if the file has no complete one."""
    end = file.seek(0, 2)
    file.seek(0)
    start = file.read(12)
    if start[:4] not in (b"RIFF", b"RF64", b"BW64") or start[8:] != b"WAVE":
        return None
    fmt, long_size = b"", None
    while len(chunk := file.read(8)) == 8:
        name, size = struct.unpack("<4sI", chunk)
        body = file.tell()
        if name == b"data" and len(fmt) >= 16:
            tag, channels, fs, _, align, bits = struct.unpack_from("<HHIIHH", fmt)
            if tag == _EXTENSIBLE and len(fmt) >= 26:
                (tag,) = struct.unpack_from("<H", fmt, 24)
            if not channels or not fs:
                return None
            if size == 0xFFFFFFFF and long_size is not None:
                size = long_size
            is_known = all(abs(size - value) > _ROUNDING for value in _PLACEHOLDERS)
            cut_short = size > end - body and is_known
            if size > end - body or not _only_metadata(file, body + size, end):
                size = end - body
            return Wav(tag, channels, fs, align // channels, bits, body, size, cut_short)
        if name == b"fmt ":
            fmt = file.read(min(size, 40))
        elif name == b"ds64" and len(sizes := file.read(16)) == 16:
            (long_size,) = struct.unpack_from("<Q", sizes, 8)
        file.seek(body + size + size % 2)
    return None


def _only_metadata(file: BinaryIO, position: int, end: int) -> bool:
    """Whether what follows the declared samples is a chunk or a tag, rather than more samples."""
    if end - position <= 8:
        return True
    for start in {position, position + position % 2}:  # some writers leave out the padding byte
        file.seek(start)
        name, size = struct.unpack("<4sI", file.read(8))
        readable = all(32 <= byte < 127 for byte in name)
        if name[:3] in (b"ID3", b"TAG") or (readable and size <= end - start):
            return True
    return False


def is_length_a_guess(file: BinaryIO) -> bool:
    """Whether libsndfile could stop early: in MP3, and in Ogg with more than one stream."""
    if wav := read_wav_header(file):
        return wav.tag in _MPEG_TAGS
    file.seek(0)
    if (start := file.read(4)) != b"OggS":
        return start.startswith((b"\xff", b"ID3"))
    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return content.find(b"OggS\0\2", 1) > 0  # a page that begins a stream


def ogg_layout(file: BinaryIO, reordered: bool) -> tuple[list[int] | None, int | None]:
    """For surround Ogg: the decoded rows in a WAV file's order, and which then keeps only bass.

    FFmpeg has `reordered` them as the standard says, whereas libsndfile gives them as stored.
    """
    file.seek(0)
    start = file.read(4096)
    first = start[28:47] if start[:4] == b"OggS" and len(start) > 47 else b""
    if first[:7] == b"\x01vorbis":
        channels, has_bass = first[11], first[11] == 6
    elif first[:8] == b"OpusHead" and first[18] == 1:  # the other mappings have no order
        channels, has_bass = first[9], first[9] >= 6
    else:
        return None, None
    order = _VORBIS_ORDER.get(channels)
    if _AS_THEY_COME.search(start) and b"Lavf" not in start:
        undone = [order.index(n) for n in range(channels)] if order and reordered else None
        return undone, channels - 1 if has_bass else None
    return None if reordered else order, 3 if has_bass else None


def name_encoding(file: BinaryIO) -> str | None:
    """The encoding that a file declares, in words."""
    if wav := read_wav_header(file):
        name = _TAGS.get(wav.tag, f"format 0x{wav.tag:04X}")
        return f"WAV with {wav.bits}-bit {name} samples" if wav.bits else f"WAV holding {name}"
    file.seek(0)
    start = file.read(8)
    if start[4:8] == b"ftyp":
        return "MP4/M4A"
    known = {
        b"RIFF": "WAV with a damaged header",
        b"fLaC": "FLAC",
        b"wvpk": "WavPack",
        b"MAC ": "Monkey's Audio",
        b"OggS": "Ogg",
        b"\x1aE\xdf\xa3": "WebM/Matroska",
        b"0&\xb2u": "WMA",
    }
    return known.get(start[:4])
