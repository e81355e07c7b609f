"""Answers the browser's requests. Anything slow runs in the background, so that none queue."""

import json
import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..._support.parallel import Cancelled, checkpoint
from ..settings import links
from ..settings.parameters import Settings, changed, defaults
from ..state import PageState
from ..views import room
from . import encoding
from .background import Jobs
from .snapshot import SavedView
from .uploads import Uploads

_log = logging.getLogger("srpviz")


@dataclass(frozen=True)
class Request:
    """A message from the browser. Replies carry its id."""

    message: dict[str, Any]
    buffers: list[Any]
    send: Callable[..., None]

    def __getitem__(self, name: str) -> Any:
        return self.message[name]

    def reply(self, buffers: list[bytes] | None = None, **content: Any) -> None:
        self.send({"id": self["id"], **content}, buffers)

    def answer(self, work: Callable[[], object]) -> None:
        """Do the work. If it fails, reply with the cause."""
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
    """Each `on_<type>` method answers one type of message."""

    def __init__(self, send: Callable[..., None]) -> None:
        self._send = send

    def handle(self, message: dict[str, Any], buffers: list[Any]) -> None:
        for each in message.get("requests", ()):
            request = Request(each, buffers, self._send)
            request.answer(partial(getattr(self, f"on_{each['type']}"), request))

    def on_ping(self, request: Request) -> None:
        request.reply()

    def on_plotly(self, request: Request) -> None:
        request.reply([encoding.plotly_module()])


class PageResponder(Responder):
    """Answers for an explorer. A request for a view brings the settings that it is for."""

    def __init__(self, send: Callable[..., None], state: PageState) -> None:
        super().__init__(send)
        self._state, self._renderer = state, state.renderer
        self.jobs, self.uploads, self.saved = Jobs(), Uploads(), SavedView()
        self._instant: set[str] = set()
        self._prefetch: Request | None = None
        self._prefetching: tuple[str, Settings] | None = None

    def on_open(self, request: Request) -> None:
        request.reply(**self._state.open(request["query"]))

    def on_set(self, request: Request) -> None:
        self._state.panel = request["panel"]
        self._state.change(request["changes"], request["holdRsnr"])
        request.reply(settings=self._state.settings, query=self._state.query)

    def on_link(self, request: Request) -> None:
        request.reply(link=links.share_link(request["address"], request["base"], self._state.query))

    def on_snapshot(self, request: Request) -> None:
        self.saved.update(request["pictures"], request["headline"])
        request.reply()

    def on_view(self, request: Request) -> None:
        def work() -> None:
            frames = self._renderer.frames(request["view"], self._settings(request["settings"]))
            for step, frame in enumerate(frames):
                content, buffers = self._renderer.packed(frame, step)
                checkpoint()
                request.reply(buffers, frame=content)
            if self._renderer.views[request["view"]].instant:  # now that its kernels are compiled
                self._instant.add(request["view"])

        self._prefetch = None
        if self._prefetching != (request["view"], request["settings"]):  # then it is half done
            self.jobs.stop("idle")
        if request["view"] in self._instant:
            work()
        else:
            self._start(request["slot"], request, work)

    def on_prefetch(self, request: Request) -> None:
        """Compute the views of a slider's next steps. A newer list takes over after each view."""
        self._prefetch = request

        def work() -> None:
            for name, key in request["views"]:
                self._prefetching = name, json.loads(key)
                with suppress(ValueError):  # it is said if the slider ever gets there
                    frame = next(self._renderer.frames(name, self._settings(json.loads(key))))
                    if frame.progress == 1:
                        content, buffers = self._renderer.packed(frame)
                        request.reply(buffers, frame=content, view=name, key=key)
                checkpoint()
                if self._prefetch is not request:
                    return
            request.reply(round=request["round"])

        self._start("idle", request, work, interrupt=False)

    def on_warm(self, request: Request) -> None:
        """Load the simulation while the page is idle, so that the room opens sooner."""

        def work() -> None:
            room.warm(self._settings(defaults()))
            request.reply(warm=True)

        self._start("idle", request, work)

    def on_stop(self, request: Request) -> None:
        self.jobs.stop(request["slot"])

    def on_export(self, request: Request) -> None:
        settings = self._settings(request["settings"])
        which = request["view"], settings, request["step"], request["kind"]
        self._start(request["id"], request, lambda: request.reply([self._renderer.file(*which)]))

    def on_listen(self, request: Request) -> None:
        sound = partial(room.listen, self._settings(request["settings"]), request["aux"])
        self._start("listen", request, lambda: request.reply([sound()]))

    def on_upload_begin(self, request: Request) -> None:
        self.uploads.begin()
        request.reply()

    def on_upload_piece(self, request: Request) -> None:
        self.uploads.receive(request["number"], request.buffers[0] if request.buffers else b"")
        request.reply()

    def on_upload_finish(self, request: Request) -> None:
        request.reply(**self.uploads.finish(request["names"], request["raw"]))

    def on_example(self, request: Request) -> None:
        self._start("example", request, lambda: request.reply(**self.uploads.example()))

    def on_geometry(self, request: Request) -> None:
        data = bytes(request.buffers[0]) if request.buffers else b""
        request.reply(**self.uploads.geometry(data, request["name"]))

    def _settings(self, given: Settings) -> Settings:
        given = dict(given)
        form, rsnr = given.pop("recording", None), given.pop("rsnr_db", None)
        given.pop("speech", None)  # a folder is the notebook's to name, never the browser's
        # The RSNR is taken as it comes: the SUR may still be on its way to following it.
        level = {"rsnr_db": None if rsnr is None else float(rsnr)}
        recording = {"recording": form and self.uploads.describe(form)}
        return changed(defaults(), given) | level | recording | {"speech": self._renderer.talkers}

    def _start(self, slot: str, request: Request, work: Callable[[], None], **how: bool) -> None:
        self.jobs.start(slot, partial(request.answer, work), **how)
