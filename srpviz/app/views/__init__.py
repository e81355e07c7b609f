"""The views that a notebook can name."""

from . import advice, bound, model, recording, room
from .base import OwnFunction, View, own_view

VIEWS = advice.VIEWS | model.VIEWS | bound.VIEWS | room.VIEWS | recording.VIEWS
__all__ = ["VIEWS", "OwnFunction", "View", "own_view"]
