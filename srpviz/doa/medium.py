"""The speed of sound at which the estimators steer."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .._support import checks
from ..geometry import SPEED_OF_SOUND

# The speeds that are accepted, in metres per second. They span gases, water and metals.
SLOWEST_SOUND = 200
FASTEST_SOUND = 6500

_speed: ContextVar[float] = ContextVar("speed", default=SPEED_OF_SOUND)


class UnstatedSpeed(float):
    """The 343 m/s that is a keyword's default. Its type tells it from a 343 that a user gives."""


def check_speed(value: object, name: str = "speed_of_sound") -> float:
    """Return `value` as a speed of sound in metres per second."""
    return checks.within(name, value, SLOWEST_SOUND, FASTEST_SOUND, "m/s")


def current_speed_of_sound() -> float:
    """Tell an estimator of your own how fast sound travels in the scene that it is given.

    Call it inside a function that you pass to `simulate_errors` or `measured_errors` under
    `estimators=`. If that function only calls `estimate_doa`, it need not ask, since
    `estimate_doa` does.

    Returns
    -------
    float
        The speed in metres per second. Outside of such a function it is 343.

    Examples
    --------
    >>> import pyroomacoustics as pra
    >>> import srpviz
    >>> def mine(signals, mics, fs, aux):
    ...     print(round(srpviz.current_speed_of_sound()), "m/s")
    >>> room = pra.ShoeBox([6, 6, 2.4], fs=16000, max_order=0)
    >>> room.set_sound_speed(1500)
    >>> errors = srpviz.simulate_errors([3, 4], room=room, scenarios=1, estimators={"mine": mine})
    1500 m/s
    """
    return _speed.get()


@contextmanager
def sound_travelling_at(speed: float) -> Iterator[None]:
    """Inside, `current_speed_of_sound` gives `speed`."""
    token = _speed.set(speed)
    try:
        yield
    finally:
        _speed.reset(token)
