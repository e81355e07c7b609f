"""What an Ogg file's headers say about its streams and the order of its channels.

Vorbis and Opus store surround sound in an order of their own, which is not that of a WAV file.
Some programs reorder the channels when they write, and others store them as they come. To give
each microphone its row back, we must know which program wrote the file and which decodes it.
"""

import re
import struct
from typing import BinaryIO, NamedTuple

SIGNATURE = b"OggS"  # each page of an Ogg file starts with it
_FIRST_PAGE_OF_STREAM = SIGNATURE + b"\0\2"  # version 0, and the flag "beginning of stream"
_SEARCH_BLOCK = 2**20  # bytes that are searched for it at a time

# The first packet identifies the codec. It follows 27 bytes of page header and one of length.
_FIRST_PACKET_OFFSET = 28
# For Vorbis: signature, version (skipped) and channels.
_VORBIS_HEADER = struct.Struct("7s4xB")
# For Opus: signature, version (skipped), channels, three more fields (skipped) and mapping family.
_OPUS_HEADER = struct.Struct("8sxB8xB")
_OPUS_SURROUND_FAMILY = 1  # the other families prescribe no order of more than two channels

# Bytes in which to look for the writing program's name. It is in the second packet's comments.
_HEADERS_SIZE = 4096
_FFMPEG_NAME = b"Lavf"
# Programs that store channels as they come. In Opus, libsndfile names only the codec's version,
# and then gives 0 as the number of comments.
_WRITERS_THAT_KEEP_ORDER = re.compile(rb"libsndfile|Processed by SoX|libopus [\d.]+\0{4}")

# Where Vorbis and Opus store each of a WAV file's channels, by the number of channels.
_STORED_AT = {
    3: [0, 2, 1],
    5: [0, 2, 1, 3, 4],
    6: [0, 2, 1, 5, 3, 4],
    7: [0, 2, 1, 6, 5, 3, 4],
    8: [0, 2, 1, 7, 5, 6, 3, 4],
}
_SUBWOOFER_ROW_IN_WAV = 3  # Vorbis and Opus store that channel last


class ChannelLayout(NamedTuple):
    """How to get back the channels that the writing program was given."""

    order: list[int] | None = None  # the decoded row for each channel; None if they are in order
    bass_only: int | None = None  # the channel of which the codec kept only the bass, if any


class _Stream(NamedTuple):
    channels: int
    has_subwoofer: bool  # whether the encoder keeps only the bass of the last stored channel


def has_several_streams(file: BinaryIO) -> bool:
    """Whether another stream begins after the first page, as in a recording of internet radio."""
    # Not by `mmap`, which on Windows moves the file's position behind the back of its buffer.
    position = file.tell()
    try:
        return _holds(file, _FIRST_PAGE_OF_STREAM, start=1)
    finally:
        file.seek(position)


def _holds(file: BinaryIO, mark: bytes, start: int) -> bool:
    """Whether `mark` stands anywhere in a file from `start` on."""
    while True:
        file.seek(start)
        block = file.read(_SEARCH_BLOCK + len(mark))  # the mark may lie across two blocks
        if mark in block:
            return True
        if len(block) <= _SEARCH_BLOCK:
            return False
        start += _SEARCH_BLOCK


def channel_layout(file: BinaryIO, *, decoder_reorders: bool) -> ChannelLayout:
    """The layout of a Vorbis or Opus file. Any other file's channels are taken to be in order.

    FFmpeg's decoder reorders channels as the standard says. libsndfile gives them as stored.
    """
    file.seek(0)
    headers = file.read(_HEADERS_SIZE)
    stream = _first_stream(headers)
    if stream is None:
        return ChannelLayout()

    writer_reorders = _FFMPEG_NAME in headers or not _WRITERS_THAT_KEEP_ORDER.search(headers)

    bass_only = None
    if stream.has_subwoofer:
        bass_only = _SUBWOOFER_ROW_IN_WAV if writer_reorders else stream.channels - 1

    stored_at = _STORED_AT.get(stream.channels)
    if stored_at is None or writer_reorders == decoder_reorders:
        order = None
    elif writer_reorders:
        order = stored_at  # do what the decoder has left undone
    else:
        order = [stored_at.index(row) for row in range(stream.channels)]  # undo what it has done
    return ChannelLayout(order, bass_only)


def _first_stream(headers: bytes) -> _Stream | None:
    """What the first packet says, if it is of a codec that has an order of its own."""
    packet = headers[_FIRST_PACKET_OFFSET:]  # and whatever follows it
    if not headers.startswith(SIGNATURE) or len(packet) <= _OPUS_HEADER.size:
        return None

    signature, channels = _VORBIS_HEADER.unpack_from(packet)
    if signature == b"\x01vorbis":
        return _Stream(channels, has_subwoofer=channels == 6)

    signature, channels, family = _OPUS_HEADER.unpack_from(packet)
    if signature == b"OpusHead" and family == _OPUS_SURROUND_FAMILY:
        return _Stream(channels, has_subwoofer=channels >= 6)
    return None
