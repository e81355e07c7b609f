"""Coordinates from nested data: JSON, YAML, a printed array, Acoular's XML and ODAS's settings."""

import json
import re
from typing import Any
from xml.etree import ElementTree

from .rows import MAX_CELLS, Row, check_size
from .table import Table, read_rows
from .units import METRES, find_unit, parse_axis, parse_length, stated_units

MAX_DEPTH = 30
# A comment, a block of them, or MATLAB's three dots, after which a row goes on in the next line.
_REMARK = re.compile(r"(?ms:^ *%\{ *$.*?(?:^ *%\} *$|\Z))|(?:[%#]|//).*|\.\.\. *(?:%.*)?\n")
_PRINTED = re.compile(
    r"(?:[\w.]+ ?= ?)?(?:[\w.]*array\()?\[([-+\d.eE,; \[\]]*)\](?:(\.?')|, dtype=\w+)?\)? ?;?"
)
_YAML_LINE = re.compile(r"(?m)^ *(?:- +[-\[{!]|- +\w+: |- +[\d.e+-]+ *$|[^\s#:]+: +[\[{&!]|[xy]: )")


def from_xml(text: str) -> Table:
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
    return read_rows(_records(points), None)._replace(has_unit=True)


def from_odas(text: str) -> tuple[Table, tuple[int, ...] | None]:
    """The positions in an ODAS configuration, and its channel map."""
    import libconf

    if "@include" in text:
        raise ValueError("@include is not followed; put the microphones in this file")
    check_size(len(re.findall(r"[,;=:({\[]", text)), MAX_CELLS, "entries")
    try:
        settings = libconf.loads(text)
    except (libconf.ConfigParseError, ValueError) as error:
        raise ValueError(f"the ODAS configuration is malformed: {error}") from None
    try:
        points = [list(mic["mu"]) for mic in settings["general"]["mics"]]
        channels = tuple(settings["mapping"]["map"]) if "mapping" in settings else None
    except (KeyError, TypeError):
        raise ValueError("ODAS needs general.mics with a mu for each, and mapping.map") from None
    if channels is not None and (
        len(channels) != len(points) or not all(type(n) is int and n > 0 for n in channels)
    ):
        raise ValueError(f"mapping.map must name {len(points)} channels, counted from 1")
    if any(len(point) != 3 for point in points):
        raise ValueError("each microphone's mu must hold 3 coordinates")
    return from_tree([dict(zip("xyz", point, strict=True)) for point in points], "m"), channels


def from_brackets(text: str) -> Table | None:
    """The positions in JSON, YAML or a printed array; None for any other text."""
    bare = re.sub(r"(?m)^[ \t]*(//|#|%).*", "", text).strip()
    rows = _printed(code := _REMARK.sub(" ", text))
    notes = (_REMARK if rows else re.compile(r"(?m)^[ \t]*(?://|#|%).*")).findall(text)
    units = stated_units("\n".join(notes))
    unit = units.pop() if len(units) == 1 else None
    if rows:
        return from_tree(rows, unit)
    if re.search(r"=\s*\[[^\]=]*\]'? *\.?[*/+-] *[\w.]", code):
        raise ValueError("arithmetic is not worked out; name the unit in a comment, as % in mm")
    if re.match(r"\{|\[\s*[\[\]{\d.-]", bare):
        try:
            return from_tree(json.loads(bare), unit)
        except json.JSONDecodeError as error:
            raise ValueError(f"the JSON is malformed: {error}") from None
    marks = len(_YAML_LINE.findall(bare))
    if marks > 1 or (marks and re.search(r": +\[\s*[\[{]", bare)):
        return from_tree(_load_yaml(text), unit)
    return None


def _printed(text: str) -> list[list[str]] | None:
    """The rows of an array as NumPy prints it or as MATLAB takes it."""
    name, bracket, body = text.strip().partition("[")
    body = body if "[" in body else body.replace("\n", ";")
    match = _PRINTED.fullmatch(" ".join((name + bracket + body).split()))
    if not match or "..." in text or text.count("[") != text.count("]"):
        return None
    rows = [row for part in re.split(r"[\];]", match[1]) if (row := re.findall(r"[^ ,\[]+", part))]
    return [list(column) for column in zip(*rows, strict=True)] if match[2] else rows


def _load_yaml(text: str) -> Any:
    import yaml

    try:
        depth = 0
        for count, event in enumerate(yaml.parse(text, yaml.BaseLoader)):
            if isinstance(event, yaml.AliasEvent):
                raise ValueError("YAML aliases (*name) are not read; write the values out")
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            check_size(depth, MAX_DEPTH, "levels of nesting")
            check_size(count, MAX_CELLS // 2, "entries")
        # The base loader builds only strings, lists and dictionaries, whatever the tags ask for.
        return yaml.load(text, yaml.BaseLoader)
    except yaml.YAMLError as error:
        raise ValueError(f"the YAML is malformed: {' '.join(str(error).split())}") from None


def from_tree(data: Any, unit: str | None) -> Table:
    """The one list of positions in nested lists and dictionaries."""
    if isinstance(data, dict):
        return _from_mapping(data, unit)
    if data and all(isinstance(item, dict) for item in data):
        return read_rows(_records([_flattened(item) for item in data]), unit)
    if not isinstance(data, list) or not all(isinstance(item, list) for item in data):
        raise ValueError("it must hold a list of positions, such as [[x, y], …]")
    rows = [Row(f"entry {n}", [str(cell) for cell in item]) for n, item in enumerate(data, 1)]
    return read_rows(rows, unit, titles=False)


def _from_mapping(data: dict[str, Any], unit: str | None) -> Table:
    for key in [key for key in data if key.lower() in ("unit", "units")]:
        unit = str(data.pop(key)).strip().lower()
        if unit not in METRES:
            raise ValueError(f"the unit {unit[:30]!r} is unknown; use m, cm or mm")
    nested = {key: item for key, item in data.items() if item and isinstance(item, list | dict)}
    tables = [key for key, item in nested.items() if _is_table(item)]
    tables = [key for key in tables if isinstance(nested[key], list)] or tables
    if len(tables) == 1:
        return from_tree(nested[tables[0]], unit or find_unit(tables[0]))
    if not tables and {"x", "y"} <= {axis[0] for key in nested if (axis := parse_axis(key))}:
        columns = [_values(column) for column in nested.values()]
        if len(set(map(len, columns))) > 1:
            raise ValueError("its lists of coordinates differ in length")
        return from_tree(
            [dict(zip(nested, r, strict=True)) for r in zip(*columns, strict=True)], unit
        )
    if tables or len(nested) < 2:
        raise ValueError("it must hold one list of positions, such as [[x, y], …]")
    # A microphone to each name. Programs sort such names as text, which puts mic10 before mic2.
    names = list(nested)
    if len(stems := {re.sub(r"\d+", "#", name) for name in names}) == 1 and "#" in stems.pop():
        names.sort(key=lambda name: [int(number) for number in re.findall(r"\d+", name)])
    if any(isinstance(item, list) and len(item) > 3 for item in nested.values()):
        raise ValueError("each name must have 2 or 3 coordinates, or be x, y or z")
    return from_tree([nested[name] for name in names], unit)._replace(labelled=True)


def _values(item: list | dict) -> list:
    return list(item.values() if isinstance(item, dict) else item)


def _is_table(item: list | dict) -> bool:
    """Whether it holds several positions, as against one position or a column of numbers."""
    if isinstance(item, dict) and _flattened(item) is not item:
        return False
    return any(isinstance(value, list | dict) for value in _values(item))


def _flattened(record: dict[str, Any]) -> dict[str, Any]:
    """{"position": [1, 2]} as {"x": 1, "y": 2}, with the record's other keys."""
    if any(map(parse_axis, record)):
        return record
    for key, value in record.items():
        if (
            re.match(r"pos(ition)?(_|$)|xyz?(_|$)|coord|loc", key.lower())
            and isinstance(value, list)
            and len(value) in (2, 3)
            and all(parse_length(str(cell)) for cell in value)
        ):
            unit = find_unit(key) or ""
            return record | {f"{a} {unit}": cell for a, cell in zip("xyz", value, strict=False)}
    return record


def _records(records: list[dict[str, Any]]) -> list[Row]:
    """Rows under a header, from mappings."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    check_size(len(keys) * len(records), MAX_CELLS, "cells")
    return [Row("the keys", keys)] + [
        Row(f"entry {n}", [str(record.get(key, "")).strip() for key in keys])
        for n, record in enumerate(records, 1)
    ]
