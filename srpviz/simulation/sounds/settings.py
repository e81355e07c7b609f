"""The keywords that say what sounds in a scenario, in whatever room."""

from dataclasses import dataclass
from typing import Any

from ..._support import checks
from ...doa.stft import FS
from ...io.audio import StrPath
from ...io.speech import Speech, find_speech
from .. import defaults as default


@dataclass(frozen=True, kw_only=True)
class Sounds:
    """The speech and the noise. `make_sounds` builds it from a user's keywords."""

    rsnr_db: float  # the reverberant-speech-to-noise ratio at the array
    speech: Speech
    seed: int
    noise: str  # "babble", "pink" or "white"
    duration: float  # in seconds

    @property
    def length(self) -> int:
        """The number of samples in a signal."""
        return round(self.duration * FS)

    @property
    def settings(self) -> dict[str, Any]:
        """The keywords that a result records."""
        return {
            "rsnr_db": self.rsnr_db,
            "speech": self.speech.folder,
            "seed": self.seed,
            "noise": self.noise,
            "duration": self.duration,
        }


def make_sounds(
    *, rsnr_db: float, speech: StrPath | Speech | None, seed: int, noise: str, duration: float
) -> Sounds:
    """Check the keywords. The page passes `speech` as a `Speech`, which spares a search."""
    sounds = Sounds(
        rsnr_db=checks.number("rsnr_db", rsnr_db),
        speech=speech if isinstance(speech, Speech) else find_speech(speech),
        noise=checks.choice("noise", noise, default.NOISES),
        duration=checks.number("duration", duration),
        seed=checks.whole("seed", seed, 0, checks.MAX_SEED),
    )
    has_several_talkers = bool(sounds.speech.others(0))
    if sounds.noise == "babble" and not has_several_talkers:
        raise ValueError(
            "babble needs at least 2 speech files and the folder holds 1; "
            'add another, or use noise="pink" or "white"'
        )
    return sounds
