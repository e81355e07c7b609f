"""Answers the browser's requests. Anything slow runs in the background, so that none queue."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

from .._support.output import to_csv
from .._support.parallel import Cancelled, checkpoint
from . import links, wire
from .jobs import Jobs, release_memory
from .parameters import Settings, checked, defaults
from .recent import Recent
from .talkers import Talkers
from .uploads import Uploads, as_table
from .views import VIEWS, room
from .views.base import Frame, pick

CACHED_FRAMES = 96  # 0.5 MB each at most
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

    @contextmanager
    def errors_as_replies(self) -> Iterator[None]:
        try:
            yield
        except Cancelled:
            raise
        except (ValueError, OSError) as error:
            self.reply(error=str(error))
        except Exception as error:  # the page must hear of it, or it would wait for ever
            _log.exception("a request failed")
            self.reply(error=f"something went wrong: {type(error).__name__}: {error}")


class Responder:
    """Each `on_<type>` method answers one type of message."""

    def __init__(self, send: Callable[..., None], panels: list[str], speech: str | None) -> None:
        self._send, self._panels = send, panels
        self._speech = {"speech": speech, "talkers": Talkers(speech)}
        self._jobs, self._uploads = Jobs(), Uploads()
        self._finished: Recent[Frame] = Recent(CACHED_FRAMES)
        self._sent: Recent[tuple[Frame, Settings]] = Recent(64)

    def handle(self, message: dict[str, Any], buffers: list[Any]) -> None:
        if "id" in message:
            request = Request(message, buffers, self._send)
            with request.errors_as_replies():
                getattr(self, f"on_{message['type']}")(request)

    def prepare(self, settings: Settings, views: list[str]) -> None:
        """Start on the first pictures while the browser is still loading."""

        def work() -> None:
            for name in views:
                if not VIEWS[name].patient and "speech" not in VIEWS[name].needs:
                    self._show(name, settings, lambda step: None)

        self._jobs.start("prepare", work)

    def stop_all(self) -> None:
        self._jobs.stop_all()

    def on_ping(self, request: Request) -> None:
        request.reply()

    def on_plotly(self, request: Request) -> None:
        request.reply([wire.plotly_module()])

    def on_open(self, request: Request) -> None:
        settings, panel, notices = links.read_query(request["query"], self._panels)
        request.reply(settings=settings, panel=panel, notices=notices)

    def on_link(self, request: Request) -> None:
        query = links.write_query(checked(request["settings"]), request["panel"])
        request.reply(link=links.share_link(request["address"], request["base"], query))

    def on_view(self, request: Request) -> None:
        name, slot = request["view"], request["slot"]

        def work() -> None:
            reported = 0.0

            def emit(step: Frame | float) -> None:
                nonlocal reported
                checkpoint()
                if isinstance(step, Frame):
                    self._sent.put(slot, (step, pick(settings, *VIEWS[name].needs)))
                    shown = {key: getattr(step, key) for key in ("note", "headline", "warnings")}
                    frame, buffers = wire.pack({"figure": step.figure, **shown})
                    request.reply(buffers, frame=frame, progress=step.progress)
                elif time.monotonic() - reported > 0.1:
                    reported = time.monotonic()
                    request.reply(progress=step)

            settings = self._settings(request) | {"report": emit}
            self._show(name, settings, emit)

        self._in_background(slot, request, work)

    def on_stop(self, request: Request) -> None:
        self._jobs.stop(request["slot"])

    def on_export(self, request: Request) -> None:
        if not (sent := self._sent.get(request["slot"])):
            raise ValueError("there is nothing to download yet")
        frame, settings = sent
        if request["kind"] == "py":
            text = frame.code
        else:
            plain = {
                k: v if v is None or isinstance(v, int | float) else str(v)
                for k, v in settings.items()
            }
            text = to_csv(frame.numbers, plain)
        request.reply([text.encode("utf-8", "replace")])

    def on_listen(self, request: Request) -> None:
        def work() -> None:
            request.reply([room.listen(self._settings(request), request["aux"])])

        self._in_background("listen", request, work)

    def on_warm(self, request: Request) -> None:
        """Load the simulation while the page is idle, so that the room opens sooner."""

        def work() -> None:
            room.warm(defaults() | self._speech)
            request.reply()

        self._in_background("warm", request, work)

    def on_upload_begin(self, request: Request) -> None:
        self._uploads.begin()
        request.reply()

    def on_upload_piece(self, request: Request) -> None:
        self._uploads.receive(request["number"], request.buffers[0] if request.buffers else b"")
        request.reply()

    def on_upload_finish(self, request: Request) -> None:
        request.reply(**self._uploads.finish(request["names"]))

    def on_example(self, request: Request) -> None:
        self._in_background("example", request, lambda: request.reply(**self._uploads.example()))

    def on_geometry(self, request: Request) -> None:
        from ..recording.files.geometry import parse_geometry

        data = bytes(request.buffers[0]) if request.buffers else b""
        request.reply(table=as_table(parse_geometry(data, request["name"])))

    def _settings(self, request: Request) -> Settings:
        given = dict(request["settings"])
        form = given.pop("recording", None)
        given.pop("speech", None)  # a folder is the notebook's to name, never the browser's
        recording = form and self._uploads.recording(form)
        return defaults() | checked(given) | self._speech | {"recording": recording}

    def _in_background(self, slot: str, request: Request, work: Callable[[], None]) -> None:
        def job() -> None:
            with request.errors_as_replies():
                work()

        self._jobs.start(slot, job)

    def _show(self, name: str, settings: Settings, emit: Callable[[Any], None]) -> None:
        view = VIEWS[name]
        key = (name, *pick(settings, *view.needs).values())
        if frame := self._finished.get(key):
            emit(frame)
            return
        if view.patient:
            release_memory()
        with closing(view.frames(settings)) as steps:
            for step in steps:
                if isinstance(step, Frame) and step.progress == 1:
                    self._finished.put(key, step)
                emit(step)
                if view.patient and isinstance(step, Frame):
                    release_memory()
