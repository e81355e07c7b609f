"""Where plotly.js is. The copy in the plotly package serves, so that everything works offline."""

from importlib.resources import files
from pathlib import Path


def plotly_js() -> Path:
    return Path(str(files("plotly") / "package_data" / "plotly.min.js"))
