"""What a saved notebook shows of an explorer when there is no kernel behind it.

A second output lies above the widget, and the live widget hides it. The browser keeps it filled
with pictures of its figures. Where no browser watches, as under nbconvert, Plotly figures go there.
"""

import os
import re
from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from IPython.display import DisplayHandle
    from ipywidgets import Widget
    from plotly.graph_objects import Figure

_PNG_ADDRESS = re.compile(r"data:image/png;base64,[A-Za-z0-9+/=]+")

# CSS selectors for a cell's two outputs in JupyterLab.
_OUTPUT = ".jp-OutputArea-child"
_SAVED_OUTPUT = f"{_OUTPUT}:has(.srp-saved)"
_LIVE_WIDGET = ".srpviz[data-live]"

# The first rule hides a widget without a kernel, which would say only "model not found".
# The second hides the pictures while the widget is live.
_STYLE = (
    f"<style>{_SAVED_OUTPUT} + {_OUTPUT}:not(:has({_LIVE_WIDGET})) {{ display: none; }}"
    f"{_SAVED_OUTPUT}:has(+ {_OUTPUT} {_LIVE_WIDGET}) {{ display: none; }}</style>"
)


class SavedView:
    """The outputs that hold an explorer's pictures: one for each time that it is displayed."""

    def __init__(self) -> None:
        self._outputs: list[DisplayHandle] = []

    def display(self, widget: "Widget", figures: Iterable["Figure"]) -> None:
        """Display the output for pictures, and the widget under it.

        `figures` is read only if no browser watches, so a generator spares computing them.
        """
        from IPython.display import display

        if not _is_voila():  # which saves no notebook
            if _is_run_by_program():
                _display_figures(figures)
            placeholder = _saved_output("The explorer’s sliders need a running kernel.")
            output = display(placeholder, raw=True, display_id=True)
            if output is not None:  # outside IPython there is no output to update
                self._outputs.append(output)

        formats, metadata = widget._repr_mimebundle_()
        display(formats | {"text/plain": ""}, metadata=metadata, raw=True)

    def update(self, pictures: list[list[str]], headline: str) -> None:
        """Show pictures, each given as its title and the data address of a PNG image."""
        images = ""
        for title, address in pictures:
            if _PNG_ADDRESS.fullmatch(address):  # anything else could bring HTML into the notebook
                images += f'<img alt="{escape(title)}" src="{address}" width="480">'

        content = _saved_output(f"{headline} Run the cell for the sliders.", images)
        for output in self._outputs:
            output.update(content, raw=True)


def _saved_output(text: str, images: str = "") -> dict[str, str]:
    """The content of the output for pictures, by MIME type."""
    html = f'<div class="srp-saved">{_STYLE}<p>{escape(text)}</p>{images}</div>'
    return {"text/html": html, "text/plain": text}


def _display_figures(figures: Iterable["Figure"]) -> None:
    """Display figures so that they also work offline. The first brings plotly.js for all."""
    from IPython.display import display

    for number, figure in enumerate(figures):
        html = figure.to_html(full_html=False, include_plotlyjs=number == 0)
        display(figure._repr_mimebundle_() | {"text/html": html}, raw=True)


def _is_voila() -> bool:
    return os.environ.get("SERVER_SOFTWARE", "").startswith("voila")


def _is_run_by_program() -> bool:
    """Whether a program runs the notebook. It then tells the kernel that nobody can type."""
    from IPython.core.getipython import get_ipython

    request = getattr(get_ipython(), "parent_header", None)
    if not request:
        return False
    return request.get("content", {}).get("allow_stdin") is False
