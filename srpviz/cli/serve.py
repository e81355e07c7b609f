"""`srpviz`: serve the notebooks with Voila, on loopback."""

import json
import os
import socket
import threading
import webbrowser
from argparse import Namespace
from contextlib import suppress
from functools import partial
from typing import Any

from jinja2 import FileSystemBytecodeCache
from jupyter_client.manager import KernelManager
from jupyter_server.base.handlers import JupyterHandler
from tornado.ioloop import IOLoop
from tornado.web import RedirectHandler
from tornado.websocket import WebSocketClosedError
from traitlets.config import Config
from voila import notebook_renderer
from voila.app import Voila, VoilaKernelWebsocketHandler
from voila.exporter import VoilaExporter

from .._support import checks
from ..app.browser import encoding
from ..app.browser.responder import PageResponder
from ..app.state import PageState
from . import hosting, notebooks

HOST = "127.0.0.1"
PORT = 8866


class _EarlyFile(JupyterHandler):
    def get(self, name: str) -> None:
        script = name == "early.js"
        self.set_header("Content-Type", f"text/{'javascript' if script else 'css'}; charset=utf-8")
        self.finish(encoding.script(name) if script else encoding.STYLE)


class _EarlySocket(hosting.PageSocket):
    """Answers for the explorer's opening views while its kernel starts. See static/early.js."""

    answers_views = True

    def open(self) -> None:
        super().open()
        self.set_nodelay(True)
        state = PageState()
        self._responder = PageResponder(partial(IOLoop.current().add_callback, self._send), state)
        if (query := self.get_argument("open", None)) is not None:
            self._send({"spec": state.spec, "views": state.shown_views(), **state.open(query)})

    def on_message(self, message: str | bytes) -> None:
        self._responder.handle(json.loads(message), [])

    def _send(self, reply: dict[str, Any], buffers: list[bytes] | None = None) -> None:
        with suppress(WebSocketClosedError):
            if buffers:
                self.write_message(b"".join(buffers), binary=True)
            self.write_message(json.dumps(reply | {"sizes": list(map(len, buffers or ()))}))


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

    def stop(self) -> None:
        """On the server's loop: Voila takes another, and so abandons a kernel that is ending."""
        self.ioloop.run_sync(self.kernel_manager.shutdown_all)
        super().stop()

    def init_handlers(self) -> list[Any]:
        return [
            ("/", RedirectHandler, {"url": "/voila/render/explorer.ipynb", "permanent": False}),
            (r"/srpviz/(early\.js|style\.css)", _EarlyFile),
            *hosting.routes(self, _EarlySocket),
            *(
                (path, _Channels if handler is VoilaKernelWebsocketHandler else handler, *rest)
                for path, handler, *rest in super().init_handlers()
            ),
        ]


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
    config.KernelManager.shutdown_wait_time = 1.0  # or a busy kernel holds Ctrl-C up
    server = _Server(config=config)
    server.initialize([str(notebooks.folder())])
    return server


def run(arguments: Namespace) -> None:
    server = make_server(_free_port(arguments.port))
    notebook_renderer.VoilaExporter = _Exporter  # Voila has no setting for it
    os.environ.setdefault("MALLOC_ARENA_MAX", "1")  # or glibc keeps a heap for each kernel thread
    address = f"http://{HOST}:{server.port}/"

    def prepare() -> None:
        print(f"srpviz is at {address} (Ctrl-C stops it)", flush=True)
        hosting.gzipped(str(hosting.PLOTLY))
        PageState().prepare()
        if not arguments.no_browser:
            webbrowser.open(address)

    IOLoop.current().add_callback(threading.Thread(target=prepare, daemon=True).start)
    server.start()
    os._exit(0)  # the kernels have ended, and Python would wait for a thread that still compiles
