"""Microphone positions from the files that people keep them in: tables, JSON and Acoular's XML."""

import codecs
import json
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ...geometry import aperture, check_mics
from .audio import StrPath
from .table import Row, read_rows, split_text
from .units import METRES, find_unit

MAX_BYTES = 1_000_000
WIDEST_UNITLESS = 1.5  # a wider array without a unit is more likely in millimetres or centimetres
NARROWEST = 0.004


def read_geometry(path: StrPath) -> np.ndarray:
    """Read microphone positions, (M, 2) or (M, 3) in metres, from a table, JSON or Acoular's XML.

    The format is found from the content. Whatever could be read in two ways raises a ValueError
    that says how to settle it.
    """
    path = Path(path)
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ValueError(f"cannot read {path.name}: {error.strerror}") from None
    return parse_geometry(data, path.name)


def parse_geometry(data: bytes | str, name: str) -> np.ndarray:
    """As `read_geometry`, for a file's content. Messages call it `name`."""
    try:
        if len(data) > MAX_BYTES:
            raise ValueError(f"a geometry may be {MAX_BYTES // 10**6} MB at most")
        text = (data if isinstance(data, str) else decode(data)).lstrip("\ufeff")
        if text.lstrip().startswith("<"):
            mics, has_unit = _from_xml(text), True
        elif re.match(r"\s*(\{|\[\s*[\[\]{\d-])", bare := re.sub(r"(?m)^\s*//.*", "", text)):
            mics, has_unit = _from_json(bare)
        else:
            mics, has_unit = read_rows(*split_text(text))
        _check_scale(mics, has_unit)
        return check_mics(mics, "the array")
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or a Windows code page, which all spell numbers alike."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise ValueError("this is not a text file; save the positions as CSV")
    return text


def _from_xml(text: str) -> np.ndarray:
    if "<!ENTITY" in text:
        raise ValueError("XML with entity declarations is not read")
    try:
        root = ElementTree.fromstring(text.strip())
    except ElementTree.ParseError as error:
        raise ValueError(f"the XML is malformed: {error}") from None
    points = [element.attrib for element in root.iter() if element.tag.split("}")[-1] == "pos"]
    if not any("x" in map(str.lower, point) for point in points):
        kind = "a calibration file" if root.tag == "Calib" else f"<{root.tag}>"
        raise ValueError(
            f'this is {kind}, not an Acoular geometry with <pos x="…" y="…" z="…"/> elements'
        )
    return read_rows(_records(points), None)[0]


def _from_json(text: str) -> tuple[np.ndarray, bool]:
    try:
        data = json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"the JSON is malformed: {error}") from None
    unit = None
    if isinstance(data, dict):
        for key in [key for key in data if key.lower() in ("unit", "units")]:
            unit = str(data.pop(key)).strip().lower()
            if unit not in METRES:
                raise ValueError(f"the unit {unit!r} is unknown; use m, cm or mm")
        lists = {key: value for key, value in data.items() if value and isinstance(value, list)}
        tables = [key for key, value in lists.items() if isinstance(value[0], list | dict)]
        if len(tables) == 1:
            data, unit = lists[tables[0]], unit or find_unit(tables[0])
        elif not tables and {"x", "y"} <= {key[0].lower() for key in lists if key}:
            if len({len(column) for column in lists.values()}) > 1:
                raise ValueError("its lists of coordinates differ in length")
            data = [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
        else:
            raise ValueError("the JSON must hold one list of positions, such as [[x, y], …]")
    if data and all(isinstance(item, dict) for item in data):
        return read_rows(_records(data), unit)
    if not all(isinstance(item, list) for item in data):
        raise ValueError("the JSON must be a list of positions, such as [[x, y], …]")
    rows = [Row(f"entry {n}", [str(cell) for cell in item]) for n, item in enumerate(data, 1)]
    return read_rows(rows, unit, titles=False)


def _records(records: list[dict[str, Any]]) -> list[Row]:
    """Rows under a header, from mappings."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    return [Row("the keys", keys)] + [
        Row(f"entry {n}", [str(record.get(key, "")).strip() for key in keys])
        for n, record in enumerate(records, 1)
    ]


def _check_scale(mics: np.ndarray, has_unit: bool) -> None:
    if not 2 <= len(mics) <= 1000 or not np.isfinite(mics).all():
        return  # check_mics has the message
    span = aperture(mics)
    if not has_unit and span > WIDEST_UNITLESS:
        raise ValueError(
            f"the values have no unit and span {span:g}, which looks like millimetres or "
            "centimetres; name the unit in a header such as x (mm), y (mm), or give metres "
            "(the auxiliary microphone needs no row)"
        )
    if 0 < span < NARROWEST:
        raise ValueError(f"the array spans only {span * 1000:.3g} mm; check the unit")
