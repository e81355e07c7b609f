"""Warnings that point at the line of the user's own program."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_is_muted = ContextVar("is_muted", default=False)


def warn(message: str) -> None:
    """Give a `UserWarning`, as coming from the innermost call that is not srpviz's own."""
    if _is_muted.get():
        return

    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("srpviz."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=level)


@contextmanager
def muted() -> Iterator[None]:
    """Inside, `warn` does nothing. Python's own filters would mute all other threads too."""
    token = _is_muted.set(True)
    try:
        yield
    finally:
        _is_muted.reset(token)
