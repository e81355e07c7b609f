"""`srpviz`: serve the notebooks with Voila, on loopback."""

import os
import socket
import threading
import webbrowser
from argparse import Namespace
from typing import Any

from jupyter_client.manager import KernelManager
from tornado.ioloop import IOLoop
from tornado.web import RedirectHandler, StaticFileHandler
from traitlets.config import Config
from voila.app import Voila

from .._support import checks
from ..plot.library import plotly_js
from . import notebooks

HOST = "127.0.0.1"
PORT = 8866


class _Server(Voila):
    def init_handlers(self) -> list[Any]:
        home = "/", RedirectHandler, {"url": "/voila/render/explorer.ipynb", "permanent": False}
        script = r"/srpviz/(plotly\.min\.js)", StaticFileHandler, {"path": str(plotly_js().parent)}
        return [home, script, *super().init_handlers()]


def _offer_plotly(page_config: dict[str, Any], **context: Any) -> dict[str, Any]:
    """Lets the template load plotly.js while the kernel starts, which saves a second."""
    return page_config | {"srpvizPlotlyUrl": "/srpviz/plotly.min.js"}


def _free_port(wanted: int | None) -> int:
    ports = range(PORT, PORT + 50) if wanted is None else [checks.whole("--port", wanted, 0, 65535)]
    for port in ports:
        try:
            with socket.create_server((HOST, port)) as probe:
                return int(probe.getsockname()[1])
        except OSError as error:
            cause = error.strerror
    raise ValueError(f"cannot serve on port {port}: {cause}; choose another with --port")


def run(arguments: Namespace) -> None:
    port = _free_port(arguments.port)
    os.environ.setdefault("MALLOC_ARENA_MAX", "1")  # or glibc keeps a heap for each kernel thread
    config = Config()
    config.Voila.merge({"ip": HOST, "port": port, "port_retries": 0, "open_browser": False})
    config.Voila.log_level = "ERROR"
    if hasattr(KernelManager, "transport_encryption"):
        config.KernelManager.transport_encryption = "auto"
    # Other host names are refused, so that no web site can reach the page by rebinding its own.
    config.Voila.tornado_settings = {"allow_remote_access": False}
    config.VoilaConfiguration.template = "srpviz"
    config.VoilaConfiguration.page_config_hook = _offer_plotly
    config.MappingKernelManager.cull_idle_timeout = 300  # of pages that closed without a goodbye
    config.MappingKernelManager.cull_interval = 60
    server = _Server(config=config)
    server.initialize([str(notebooks.folder())])
    address = f"http://{HOST}:{port}/"

    def announce() -> None:
        print(f"srpviz is at {address} (Ctrl-C stops it)", flush=True)
        if not arguments.no_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    IOLoop.current().add_callback(announce)
    server.start()
