"""Plain text from a file, however it was encoded, edited or pasted."""

import codecs
import re

from .limits import MAX_CHARACTERS, check_size

_PADDING = "\0\x1a"  # NUL and the end-of-file mark of DOS, which may follow a text
_LINE_END = re.compile(r"\r\n?")  # of Windows and of old Macs
_CODE_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)  # Markdown's, around pasted text

# East Asian keyboards type full-width forms, which Unicode keeps in the same order as ASCII.
_FULL_WIDTH_OFFSET = ord("０") - ord("0")
_TO_ASCII = {code + _FULL_WIDTH_OFFSET: code for code in range(ord("!"), ord("~") + 1)}
_TO_ASCII[ord("\N{NO-BREAK SPACE}")] = ord(" ")


def decode(data: bytes) -> str:
    """The text in a file of UTF-8, UTF-16, UTF-32 or a Windows code page."""
    try:
        text = data.decode(_unicode_encoding(data))
    except UnicodeDecodeError:
        # All code pages spell numbers alike, so it does not matter which one it really is.
        text = data.decode("cp1252", errors="replace")

    text = text.rstrip(_PADDING)
    if "\0" in text:
        raise ValueError("this is not a text file; save the positions as CSV")
    return text


def _unicode_encoding(data: bytes) -> str:
    """The encoding that a file's first bytes point to."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"

    # Without a byte-order mark, UTF-16 shows in the zero byte of an ASCII character.
    if data[:1] == b"\0":
        return "utf-16-be"
    if data[1:2] == b"\0":
        return "utf-16-le"
    return "utf-8-sig"


def tidy(text: str) -> str:
    """Undo what editors and pasting do: line ends, full-width and no-break forms, code fences."""
    check_size(len(text), MAX_CHARACTERS, "characters")
    text = _LINE_END.sub("\n", text)
    text = text.translate(_TO_ASCII)
    return _CODE_FENCE.sub("", text)
