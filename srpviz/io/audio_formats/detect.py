"""What a file's first bytes say about its format. Its name plays no part."""

from typing import BinaryIO

from . import ogg
from .wav import read_wav_header

_SIGNATURE_SIZE = 4
_MP3_STARTS = (b"\xff", b"ID3")  # a frame's first byte, or a tag before the frames
_MP4_SIGNATURE = b"ftyp"  # the name of its first part, which follows that part's size
_FORMAT_BY_SIGNATURE = {
    b"RIFF": "WAV with a damaged header",
    b"fLaC": "FLAC",
    b"wvpk": "WavPack",
    b"MAC ": "Monkey's Audio",
    ogg.SIGNATURE: "Ogg",
    b"\x1aE\xdf\xa3": "WebM/Matroska",
    b"0&\xb2u": "WMA",
}


def is_length_a_guess(file: BinaryIO) -> bool:
    """Whether libsndfile could stop early: in MP3, and in Ogg with more than one stream."""
    wav = read_wav_header(file)
    if wav is not None:
        return wav.format.is_mpeg

    file.seek(0)
    signature = file.read(_SIGNATURE_SIZE)
    if signature == ogg.SIGNATURE:
        return ogg.has_several_streams(file)
    return signature.startswith(_MP3_STARTS)


def describe_format(file: BinaryIO) -> str | None:
    """The format that a file declares, in words for a message; None if it declares none."""
    wav = read_wav_header(file)
    if wav is not None:
        return wav.format.description

    file.seek(0)
    signature = file.read(_SIGNATURE_SIZE)
    next_bytes = file.read(_SIGNATURE_SIZE)
    if next_bytes == _MP4_SIGNATURE:
        return "MP4/M4A"
    return _FORMAT_BY_SIGNATURE.get(signature)
