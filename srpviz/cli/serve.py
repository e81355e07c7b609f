"""`srpviz`: serve the notebooks with Voila, on loopback."""

import os
import socket
import threading
import webbrowser
from argparse import Namespace
from typing import Any

from jinja2 import FileSystemBytecodeCache
from jupyter_client.manager import KernelManager
from jupyter_server.base.handlers import JupyterHandler
from tornado.ioloop import IOLoop
from tornado.web import RedirectHandler, StaticFileHandler
from traitlets.config import Config
from voila import notebook_renderer
from voila.app import Voila, VoilaKernelWebsocketHandler
from voila.exporter import VoilaExporter

from .._support import checks
from ..app.browser import encoding
from ..app.browser.opening import opening
from . import notebooks

HOST = "127.0.0.1"
PORT = 8866


class _Early(JupyterHandler):
    """What the page needs before it has a kernel. Like Voila's own, it refuses other host names."""

    async def get(self, part: str) -> None:
        kinds = {"early.js": "text/javascript", "style.css": "text/css"}
        self.set_header("Content-Type", kinds.get(part, "application/json") + "; charset=utf-8")
        if part in kinds:
            self.finish(encoding.script(part) if part == "early.js" else encoding.STYLE)
        else:
            arguments = self.request.query, part == "figures"
            self.finish(await IOLoop.current().run_in_executor(None, opening, *arguments))


class _Exporter(VoilaExporter):
    """Keeps the compiled templates, which Voila would compile for half a second on each visit."""

    @property
    def environment(self) -> Any:
        environment = super().environment
        environment.bytecode_cache = FileSystemBytecodeCache(pattern="srpviz-%s.cache")
        return environment


class _Channels(VoilaKernelWebsocketHandler):
    def open(self, *arguments: Any, **keywords: Any) -> Any:
        self.set_nodelay(True)  # or a small reply waits 40 ms for the one before to be acknowledged
        return super().open(*arguments, **keywords)


class _Server(Voila):
    def load_config_file(self, *arguments: Any, **keywords: Any) -> None:
        """Read none: a stray voila.json or voila.py could open the page to the network."""

    def init_handlers(self) -> list[Any]:
        return [
            ("/", RedirectHandler, {"url": "/voila/render/explorer.ipynb", "permanent": False}),
            (
                r"/srpviz/(plotly\.min\.js)",
                StaticFileHandler,
                {"path": str(encoding.plotly_js().parent)},
            ),
            (r"/srpviz/(early\.js|style\.css|figures|headlines)", _Early),
            *(
                (path, _Channels if handler is VoilaKernelWebsocketHandler else handler, *rest)
                for path, handler, *rest in super().init_handlers()
            ),
        ]


def _offer_routes(page_config: dict[str, Any], **context: Any) -> dict[str, Any]:
    """Tells the template that it can start drawing from this server while the kernel starts."""
    return page_config | {"srpvizRoutes": True}


def _free_port(wanted: int | None) -> int:
    ports = range(PORT, PORT + 50) if wanted is None else [checks.whole("--port", wanted, 0, 65535)]
    for port in ports:
        try:
            with socket.create_server((HOST, port)) as probe:
                return int(probe.getsockname()[1])
        except OSError as error:
            cause = error.strerror
    raise ValueError(f"cannot serve on port {port}: {cause}; choose another with --port")


def make_server(port: int) -> Voila:
    """The server, configured but not yet listening."""
    config = Config()
    config.Voila.merge({"ip": HOST, "port": port, "port_retries": 0, "open_browser": False})
    config.Voila.log_level = "ERROR"
    if hasattr(KernelManager, "transport_encryption"):
        config.KernelManager.transport_encryption = "auto"
    # Other host names are refused, so that no web site can reach the page by rebinding its own.
    config.Voila.tornado_settings = {"allow_remote_access": False}
    config.VoilaConfiguration.template = "srpviz"
    config.VoilaConfiguration.page_config_hook = _offer_routes
    config.MappingKernelManager.cull_idle_timeout = 300  # of pages that closed without a goodbye
    config.MappingKernelManager.cull_interval = 60
    server = _Server(config=config)
    server.initialize([str(notebooks.folder())])
    return server


def run(arguments: Namespace) -> None:
    server = make_server(_free_port(arguments.port))
    notebook_renderer.VoilaExporter = _Exporter  # Voila has no setting for it
    os.environ.setdefault("MALLOC_ARENA_MAX", "1")  # or glibc keeps a heap for each kernel thread
    address = f"http://{HOST}:{server.port}/"

    def prepare() -> None:
        opening("", True)
        if not arguments.no_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        opening("", False)

    def announce() -> None:
        print(f"srpviz is at {address} (Ctrl-C stops it)", flush=True)
        threading.Thread(target=prepare, daemon=True).start()

    IOLoop.current().add_callback(announce)
    server.start()
