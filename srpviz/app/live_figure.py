"""A thin Plotly widget."""

from typing import TYPE_CHECKING, Any

import anywidget
import traitlets
from traitlets.utils.bunch import Bunch

from .._support import checks
from .browser import encoding
from .browser.requests import Responder
from .views.tex import figure_data

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

# Heights in pixels. The limits are round ones.
MIN_HEIGHT = 100
MAX_HEIGHT = 2000
DEFAULT_HEIGHT = 450  # as in Plotly

# In a row of widgets, a figure starts 380 pixels wide, and grows or shrinks to share the row.
_CSS_LAYOUT = {"flex": "1 1 380px", "min_width": "0"}


class LiveFigure(anywidget.AnyWidget):
    """A widget that shows a Plotly figure, and redraws in place when it is given another.

    Use it to follow sliders of your own. Any number of them share one copy of plotly.js, where each
    of Plotly's `FigureWidget` objects sends its own 5 MB. TeX between dollars in the figure's texts
    becomes Unicode text.

    Parameters
    ----------
    figure : plotly.graph_objects.Figure, optional
        The figure to show first. The default, None, leaves the widget empty.
    height : int, optional
        The height in pixels, from 100 to 2000. The default, None, takes each figure's own height,
        or 450 if it states none.

    Attributes
    ----------
    figure : plotly.graph_objects.Figure or None
        The figure that is shown. Assign another to redraw; changing it in place redraws nothing.

    Raises
    ------
    ValueError
        If `height` is out of its range.
    traitlets.TraitError
        If `figure` is neither a Plotly `Figure` nor None.

    Examples
    --------
    In a notebook, ``display(slider, live)`` then shows a figure that follows its slider.

    >>> import ipywidgets
    >>> from srpviz import plot
    >>> from srpviz.app import LiveFigure
    >>> slider = ipywidgets.FloatSlider(10, min=-20, max=50)
    >>> live = LiveFigure(plot.phase(sur_db=slider.value), height=300)
    >>> def redraw(change):
    ...     live.figure = plot.phase(sur_db=change.new)
    >>> slider.observe(redraw, "value")
    >>> slider.value = 0
    >>> "SUR 0.0 dB" in live.figure.layout.title.text
    True
    """

    _esm = encoding.script("live_figure.js")
    _drawn = traitlets.Dict().tag(sync=True)  # the figure as JSON, which the browser watches
    figure = traitlets.Instance("plotly.graph_objects.Figure", allow_none=True)

    def __init__(self, figure: "Figure | None" = None, *, height: int | None = None) -> None:
        if height:
            height = checks.whole("height", height, MIN_HEIGHT, MAX_HEIGHT)
        self._height = height
        super().__init__(figure=figure, layout=_CSS_LAYOUT)

        # The browser asks for plotly.js, if no other widget has brought it.
        responder = Responder(lambda content, buffers: self.send(content, buffers))
        self.on_msg(lambda widget, message, buffers: responder.handle(message, buffers))

    @traitlets.observe("figure")
    def _redraw(self, change: Bunch) -> None:
        drawn: dict[str, Any] = {"data": [], "layout": {}}
        if change.new is not None:
            drawn = figure_data(change.new)

        if self._height:
            drawn["layout"]["height"] = self._height
        else:
            drawn["layout"].setdefault("height", DEFAULT_HEIGHT)
        self._drawn = drawn
