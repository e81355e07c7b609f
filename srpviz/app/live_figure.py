"""A thin Plotly widget."""

from typing import Any

import anywidget
import traitlets

from .._support import checks
from .browser import encoding
from .browser.responder import Responder
from .views.tex import figure_data


class LiveFigure(anywidget.AnyWidget):
    """Shows a Plotly figure, and redraws in place when another is assigned to `figure`.

    Unlike Plotly's `FigureWidget`, any number of them share one copy of plotly.js.
    """

    _esm = encoding.script("live_figure.js")
    _drawn = traitlets.Dict().tag(sync=True)
    figure = traitlets.Instance("plotly.graph_objects.Figure", allow_none=True)

    def __init__(self, figure: Any = None, *, height: int | None = None) -> None:
        self._height = height and checks.whole("height", height, 100, 2000)
        super().__init__(figure=figure, layout={"flex": "1 1 380px", "min_width": "0"})
        responder = Responder(lambda *reply: self.send(*reply))
        self.on_msg(lambda _, message, buffers: responder.handle(message, buffers))

    @traitlets.observe("figure")
    def _redraw(self, change: Any) -> None:
        drawn = {"data": [], "layout": {}} if change.new is None else figure_data(change.new)
        drawn["layout"]["height"] = self._height or drawn["layout"].get("height", 450)
        self._drawn = drawn
