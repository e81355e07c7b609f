"""What a saved notebook shows of an explorer when there is no kernel behind it.

A second output lies above the widget, and the live widget hides it. The browser keeps it filled
with pictures of its figures. Where no browser watches, as under nbconvert, Plotly figures go there.
"""

import os
import re
from collections.abc import Callable, Iterable
from html import escape
from typing import Any

_PNG = re.compile(r"data:image/png;base64,[A-Za-z0-9+/=]+")
_OUTPUT = ".jp-OutputArea-child"
_WIDGET = f"{_OUTPUT}:has(.srp-saved) + {_OUTPUT}"
_STYLE = (  # without a kernel, the widget would say only "model not found"
    f"<style>{_WIDGET}:not(:has(.srpviz[data-live])) {{ display: none; }}"
    f"{_OUTPUT}:has(.srp-saved):has(+ {_OUTPUT} .srpviz[data-live]) {{ display: none; }}</style>"
)


class SavedView:
    def __init__(self) -> None:
        self._outputs: list[Any] = []

    def display(self, widget: Any, figures: Callable[[], Iterable[Any]]) -> None:
        from IPython.display import display

        if not os.environ.get("SERVER_SOFTWARE", "").startswith("voila"):  # which saves nothing
            text = "The explorer’s sliders need a running kernel."
            if _unwatched():
                for number, figure in enumerate(figures()):
                    html = figure.to_html(full_html=False, include_plotlyjs=not number)
                    plotly = figure._repr_mimebundle_() | {"text/html": html}
                    display(plotly, raw=True)
            self._outputs.append(display(_bundle("", text), raw=True, display_id=True))
        bundle, metadata = widget._repr_mimebundle_()
        display(bundle | {"text/plain": ""}, metadata=metadata, raw=True)

    def update(self, pictures: list[list[str]], headline: str) -> None:
        """Show pictures, each as its title and the address of a PNG image."""
        images = "".join(
            f'<img alt="{escape(title)}" src="{source}" width="480">'
            for title, source in pictures
            if _PNG.fullmatch(source)
        )
        for output in filter(None, self._outputs):
            output.update(_bundle(images, f"{headline} Run the cell for the sliders."), raw=True)


def _bundle(images: str, text: str) -> dict[str, str]:
    html = f'<div class="srp-saved">{_STYLE}<p>{escape(text)}</p>{images}</div>'
    return {"text/html": html, "text/plain": text}


def _unwatched() -> bool:
    """Whether a program runs the notebook. It then tells the kernel that nobody can type."""
    from IPython.core.getipython import get_ipython

    request = getattr(get_ipython(), "parent_header", None) or {}
    return request.get("content", {}).get("allow_stdin") is False
