"""`srpviz`: serve the notebooks with Voila, on loopback."""

import os
import socket
import sys
import threading
import webbrowser
from argparse import Namespace
from collections.abc import Awaitable
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemBytecodeCache
from jupyter_client.manager import KernelManager
from tornado.ioloop import IOLoop, PeriodicCallback
from tornado.web import RedirectHandler
from traitlets.config import Config
from voila import notebook_renderer
from voila.app import Voila, VoilaKernelWebsocketHandler
from voila.exporter import VoilaExporter

from .._support import checks
from ..app.state import PageState
from . import hosting, notebooks
from .early_page import EarlyFile, EarlySocket

HOST = "127.0.0.1"
PORTS = range(8866, 8916)  # Voila's usual one, and those that are tried if it is taken
HIGHEST_PORT = 65535
WAKE_UP_MS = 250  # the longest that Ctrl-C goes unnoticed on Windows


def run(arguments: Namespace) -> None:
    server = make_server(_free_port(arguments.port))
    notebook_renderer.VoilaExporter = _CachingExporter  # Voila has no setting for it
    _set_kernels_environment()

    def announce_and_warm_up() -> None:
        address = f"http://{HOST}:{server.port}/"
        print(f"srpviz is at {address} (Ctrl-C stops it)", flush=True)
        hosting.gzipped(str(hosting.PLOTLY))
        PageState().prepare()
        if not arguments.no_browser:
            webbrowser.open(address)

    warm_up = threading.Thread(target=announce_and_warm_up, daemon=True)
    IOLoop.current().add_callback(warm_up.start)  # once the server listens
    if sys.platform == "win32":  # where Ctrl-C does not wake a server that waits for requests
        PeriodicCallback(lambda: None, WAKE_UP_MS).start()
    server.start()
    os._exit(0)  # the kernels have ended, and Python would wait for a thread that still compiles


def make_server(port: int) -> Voila:
    """The server, configured but not yet listening."""
    config = Config()
    config.Voila.ip = HOST
    config.Voila.port = port
    config.Voila.port_retries = 0
    config.Voila.open_browser = False
    config.Voila.log_level = "ERROR"
    # Other host names are refused, so that no web site can reach the page by rebinding its own.
    config.Voila.tornado_settings = {"allow_remote_access": False}
    config.VoilaConfiguration.template = "srpviz"
    config.KernelManager.shutdown_wait_time = 1.0  # or a busy kernel holds Ctrl-C up
    if hasattr(KernelManager, "transport_encryption"):
        config.KernelManager.transport_encryption = "auto"

    server = _Server(config=config)
    server.initialize([str(notebooks.folder())])
    return server


def _free_port(wanted: int | None) -> int:
    """The wanted port, or without a wish the first free one. For 0, the system chooses."""
    ports = PORTS if wanted is None else [checks.whole("--port", wanted, 0, HIGHEST_PORT)]
    for port in ports:
        try:
            with socket.create_server((HOST, port)) as probe:
                _, free_port = probe.getsockname()
                return free_port
        except OSError as error:
            cause = error.strerror
    raise ValueError(f"cannot serve on port {port}: {cause}; choose another with --port")


def _set_kernels_environment() -> None:
    os.environ.setdefault("MALLOC_ARENA_MAX", "1")  # or glibc keeps a heap for each kernel thread

    # From a clone, the kernels import this very package. An editable installation is not enough:
    # on Windows, Python 3.11 misreads its path if that holds a letter such as "Ü".
    root = Path(__file__).parents[2]
    if notebooks.folder() == root / "notebooks":
        search_path = [str(root)]
        if os.environ.get("PYTHONPATH"):
            search_path.append(os.environ["PYTHONPATH"])
        os.environ["PYTHONPATH"] = os.pathsep.join(search_path)


class _Server(Voila):
    name = "srpviz"  # heads its lines in the terminal

    def load_config_file(self, *arguments: object, **keywords: object) -> None:
        """Read none: a stray voila.json or voila.py could open the page to the network."""

    def init_settings(self) -> dict[str, Any]:
        settings = super().init_settings()
        # Kernels run in this Python, even if the user's Jupyter has another that is named python3.
        self.kernel_spec_manager.kernel_dirs = []
        return settings

    def init_handlers(self) -> list[hosting.Route]:
        routes: list[hosting.Route] = [
            ("/", RedirectHandler, {"url": "/voila/render/explorer.ipynb", "permanent": False}),
            (r"/srpviz/(early\.js|style\.css)", EarlyFile),
            *hosting.routes(self, EarlySocket),
        ]
        for pattern, handler, *keywords in super().init_handlers():
            if handler is VoilaKernelWebsocketHandler:
                handler = _KernelSocket
            routes.append((pattern, handler, *keywords))
        return routes

    def stop(self) -> None:
        """On the server's loop: Voila takes another, and so abandons a kernel that is ending."""
        self.ioloop.run_sync(self.kernel_manager.shutdown_all)
        super().stop()


class _KernelSocket(VoilaKernelWebsocketHandler, hosting.PingedByJupyter):
    def open(self, *arguments: str, **keywords: str) -> Awaitable[None] | None:
        self.set_nodelay(True)  # or a small reply waits 40 ms for the one before to be acknowledged
        return super().open(*arguments, **keywords)


class _CachingExporter(VoilaExporter):
    """Keeps the compiled templates, which Voila would compile for half a second on each visit."""

    @property
    def environment(self) -> Environment:
        environment = super().environment
        environment.bytecode_cache = FileSystemBytecodeCache(pattern="srpviz-%s.cache")
        return environment
