"""The talkers of an explorer's room."""

import threading
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ...io.speech import Speech


class Talkers:
    """A speech folder, or None for the built-in one. A corpus takes seconds to search, so that
    is done once, when it is first needed. A search that failed is made again."""

    def __init__(self, folder: str | None) -> None:
        self.folder = folder
        self._found: Speech | None = None
        self._searching = threading.Lock()

    def __call__(self) -> "Speech":
        from ...io.speech import find_speech

        with self._searching:
            self._found = self._found or find_speech(self.folder)
            return self._found
