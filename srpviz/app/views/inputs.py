"""What a view is computed from: the settings, the talkers, a user's recording, and the room."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..settings.values import Settings
from .library_calls import Call
from .page_room import PageRoom
from .sliders_room import SlidersRoom
from .sound import Talkers

if TYPE_CHECKING:  # this module loads soundfile, which the page's first picture does without
    from ...recording.result import Location


@dataclass(frozen=True)
class Recording:
    """A user's uploaded files, as the page's form describes them."""

    locate: "Call[Location]"
    file_names: tuple[str, ...]


@dataclass(frozen=True)
class Inputs:
    """All that a view may depend on."""

    settings: Settings
    talkers: Talkers
    recording: Recording | None = None
    room: PageRoom = field(default_factory=SlidersRoom)
