"""The explorer's first map, drawn by the server while the page's kernel starts.

The browser's side is app/static/early.js.
"""

import json
from contextlib import suppress
from typing import Any

from jupyter_server.base.handlers import JupyterHandler
from tornado.ioloop import IOLoop
from tornado.websocket import WebSocketClosedError

from ..app.browser import encoding
from ..app.browser.responder import PageResponder
from ..app.state import PageState
from .hosting import PageSocket


class EarlyFile(JupyterHandler):
    """The explorer's script and style sheet, which would otherwise come from the kernel."""

    def get(self, name: str) -> None:
        if name == "early.js":
            self.set_header("Content-Type", "text/javascript; charset=utf-8")
            self.finish(encoding.script(name))
        else:
            self.set_header("Content-Type", "text/css; charset=utf-8")
            self.finish(encoding.STYLE)


class EarlySocket(PageSocket):
    """Answers the explorer's requests for its opening views."""

    answers_views = True

    def open(self) -> None:
        super().open()
        self.set_nodelay(True)
        self._loop = IOLoop.current()
        state = PageState()
        self._responder = PageResponder(self._send_from_any_thread, state)

        query = self.get_argument("open", None)
        if query is not None:
            description = {"spec": state.spec, "views": state.shown_views()}
            self._send(description | state.open(query), [])

    def on_message(self, message: str | bytes) -> None:
        self._responder.handle(json.loads(message), [])

    def _send_from_any_thread(
        self, reply: dict[str, Any], buffers: list[bytes] | None = None
    ) -> None:
        self._loop.add_callback(self._send, reply, buffers or [])

    def _send(self, reply: dict[str, Any], buffers: list[bytes]) -> None:
        """The buffers go first, end to end. The reply then gives their sizes."""
        sizes = [len(buffer) for buffer in buffers]
        with suppress(WebSocketClosedError):
            if buffers:
                self.write_message(b"".join(buffers), binary=True)
            self.write_message(json.dumps(reply | {"sizes": sizes}))
