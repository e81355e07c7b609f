"""Calls of the public interface as values. The page runs them, and Save → Python prints them."""

import threading
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any

import numpy as np
from cachetools import LRUCache, cached

import srpviz

_MODULES = {"np": np, "srpviz": srpviz}


@dataclass(frozen=True)
class Call:
    """`function`, such as "srpviz.p_avg", with hashable arguments, among which may be calls."""

    function: str
    args: tuple[Any, ...]
    keywords: tuple[tuple[str, Any], ...]
    variable: str = field(default="", compare=False)  # if set, it is printed on a line of its own

    def named(self, variable: str) -> "Call":
        return replace(self, variable=variable)

    def also(self, **keywords: Any) -> "Call":
        return replace(self, keywords=(*self.keywords, *keywords.items()))


@dataclass(frozen=True)
class Attribute:
    """An attribute of a call's result."""

    of: Call
    name: str


@dataclass(frozen=True)
class Alias:
    """A value that is printed as other code, as an upload is by its name. `setup` comes first."""

    value: Any
    code: str
    setup: str = ""


def call(function: str, *args: Any, **keywords: Any) -> Call:
    return Call(function, args, tuple(keywords.items()))


def _apply(item: Call) -> Any:
    module, name = item.function.split(".", 1)
    function = attrgetter(name)(_MODULES[module])
    if name.startswith("plot."):
        function = function.__wrapped__
    return function(*value(item.args), **dict(value(item.keywords)))


# Views that need the same result wait for one computation of it. A drawing takes 0.5 MB at most.
_result = cached(LRUCache(24), condition=threading.Condition())(_apply)
drawing = cached(LRUCache(96), condition=threading.Condition())(_apply)  # of a call of srpviz.plot


def value(item: Any) -> Any:
    """`item`, with the calls in it made. Recent results are remembered."""
    match item:
        case Call():
            return _result(item)
        case Attribute():
            return getattr(value(item.of), item.name)
        case Alias():
            return item.value
        case tuple():
            return tuple(map(value, item))
    return item


def script(item: Call) -> str:
    """A program that makes the call and shows its figure."""
    lines: dict[str, None] = {}

    def code(part: Any) -> str:
        match part:
            case Call():
                parts = [*map(code, part.args), *(f"{k}={code(v)}" for k, v in part.keywords)]
                if not part.variable:
                    return f"{part.function}({', '.join(parts)})"
                listed = "".join(f"    {text},\n" for text in parts)
                lines[f"{part.variable} = {part.function}(\n{listed})"] = None
                return part.variable
            case Attribute():
                return f"{code(part.of)}.{part.name}"
            case Alias():
                lines[part.setup] = None
                return part.code
            case tuple():
                return f"[{', '.join(map(code, part))}]"
        return repr(part)

    code(item.named("figure"))
    body = "\n".join(filter(None, lines))
    return "import numpy as np\n" * ("np." in body) + f"import srpviz\n\n{body}\nfigure.show()\n"
