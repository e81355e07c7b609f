"""What a server does for our Voila pages: it compresses their files and ends abandoned kernels.

`srpviz` uses this itself. On Binder and JupyterHub, Jupyter Server loads it as an extension.
Other pages and their kernels are left alone.
"""

import asyncio
import gzip
from functools import cache, partial
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

from jupyter_server.auth.decorator import ws_authenticated
from jupyter_server.base.handlers import JupyterHandler
from jupyter_server.base.websocket import WebSocketMixin
from tornado.ioloop import IOLoop
from tornado.websocket import WebSocketHandler
from voila.paths import collect_static_paths
from voila.static_file_handler import MultiStaticFileHandler
from voila.utils import get_voila_labextensions_path

PLOTLY = Path(str(files("plotly")), "package_data", "plotly.min.js")
# Seconds that a kernel outlives its page: one left while it loaded, and one that fell silent.
LOADING_S, SILENT_S = 20, 300
_open_pages: set[str] = set()  # by their kernels' ids


@cache
def gzipped(path: str) -> bytes:
    return gzip.compress(Path(path).read_bytes(), 6, mtime=0)


class _Files(MultiStaticFileHandler):
    """Voila's scripts and plotly.js. Their addresses hold versions, so a browser may keep them."""

    @classmethod
    def get_content(cls, path: str, start: int | None = None, end: int | None = None) -> bytes:
        return gzipped(path)[start:end]

    def get_content_size(self) -> int:
        return len(gzipped(self.absolute_path))

    def set_extra_headers(self, path: str) -> None:
        self.set_header("Content-Encoding", "gzip")
        self.set_header("Cache-Control", f"max-age={self.CACHE_MAX_AGE}, immutable")


class PageSocket(WebSocketMixin, WebSocketHandler, JupyterHandler):
    """Open from a page's first bytes, long before Voila connects it to its kernel."""

    answers_views = False

    @ws_authenticated
    async def get(self, kernel_id: str) -> None:
        self.kernel_id = kernel_id
        await super().get()

    def open(self) -> None:
        super().open()
        _open_pages.add(self.kernel_id)

    def on_close(self) -> None:
        _open_pages.discard(self.kernel_id)


async def _end_when_abandoned(kernels: Any, kernel_id: str) -> None:
    """Voila's goodbye comes only from a page that has loaded, and not when a laptop is shut."""
    alone, limit = 0, LOADING_S
    while kernel_id in kernels and alone < limit:
        connected = kernels.kernel_model(kernel_id)["connections"]
        limit = SILENT_S if connected else limit
        alone = 0 if connected or kernel_id in _open_pages else alone + 1
        await asyncio.sleep(1)
    if kernel_id in kernels:
        await kernels.shutdown_kernel(kernel_id)


def routes(server: Any, socket: type[PageSocket] = PageSocket) -> list[Any]:
    """The handlers for `server`. Our template learns of them through the filter `srpviz_host`."""
    base = f"{server.base_url}srpviz/"
    versioned = f"{base}v{version('voila')}-{version('plotly')}"

    def host(kernel_id: str) -> dict[str, Any]:
        watch = partial(_end_when_abandoned, server.kernel_manager, kernel_id)
        return {
            "files": versioned,
            "socket": f"{base}page/{kernel_id}",
            "answers_views": socket.answers_views,
            "watch_kernel": lambda: IOLoop.current().add_callback(watch),
        }

    server.config.VoilaExporter.filters = {"srpviz_host": host}
    extra = server.config.VoilaConfiguration.get("extra_labextensions_path")
    folders = [*collect_static_paths(["voila"], "lab"), *get_voila_labextensions_path(extra)]
    return [
        (base + r"page/([\w-]+)", socket),
        (base + r"(?:v[\w.-]+/)?(.+)", _Files, {"paths": [str(PLOTLY.parent), *folders]}),
    ]


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    server.web_app.add_handlers(".*$", routes(server))
