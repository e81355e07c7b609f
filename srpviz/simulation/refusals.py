"""ValueErrors that carry their facts, for callers that word them in their own terms."""

from typing import Literal

Part = Literal["array", "aux", "source"]


class OutOfReach(ValueError):
    """This room cannot have the `setting` asked for, only values from `lowest` to `highest`."""

    def __init__(self, message: str, setting: str, lowest: float, highest: float) -> None:
        super().__init__(message, setting, lowest, highest)  # all of them, so that it pickles
        self.setting, self.lowest, self.highest = setting, lowest, highest

    def __str__(self) -> str:
        return self.args[0]


class Misplaced(ValueError):
    """A `part` of the scene cannot stand at `point`, which is in room coordinates."""

    def __init__(self, message: str, part: Part, point: tuple[float, ...]) -> None:
        super().__init__(message, part, point)
        self.part, self.point = part, point

    def __str__(self) -> str:
        return self.args[0]


class OutsideRoom(Misplaced):
    """It is in a wall, or beyond one."""


class OnSource(Misplaced):
    """A microphone is too close to the source."""
