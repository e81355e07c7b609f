"""The browser's requests, and the answers that every widget gives."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..._support.parallel import Cancelled
from . import encoding

_log = logging.getLogger("srpviz")

# A function that sends JSON and its buffers to the browser. Any thread may call it.
Send = Callable[[dict[str, Any], list[bytes] | None], object]


@dataclass(frozen=True)
class Request:
    """One request from the browser. `request[name]` reads a field of its JSON."""

    content: dict[str, Any]
    data: bytes | memoryview  # the piece of a file that came with it, or nothing
    send: Send

    def __getitem__(self, name: str) -> Any:
        return self.content[name]

    def reply(self, buffers: list[bytes] | None = None, **content: Any) -> None:
        """Send a reply, which carries the request's id. A request may get several."""
        self.send({"id": self["id"], **content}, buffers)

    def attempt(self, work: Callable[[], object]) -> None:
        """Do the work that answers this request. If it fails, reply with the cause."""
        try:
            work()
        except Cancelled:
            raise
        except (ValueError, OSError) as error:
            self.reply(error=str(error))
        except Exception as error:  # the page must hear of it, or it would wait for ever
            _log.exception("a request failed")
            self.reply(error=f"something went wrong: {type(error).__name__}: {error}")


class Responder:
    """Answers the browser. A request of the type "ping" goes to `on_ping`, and so on."""

    def __init__(self, send: Send) -> None:
        self._send = send

    def handle(self, message: dict[str, Any], buffers: list[bytes | memoryview]) -> None:
        """Answer each request in a message. At most one of them has a buffer."""
        data = buffers[0] if buffers else b""
        for content in message.get("requests", ()):
            request = Request(content, data, self._send)
            handler = getattr(self, f"on_{request['type']}")
            request.attempt(partial(handler, request))

    def on_ping(self, request: Request) -> None:
        """Show that the kernel is alive."""
        request.reply()

    def on_plotly(self, request: Request) -> None:
        """Send plotly.js."""
        request.reply([encoding.plotly_module()])
