"""The one list of the kinds of room that `room=` takes."""

from ..._support.progress import Progress, preparation_shown
from .. import defaults as default
from .pra_room import PraRoom
from .room import Room, RoomLike
from .shoebox import Shoebox

# The first kind that accepts a user's room gets it. Our shoebox accepts anything, so it is last.
KINDS: tuple[type[Room], ...] = (
    PraRoom,
    Shoebox,
)


def make_room(
    room: RoomLike,
    *,
    drr_db: float | None = None,
    t60: float | None = None,
    seed: int = default.SEED,
    progress: Progress = None,
) -> Room:
    """Check the keywords that state a room, and build it as the kind that it is."""
    kind = next(kind for kind in KINDS if kind.accepts(room))
    with preparation_shown(progress, "Checking the walls"):  # which is slow for a large mesh
        return kind.from_keywords(room, drr_db=drr_db, t60=t60, seed=seed)
