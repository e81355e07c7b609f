"""How far long work has come: a bar for the user, or calls of their own function.

A public function wraps its work in `progress_shown`. The work, however deep in it, calls `report`.
Work that has several steps gives each its `part` of the whole.
"""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from IPython.display import DisplayHandle
    from tqdm import tqdm

# A function that is told the share that is done, from 0 to 1.
Listener: TypeAlias = Callable[[float], object]

# What a user passes as `progress=`: None or True for a bar, False for nothing, or their function.
Progress: TypeAlias = Listener | bool | None

BAR_DELAY = 1.0  # seconds; for anything shorter, a bar would only flicker
BAR_FORMAT = "{desc} {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"

# Who is told of the current work's progress. It is None outside of all work.
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(share: float) -> None:
    """Say that this share of the current work is done. Saying it again moves a bar's clock on."""
    listener = _listener.get()
    if listener is not None:
        listener(share)


@contextmanager
def reporting_to(listener: Listener) -> Iterator[None]:
    """Inside, `report` calls `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def ignore(share: float) -> None:
    """The listener of work that shows no progress."""


@contextmanager
def part(start: float, stop: float) -> Iterator[None]:
    """The work inside is one step, which takes the whole from the share `start` to `stop`."""
    whole = _listener.get() or ignore
    with reporting_to(lambda share: whole(start + share * (stop - start))):
        yield
    whole(stop)


@contextmanager
def progress_shown(progress: Progress, title: str) -> Iterator[None]:
    """Show the progress of the work inside, as a user's keyword `progress` asks.

    Work that is a part of other work, such as a run of the model for a figure, gets no bar of its
    own. It moves that of the whole.
    """
    if callable(progress):
        with reporting_to(_UsersFunction(progress)):
            yield
            report(1.0)
    elif progress is False:
        with reporting_to(ignore):
            yield
    elif progress is not None and progress is not True:
        raise ValueError(f"progress must be True, False or a function, got {progress!r:.40}")
    elif _listener.get() is not None:
        yield
    else:
        with closing(_Bar(title)) as bar, reporting_to(bar.show):
            yield


@contextmanager
def preparation_shown(progress: Progress, title: str) -> Iterator[None]:
    """Show work that comes before the main work, and whose share of the whole nobody knows yet.

    It gets a bar of its own. A user's function, or the bar of other work, stays at its start.
    """
    wants_bar = progress is None or progress is True
    if wants_bar and _listener.get() is None:
        with progress_shown(progress, title):
            yield
    else:
        with reporting_to(ignore):
            yield


class _UsersFunction:
    """A listener that calls a user's function whenever the share has grown."""

    def __init__(self, function: Listener) -> None:
        self._function = function
        self._share = 0.0

    def __call__(self, share: float) -> None:
        if share > self._share:
            self._share = share
            with reporting_to(ignore):  # it may call srpviz itself
                self._function(share)


class _Bar:
    """A bar that appears only if the work takes a while, and only if somebody can see it."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._start = time.monotonic()
        self._bar: tqdm | None = None
        self._output: DisplayHandle | None = None  # the bar's place in a notebook

    def show(self, share: float) -> None:
        if self._bar is None:
            is_due = time.monotonic() - self._start >= BAR_DELAY
            is_watched = _is_notebook() or _is_terminal()
            if not (is_due and is_watched and share < 1):
                return
            self._bar = self._open(share)
        self._bar.update(max(share - self._bar.n, 0))

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        if self._output is not None:  # or a saved notebook would show the bar as it first was
            self._output.update({"text/plain": ""}, raw=True)

    def _open(self, share: float) -> "tqdm":
        options = {
            "desc": self._title,
            "total": 1,
            "initial": share,
            "bar_format": BAR_FORMAT,
            "leave": False,
            "miniters": 0,  # so that it is redrawn by the clock, even while the share stands still
            "smoothing": 0,  # the time left follows from the mean speed, as the steps are uneven
        }
        if not _is_notebook():
            from tqdm import tqdm

            return tqdm(**options)

        from IPython.display import display
        from tqdm.notebook import tqdm_notebook

        bar = tqdm_notebook(display=False, **options)
        self._output = display(bar.container, display_id=True)
        return bar


def _is_notebook() -> bool:
    return type(sys.stderr).__module__.startswith("ipykernel")


def _is_terminal() -> bool:
    """Whether the output goes to a terminal, and none of it to a pipe or a file."""
    streams = [sys.stdout, sys.stderr]  # they are None in a program without a console
    return all(stream is not None and stream.isatty() for stream in streams)
