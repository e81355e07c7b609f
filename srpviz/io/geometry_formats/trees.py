"""Coordinates from nested lists and dictionaries, as JSON and YAML give them.

These forms are read, alone or under a key:

    a list of points        [[0, 0], [0.1, 0]]
    a list of records       [{"x": 0, "y": 0}, {"x": 0.1, "y": 0}]
    a list for each axis    {"x": [0, 0.1], "y": [0, 0]}
    a point for each name   {"mic1": [0, 0], "mic2": [0.1, 0]}
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from .limits import MAX_CELLS, check_size
from .rows import Row
from .table import Table, read_rows
from .units import AXES, METRES_PER_UNIT, named_axes, parse_length, unit_in_name

Record = dict[str, Any]
Branch = list[Any] | Record  # a value that holds other values

# The start of a key under which a record keeps its point: "pos", "xyz_mm", "coordinates" and so on.
_POSITION_KEY = re.compile(r"pos(ition)?(_|$)|xyz?(_|$)|coord|loc")
_NUMBER = re.compile(r"\d+")


def from_tree(tree: Any, unit: str | None) -> Table:
    """The one list of positions in `tree`. `unit` holds wherever the tree itself names none."""
    if isinstance(tree, dict):
        return _from_mapping(tree, unit)

    if _is_list_of(tree, list):
        rows = []
        for number, point in enumerate(tree, start=1):
            rows.append(Row(f"entry {number}", [str(value) for value in point]))
        return read_rows(rows, unit, may_have_notes=False)

    if _is_list_of(tree, dict):
        return from_records([_with_key_for_each_axis(record) for record in tree], unit)

    raise ValueError("it must hold a list of positions, such as [[x, y], …]")


def from_records(records: Sequence[Mapping[str, object]], unit: str | None) -> Table:
    """Read a record for each microphone, as a table whose header is the records' keys."""
    all_keys = [key for record in records for key in record]
    keys = list(dict.fromkeys(all_keys))  # each key once, in the order in which they appear
    check_size(len(keys) * len(records), MAX_CELLS, "cells")

    rows = [Row("the keys", keys)]
    for number, record in enumerate(records, start=1):
        cells = [str(record.get(key, "")).strip() for key in keys]
        rows.append(Row(f"entry {number}", cells))
    return read_rows(rows, unit)


def _from_mapping(mapping: Record, unit: str | None) -> Table:
    """Read a dictionary: its one list of positions, its lists by axis, or its points by name."""
    unit = _declared_unit(mapping) or unit

    # Single values, such as a sampling rate, and empty lists say nothing about positions.
    branches = {key: value for key, value in mapping.items() if _is_branch(value) and value}

    table_keys = _keys_of_tables(branches)
    if len(table_keys) == 1:
        key = table_keys[0]
        return from_tree(branches[key], unit or unit_in_name(key))
    if table_keys or len(branches) < 2:
        raise ValueError("it must hold one list of positions, such as [[x, y], …]")

    if {"x", "y"} <= named_axes(list(branches)):
        return _from_lists_by_axis(branches, unit)
    return _from_points_by_name(branches, unit)


def _declared_unit(mapping: Record) -> str | None:
    """The value under the key "unit" or "units", if there is one."""
    unit = None
    for key, value in mapping.items():
        if key.lower() in ("unit", "units"):
            unit = str(value).strip().lower()
            if unit not in METRES_PER_UNIT:
                raise ValueError(f"the unit {unit[:30]!r} is unknown; use m, cm or mm")
    return unit


def _keys_of_tables(branches: dict[str, Branch]) -> list[str]:
    """The keys under which all the positions could be. Lists are preferred to dictionaries."""
    keys = [key for key, branch in branches.items() if _could_be_table(branch)]
    keys_of_lists = [key for key in keys if isinstance(branches[key], list)]
    return keys_of_lists or keys


def _could_be_table(branch: Branch) -> bool:
    """Whether a branch could hold several positions, as against one position or one axis."""
    if isinstance(branch, dict) and _position_key(branch) is not None:
        return False
    return any(_is_branch(value) for value in _values(branch))


def _from_lists_by_axis(branches: dict[str, Branch], unit: str | None) -> Table:
    """Read {"x": [0, 0.1], "y": [0, 0]}, which may have further lists, such as one of names."""
    columns = [_values(branch) for branch in branches.values()]
    if len({len(column) for column in columns}) > 1:
        raise ValueError("its lists of coordinates differ in length")

    keys = list(branches)
    rows = zip(*columns, strict=True)
    records = [dict(zip(keys, row, strict=True)) for row in rows]
    return from_records(records, unit)


def _from_points_by_name(branches: dict[str, Branch], unit: str | None) -> Table:
    """Read {"mic1": [0, 0], "mic2": [0.1, 0]}, in which a point may also be a record."""
    points = [branches[name] for name in _in_numerical_order(list(branches))]
    if any(isinstance(point, list) and len(point) > len(AXES) for point in points):
        raise ValueError("each name must have 2 or 3 coordinates, or be x, y or z")

    return replace(from_tree(points, unit), is_labelled=True)


def _in_numerical_order(names: list[str]) -> list[str]:
    """Sort names that differ only in their numbers. Any other names keep their order.

    Programs that write JSON or YAML sort keys as text, which puts mic10 before mic2.
    """
    patterns = {_NUMBER.sub("#", name) for name in names}
    if len(patterns) > 1:
        return names

    def numbers_in(name: str) -> list[int]:
        return [int(digits) for digits in _NUMBER.findall(name)]

    return sorted(names, key=numbers_in)


def _with_key_for_each_axis(record: Record) -> Record:
    """Add "x": 1 and "y": 2 to a record that has "position": [1, 2]."""
    key = _position_key(record)
    if key is None:
        return record

    unit = unit_in_name(key) or ""
    point = record[key]
    by_axis = {f"{axis} {unit}": value for axis, value in zip(AXES, point, strict=False)}
    return record | by_axis


def _position_key(record: Record) -> str | None:
    """The key under which a record has a whole point. None if it has none, or has keys for axes."""
    if named_axes(list(record)):
        return None

    for key, value in record.items():
        if _POSITION_KEY.match(key.lower()) and _is_point(value):
            return key
    return None


def _is_point(value: object) -> bool:
    """Whether a value is a list of two or three lengths."""
    if not isinstance(value, list) or len(value) not in (2, 3):
        return False
    return all(parse_length(str(coordinate)) for coordinate in value)


def _is_branch(value: object) -> bool:
    return isinstance(value, list | dict)


def _is_list_of(value: object, item_type: type) -> bool:
    return isinstance(value, list) and all(isinstance(item, item_type) for item in value)


def _values(branch: Branch) -> list[Any]:
    """The items of a list, or the values of a dictionary."""
    return list(branch.values()) if isinstance(branch, dict) else branch
