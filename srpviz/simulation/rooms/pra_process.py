"""Slow batches of pyroomacoustics in a process of their own, which an interrupt can end.

Run as a program, this module reads batches from its standard input and writes their responses to
its standard output, as pickles. `multiprocessing` would run the user's script a second time.
"""

import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import IO

from ..._support.parallel import wait_for
from .pra_render import Batch, Rendered, render


def can_be_sent(batch: Batch) -> bool:
    """Whether another process knows the room's class. It would not know a user's own subclass."""
    return type(batch.blueprint.shell).__module__ == "pyroomacoustics.room"


def render_in_process(batches: list[Batch]) -> list[Rendered]:
    """Compute batches as `render` does, while progress is reported."""
    import pyroomacoustics as pra

    # The user's own settings, and the number of threads, on which the rays' random draws depend.
    constants = pra.parameters._constants | {"num_threads": pra.constants.get("num_threads")}
    request = pickle.dumps((constants, batches))
    results: list[Rendered] = []

    def share_done() -> float:
        return len(results) / len(batches)

    def converse(to_process: IO[bytes], from_process: IO[bytes]) -> None:
        with to_process:
            to_process.write(request)
        for _ in batches:
            results.append(pickle.load(from_process))

    with _start() as process, ThreadPoolExecutor(1) as thread:
        assert process.stdin is not None  # both are pipes
        assert process.stdout is not None
        try:
            wait_for(thread.submit(converse, process.stdin, process.stdout), share_done)
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            raise RuntimeError(
                "pyroomacoustics stopped before it had computed the room's responses. "
                "If it ran out of memory, lower the room's max_order"
            ) from None
        finally:
            process.kill()
    return results


def _start() -> subprocess.Popen[bytes]:
    """A Python that finds the same packages as this one."""
    return subprocess.Popen(
        [sys.executable, "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
    )


def _serve() -> None:
    import pyroomacoustics as pra

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends this one
    answers = sys.stdout.buffer
    sys.stdout = sys.stderr  # so that nothing that is printed gets between the pickles
    constants, batches = pickle.load(sys.stdin.buffer)
    for name, value in constants.items():
        pra.constants.set(name, value)

    for batch in batches:
        pickle.dump(render(batch), answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
