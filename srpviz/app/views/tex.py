"""TeX between dollars as Unicode text, since the page's figures and tasks have no typesetter."""

import json
import re
from typing import Any

_MATHS = re.compile(r"\$\$?(?=\S)([^$]*[^\s$\\])\$\$?(?!\d)")  # so "$5 or $6" stays as it is
_INDEX = r"(\{(?:[^{}]|\{[^{}]*\})*\}|\\[a-zA-Z]+(?:\{[^{}]*\})?|\w)"
_REWRITES = {  # of what pylatexenc would lose or run together
    r"\^\{?\\circ\b\}?": "°",
    rf"(?<!\\)_{_INDEX}": r"<sub>\1</sub>",
    rf"\^{_INDEX}": r"<sup>\1</sup>",
    r"\\(left|right|[bB]igg?|displaystyle|operatorname|boldsymbol)\b": "",
    r"\s*\\((?:arc)?(?:sin|cos|tan)|log|ln|exp|arg|max|min)\b\s*": r" \1 ",
    r"\\[dt]frac": r"\\frac",
}


def as_text(item: Any) -> Any:
    r"""A text, or a list of texts. Indices get the tags that Plotly and the tasks know.

    >>> as_text(r"$\tau_{12} = \frac{d + 1}{c} \cos\theta$ at $90^\circ$, for $5 or $6")
    'τ<sub>12</sub> = (d + 1)/c cos θ at 90°, for $5 or $6'
    """
    if isinstance(item, list):
        return list(map(as_text, item))
    return _MATHS.sub(_convert, item) if isinstance(item, str) else item


def figure_data(figure: Any) -> dict[str, Any]:
    """A user's Plotly figure for the browser."""

    def convert(item: dict[str, Any]) -> dict[str, Any]:
        return item | {key: as_text(item[key]) for key in {"text", "name", "ticktext"} & {*item}}

    return json.loads(figure.to_json(), object_hook=convert)


def _convert(maths: re.Match[str]) -> str:
    from pylatexenc import latex2text

    def fraction(node: Any, l2tobj: Any) -> str:
        parts = [l2tobj.nodelist_to_text([part]) for part in getattr(node.nodeargd, "argnlist", ())]
        return "/".join(part if part.isalnum() else f"({part})" for part in parts)

    known = latex2text.get_default_latex_context_db()
    known.add_context_category("ours", [latex2text.MacroTextSpec("frac", fraction)], prepend=True)
    known.set_unknown_macro_spec(latex2text.MacroTextSpec("", lambda node: node.macroname))
    tex = maths[1]
    for pattern, replacement in _REWRITES.items():
        tex = re.sub(pattern, replacement, tex)
    text = latex2text.LatexNodes2Text(known, strict_latex_spaces=True).latex_to_text(tex)
    return " ".join(text.split()).replace(" <su", "<su") or maths[0]
