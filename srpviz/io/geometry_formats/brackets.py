"""Recognising and parsing text with nested lists: a printed array, JSON or YAML."""

import json
import re
from typing import Any

from .limits import MAX_CELLS, check_size
from .table import Table
from .trees import from_tree
from .units import stated_units

# PyYAML is slow, so YAML has tighter limits than other text. Both are round numbers.
_MAX_YAML_DEPTH = 30
_MAX_YAML_ENTRIES = MAX_CELLS // 2

# A line that is a comment as a whole.
_COMMENT_LINE = re.compile(r"^[ \t]*(?://|#|%).*", re.MULTILINE)

# What MATLAB and Python pass over in their code.
_CODE_COMMENT = re.compile(
    r"""
      (?ms: ^[ ]* %\{ [ ]*$  .*?  (?: ^[ ]* %\} [ ]*$ | \Z ) )  # a block from %{ to %}
    | (?: [%\#] | // ) .*                                       # the rest of a line
    | \.\.\. [ ]* (?: %.* )? \n                                 # three dots, which join two lines
    """,
    re.VERBOSE,
)

# An array as NumPy prints it or as MATLAB takes it, on one line and with single spaces.
_PRINTED_ARRAY = re.compile(
    r"""
    (?: [\w.]+ [ ]? = [ ]? )?                       # "mics = "
    (?: [\w.]* array\( )?                           # "np.array("
    \[ (?P<body> [-+\d.eE,; \[\]]* ) \]             # numbers, separators and inner brackets
    (?: (?P<transpose> \.?' ) | ,[ ]dtype=\w+ )?    # MATLAB's transpose, or NumPy's type
    \)? [ ]? ;?
    """,
    re.VERBOSE,
)
_ROW_END = re.compile(r"[\];]")  # NumPy's or MATLAB's
_PRINTED_NUMBER = re.compile(r"[^ ,\[]+")

# An array that is scaled or shifted, as in "mics = [0 0; 50 0] / 1000".
_ARITHMETIC = re.compile(
    r"""
    = \s* \[ [^\]=]* \] '?      # the array, perhaps transposed
    [ ]* \.? [*/+-]             # an operator
    [ ]* [\w.]                  # the start of a number or a name
    """,
    re.VERBOSE,
)

# The start of JSON: an object, or a list that is empty or begins with a list, object or number.
_JSON_START = re.compile(r"\{|\[\s*[\[\]{\d.-]")

# A line that is typical of YAML, and not of a table.
_YAML_LINE = re.compile(
    r"""
    ^ [ ]*
    (?: - [ ]+ [-\[{!]              # an item that is a list, a dictionary or has a tag
      | - [ ]+ \w+ : [ ]            # an item that is a record: "- name: front"
      | - [ ]+ [\d.e+-]+ [ ]* $     # an item that is a number
      | [^\s\#:]+ : [ ]+ [\[{&!]    # a key before a list, a dictionary, an anchor or a tag
      | [xy] : [ ]                  # the key x or y
    )
    """,
    re.VERBOSE | re.MULTILINE,
)
_YAML_TABLE_IN_ONE_LINE = re.compile(r": +\[\s*[\[{]")  # as in "mics: [[0, 0], [0.1, 0]]"


def from_brackets(text: str) -> Table | None:
    """The positions in a printed array, JSON or YAML; None for any other text."""
    code = _CODE_COMMENT.sub(" ", text)
    printed_rows = _parse_printed_array(code)
    if printed_rows:
        return from_tree(printed_rows, _unit_in_comments(_CODE_COMMENT.findall(text)))
    if _ARITHMETIC.search(code):
        raise ValueError("arithmetic is not worked out; name the unit in a comment, as % in mm")

    # In JSON and YAML a # or % may be part of a string, so only whole lines count as comments.
    content = _COMMENT_LINE.sub("", text).strip()
    if _JSON_START.match(content):
        tree = _parse_json(content)
    elif _looks_like_yaml(content):
        tree = _parse_yaml(text)
    else:
        return None
    return from_tree(tree, _unit_in_comments(_COMMENT_LINE.findall(text)))


def _unit_in_comments(comments: list[str]) -> str | None:
    """The unit that comments state, if they state exactly one."""
    units = stated_units(comments)
    return units.pop() if len(units) == 1 else None


def _parse_printed_array(code: str) -> list[list[str]] | None:
    """The rows of an array as NumPy prints it or as MATLAB takes it; None for any other text."""
    is_abridged = "..." in code  # NumPy leaves out the middle of a large array
    if is_abridged or code.count("[") != code.count("]"):
        return None

    # Without inner brackets this is MATLAB's form, where a line break ends a row as ";" does.
    start, bracket, rest = code.strip().partition("[")
    if "[" not in rest:
        rest = rest.replace("\n", ";")
    one_line = " ".join((start + bracket + rest).split())

    match = _PRINTED_ARRAY.fullmatch(one_line)
    if not match:
        return None

    rows = [_PRINTED_NUMBER.findall(part) for part in _ROW_END.split(match["body"])]
    rows = [row for row in rows if row]
    if match["transpose"]:
        return [list(column) for column in zip(*rows, strict=True)]
    return rows


def _parse_json(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise ValueError(f"the JSON is malformed: {error}") from None


def _looks_like_yaml(text: str) -> bool:
    """Whether a text has several lines of YAML, or one that holds all the positions."""
    count = len(_YAML_LINE.findall(text))
    if count == 1:
        return bool(_YAML_TABLE_IN_ONE_LINE.search(text))
    return count > 1


def _parse_yaml(text: str) -> Any:
    """The strings, lists and dictionaries in YAML, whatever other objects its tags ask for."""
    import yaml

    try:
        _check_yaml_size(text)
        return yaml.load(text, yaml.BaseLoader)
    except yaml.YAMLError as error:
        cause = " ".join(str(error).split())
        raise ValueError(f"the YAML is malformed: {cause}") from None


def _check_yaml_size(text: str) -> None:
    """Refuse YAML that is too long or deep, or has aliases, with which a short text grows huge."""
    import yaml

    depth = 0
    for count, event in enumerate(yaml.parse(text, yaml.BaseLoader)):
        if isinstance(event, yaml.AliasEvent):
            raise ValueError("YAML aliases (*name) are not read; write the values out")
        if isinstance(event, yaml.CollectionStartEvent):
            depth += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            depth -= 1

        check_size(depth, _MAX_YAML_DEPTH, "levels of nesting")
        check_size(count, _MAX_YAML_ENTRIES, "entries")
