"""Lengths and column names as people write them."""

import re

METRES = {
    name: metres
    for names, metres in [
        ("m meter meters metre metres", 1.0),
        ("cm centimeter centimeters centimetre centimetres", 0.01),
        ("mm millimeter millimeters millimetre millimetres", 0.001),
        ("in inch inches", 0.0254),
        ("ft foot feet", 0.3048),
    ]
    for name in names.split()
}
_UNIT = "|".join(sorted(METRES, key=len, reverse=True))
_LENGTH = re.compile(rf"([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?)\s*({_UNIT})?")
_STATED = re.compile(rf"(?:\bin\s+|\bunits?\s*+[:=]?\s*|[(\[])({_UNIT})\b")
_FILLER = {"pos", "position", "coord", "coords", "coordinate", "mic", "axis", "location", "loc"}


def words(text: str) -> list[str]:
    """The words of a name, be it `x (mm)`, `x_mm` or `posX`."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())


def find_unit(name: str) -> str | None:
    """The unit that a name such as `mics_mm` ends in."""
    last = words(name)[-1:]
    return last[0] if last and last[0] in METRES else None


def stated_units(prose: str) -> set[str]:
    """The units that a title or a comment declares, as in "positions in mm" or "unit: cm"."""
    return set(_STATED.findall(prose.lower()))


def parse_length(cell: str) -> tuple[float, str | None] | None:
    """The number in a cell and the unit written after it; None if the cell holds something else.

    >>> parse_length("−2,5 cm")
    (-2.5, 'cm')
    """
    match = _LENGTH.fullmatch(re.sub("[−–‐‑]", "-", cell.strip().lower()))
    return (float(match[1].replace(",", ".")), match[2]) if match else None


def parse_axis(name: str) -> tuple[str, str | None] | None:
    """The axis and the unit that a column's name gives; None if it names something else.

    >>> parse_axis("Pos X [mm]")
    ('x', 'mm')
    """
    parts = [word for word in words(name) if word not in _FILLER]
    if len(parts) == 1 and (
        joined := re.fullmatch(rf"(?:pos)?([xyz])(?:pos)?({_UNIT})?", parts[0])
    ):
        return joined[1], joined[2]
    axis, *unit = [{"height": "z"}.get(part, part) for part in parts] or [""]
    if unit[:1] == ["in"] and len(unit) == 2:
        del unit[0]
    if axis in ("x", "y", "z") and len(unit) <= 1 and set(unit) <= set(METRES):
        return axis, unit[0] if unit else None
    return None
