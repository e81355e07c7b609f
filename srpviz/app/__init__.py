"""The widgets that the notebooks show: sliders and live views, put together in a few lines."""

from .explorer import Explorer
from .live_figure import LiveFigure
from .panel import Panel, Task

__all__ = ["Explorer", "LiveFigure", "Panel", "Task"]
