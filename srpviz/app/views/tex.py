"""TeX between dollars as Unicode text, since the page's figures and tasks have no typesetter.

Only what loses nothing is converted. Everything else stays as it was typed, with its dollars.
"""

from __future__ import annotations

import json
import re
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from plotly.graph_objects import Figure
    from pylatexenc.latex2text import LatexNodes2Text
    from pylatexenc.latexwalker import LatexMacroNode, LatexNode

_BETWEEN_DOLLARS = re.compile(
    r"""
    \$\$? (?=\S)        # no space follows the opening dollar,
    ([^$]* [^\s$\\])    # and none precedes the closing one,
    \$\$? (?!\d)        # which no digit follows: "$5 or $6" is no formula
    """,
    re.VERBOSE,
)
_MARKUP = re.compile(r"[\\_^]")
_FORMULA_START = re.compile(r"[\w(\[{|+−-]")

# What follows _ or ^: a group with at most one level of groups in it, a macro, or one character.
_INDEX = r"(\{(?:[^{}]|\{[^{}]*\})*\}|\\[a-zA-Z]+(?:\{[^{}]*\})?|[\w*+-])"
_MACRO_END = r"(?![a-zA-Z])"
_REWRITES = {  # of what pylatexenc would lose or run together
    r"([<>])": r" \1 ",  # or Plotly would take "<b and c>" for a tag
    rf"\^(\\circ{_MACRO_END}|\{{\\circ\}})": "°",
    rf"(?<!\\)_{_INDEX}": r"<sub>\1</sub>",
    rf"\^{_INDEX}": r"<sup>\1</sup>",
    rf"\\(left|right|[bB]igg?|displaystyle|operatorname|boldsymbol){_MACRO_END}": "",
    rf"\s*\\((?:arc)?(?:sin|cos|tan)|log|ln|exp|arg|max|min){_MACRO_END}\s*": r" \1 ",
    rf"\\([lgn]eq?|approx|in|to|gg|ll){_MACRO_END}": r" {\\\1} ",  # relations stand apart
    r"\\[dt]frac": r"\\frac",
}

# The macros with arguments that one line of text can show.
_ARGUMENT_COUNTS = {"frac": 2, "sqrt": 1}
_FONTS = ("text", "textrm", "mathrm", "mathit", "mathbf", "mathsf", "mathcal", "mathbb")
_ACCENTS = ("hat", "tilde", "bar", "vec", "dot", "ddot")  # on a single letter

_TEXT_KEYS = ("text", "name", "ticktext")  # of a Plotly figure


def as_text(text: str) -> str:
    r"""A text with its formulas converted. Indices get the tags that Plotly and the tasks know.

    >>> as_text(r"$\tau_{12} = \frac{d + 1}{c} \cos\theta$ at $90^\circ$, for $5 or $6")
    'τ<sub>12</sub> = (d + 1)/c cos θ at 90°, for $5 or $6'
    """
    return _BETWEEN_DOLLARS.sub(_convert_or_keep, text)


def figure_data(figure: Figure) -> dict[str, Any]:
    """A user's Plotly figure as JSON for the browser, with the formulas in its texts converted."""

    def convert_texts(part: dict[str, Any]) -> dict[str, Any]:
        for key in _TEXT_KEYS:
            if key in part:
                part[key] = _convert_json(part[key])
        return part

    return json.loads(figure.to_json(), object_hook=convert_texts)


def _convert_json(value: Any) -> Any:
    if isinstance(value, list):
        return [_convert_json(item) for item in value]
    if isinstance(value, str):
        return as_text(value)
    return value


def _convert_or_keep(match: re.Match[str]) -> str:
    typed = match[0]
    if not _is_formula(match):
        return typed
    try:
        return _convert(match[1]) or typed
    except Exception:  # on broken TeX, pylatexenc raises many kinds
        return typed


def _is_formula(match: re.Match[str]) -> bool:
    """Whether the dollars enclose a formula, and not the words in "cost ($) against price ($)"."""
    content = match[1]
    if not _brackets_nest(content):
        return False
    if _MARKUP.search(content):
        return True
    follows_a_word = match.string[: match.start()][-1:].isalnum()  # as in "5$, or 6$"
    return not follows_a_word and bool(_FORMULA_START.match(content))


def _brackets_nest(text: str) -> bool:
    """Whether each bracket that opens is closed later. Any kind closes any, as in "[0, 1)"."""
    depth = 0
    for character in text:
        if character in "([":
            depth += 1
        elif character in ")]":
            depth -= 1
        if depth < 0:
            return False
    return depth == 0


def _convert(tex: str) -> str | None:
    """A formula as text, or None if a part of it would be lost."""
    from pylatexenc.latexwalker import LatexWalker

    for pattern, replacement in _REWRITES.items():
        tex = re.sub(pattern, replacement, tex)
    nodes, _, _ = LatexWalker(tex, tolerant_parsing=False).get_latex_nodes()
    if not all(_is_kept(node) for node in nodes):
        return None

    text = " ".join(_converter().nodelist_to_text(nodes).split())
    return re.sub(r" (?=</?su[bp]>|[),])", "", text)


def _is_kept(node: LatexNode) -> bool:
    """Whether the text would show all of this part of a formula."""
    from pylatexenc import latexwalker

    if isinstance(node, latexwalker.LatexCharsNode):
        return not _MARKUP.search(node.chars)  # an index that the rewrites did not reach
    if isinstance(node, latexwalker.LatexGroupNode):
        return all(_is_kept(child) for child in node.nodelist)
    if isinstance(node, latexwalker.LatexMacroNode):
        return _is_macro_kept(node)
    if isinstance(node, latexwalker.LatexSpecialsNode):
        return node.specials_chars == "~"
    return False  # a comment, which starts at %, or an environment


def _is_macro_kept(macro: LatexMacroNode) -> bool:
    name = macro.macroname
    arguments = _arguments(macro)
    if not all(_is_kept(argument) for argument in arguments):
        return False

    if name in _ARGUMENT_COUNTS:
        return len(arguments) == _ARGUMENT_COUNTS[name]
    if name in _FONTS:
        return len(arguments) == 1
    if name in _ACCENTS:
        return len(arguments) == 1 and len(_converter().nodelist_to_text(arguments)) == 1
    is_a_symbol = not arguments and len(_converter().nodelist_to_text([macro])) > 0
    return is_a_symbol and name != "\\"  # which breaks a line


def _arguments(macro: LatexMacroNode) -> list[LatexNode]:
    """Those that were given, the optional ones too."""
    places = getattr(macro.nodeargd, "argnlist", [])
    return [argument for argument in places if argument is not None]


def _fraction(node: LatexMacroNode) -> str:
    """A fraction with a slash. A space parts it from a factor that follows."""
    parts = []
    for argument in _arguments(node):
        part = _converter().nodelist_to_text([argument])
        needs_brackets = len(part) > 1 and not part.isdecimal()
        parts.append(f"({part})" if needs_brackets else part)
    return "/".join(parts) + " "


@cache
def _converter() -> LatexNodes2Text:
    from pylatexenc import latex2text

    macros = latex2text.get_default_latex_context_db()
    macros.add_context_category("ours", [latex2text.MacroTextSpec("frac", _fraction)], prepend=True)
    return latex2text.LatexNodes2Text(macros, strict_latex_spaces=True)
