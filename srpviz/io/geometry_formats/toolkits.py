"""The geometry files of two other array toolkits. Both give their coordinates in metres.

Acoular keeps them as XML:

    <MicArray> <pos Name="1" x="0.02" y="0" z="0"/> … </MicArray>

ODAS, the Open embeddeD Audition System, keeps them in libconfig's syntax, with their channels:

    mapping: { map: (2, 3, 4, 5); }
    general: { mics = ( { mu = (0.02, 0, 0); }, … ); }
"""

import re
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from .limits import MAX_CELLS, check_size
from .table import Table
from .trees import from_records, from_tree
from .units import AXES

_ODAS_MICS = re.compile(r"\bmics\s*[=:]\s*\(")  # "mics = ("
_ODAS_PUNCTUATION = re.compile(r"[,;=:({\[]")  # each entry comes with at least one of these


def is_xml(text: str) -> bool:
    return text.lstrip().startswith("<")


def from_acoular(text: str) -> Table:
    """The positions in Acoular's XML."""
    if "<!ENTITY" in text:  # with entities, a short text can grow huge
        raise ValueError("XML with entity declarations is not read")
    try:
        root = ElementTree.fromstring(text.strip())
    except ElementTree.ParseError as error:
        raise ValueError(f"the XML is malformed: {error}") from None

    records = [element.attrib for element in root.iter() if _tag_name(element) == "pos"]
    keys = {key.lower() for record in records for key in record}
    if "x" not in keys:
        # Acoular's calibration files have <pos> elements too, with factors in them.
        kind = "a calibration file" if root.tag == "Calib" else f"<{root.tag}>"
        raise ValueError(
            f'this is {kind}, not an Acoular geometry with <pos x="…" y="…" z="…"/> elements'
        )

    return replace(from_records(records, unit=None), has_unit=True)


def _tag_name(element: ElementTree.Element) -> str:
    """An element's tag without the "{namespace}" that ElementTree puts in front."""
    return element.tag.split("}")[-1]


def is_odas(text: str) -> bool:
    return bool(_ODAS_MICS.search(text))


def from_odas(text: str) -> tuple[Table, tuple[int, ...] | None]:
    """The positions in an ODAS configuration, and each one's channel if it has a channel map."""
    settings = _parse_libconfig(text)
    try:
        points = [list(mic["mu"]) for mic in settings["general"]["mics"]]
        channels = tuple(settings["mapping"]["map"]) if "mapping" in settings else None
    except (KeyError, TypeError):
        raise ValueError("ODAS needs general.mics with a mu for each, and mapping.map") from None

    if channels is not None:
        # `isinstance` would let true and false pass as integers.
        are_channel_numbers = all(type(channel) is int and channel > 0 for channel in channels)
        if len(channels) != len(points) or not are_channel_numbers:
            raise ValueError(f"mapping.map must name {len(points)} channels, counted from 1")
    if any(len(point) != len(AXES) for point in points):
        raise ValueError("each microphone's mu must hold 3 coordinates")

    records = [dict(zip(AXES, point, strict=True)) for point in points]
    return from_tree(records, unit="m"), channels


def _parse_libconfig(text: str) -> Any:
    """The settings in a configuration, as nested dictionaries. No other file is opened."""
    import libconf

    if "@include" in text:
        raise ValueError("@include is not followed; put the microphones in this file")
    check_size(len(_ODAS_PUNCTUATION.findall(text)), MAX_CELLS, "entries")

    try:
        return libconf.loads(text)
    except (libconf.ConfigParseError, ValueError) as error:
        raise ValueError(f"the ODAS configuration is malformed: {error}") from None
