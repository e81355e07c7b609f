"""Warnings that point at the line of the user's own program."""

import inspect
import warnings


def warn(message: str) -> None:
    """Give a `UserWarning`, as coming from the innermost call that is not srpviz's own."""
    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("srpviz."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=level)
