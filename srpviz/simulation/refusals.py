"""A ValueError that carries its facts, for callers that word it in their own terms."""


class OutOfReach(ValueError):
    """This room cannot have the `setting` asked for, only values from `lowest` to `highest`."""

    def __init__(self, message: str, setting: str, lowest: float, highest: float) -> None:
        super().__init__(message, setting, lowest, highest)  # all of them, so that it pickles
        self.setting, self.lowest, self.highest = setting, lowest, highest

    def __str__(self) -> str:
        return self.args[0]
