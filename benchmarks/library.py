"""The library and the command line."""

import json
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import av
import numpy as np
import psutil
import soundfile
import soxr

import srpviz
from srpviz.io.geometry import parse_geometry
from srpviz.simulation.scene import Scene
from tests.test_geometry_files import OVERSIZED
from tests.test_rooms import l_room

from .versions import Row, Rows, Version, alone, compared, version

EXPERIMENT = """
import time, srpviz
try:
    from srpviz.simulation.floor.grid import layout
except ImportError:  # the baseline
    from srpviz.simulation.layout import layout
srpviz.simulate_errors([1, 1], drr_db=5, scenarios=1)  # compiles, and solves neither room
methods, start = ["auxiliary", "combined"], time.perf_counter()
for level in -1.4, -7.2:
    srpviz.simulate_errors(layout()[0], drr_db=level, rsnr_db=level, methods=methods)
print(time.perf_counter() - start)
"""


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median time that `work` takes."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def in_a_process(*arguments: str, of: Version | None = None) -> tuple[str, float, float]:
    """Run Python. Returns its output, its time, and its peak memory in MB."""
    start, peak = time.perf_counter(), 0
    with psutil.Popen(
        [sys.executable, *arguments],
        stdout=subprocess.PIPE,
        text=True,
        **of or version(),
    ) as process:
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
        if process.returncode:
            raise RuntimeError(f"{arguments} failed")
        return process.stdout.read(), time.perf_counter() - start, peak / 1e6


def model() -> Rows:
    points = np.random.default_rng(0).uniform(-3, 3, (61 * 61, 2))
    ours, plain = srpviz.p_avg(points, sur_db=10), []
    slow = seconds(lambda: plain.extend(srpviz.equations.p_avg(points, 10)))
    fast = seconds(lambda: srpviz.p_avg(points, sur_db=10), 15)
    yield alone(
        "`p_avg` on 3721 arbitrary points",
        "100 × plain NumPy, within 0.002",
        f"{slow / fast:.0f} × ({1000 * fast:.0f} ms against {slow:.1f} s), "
        f"within {abs(ours - plain).max():.4f}",
    )


def experiment() -> Rows:
    def measure(of: Version) -> list[float]:
        return [float(in_a_process("-c", EXPERIMENT, of=of)[0])]

    yield from compared(measure, ("The paper's experiment, 601 × 120 × 2", "near 40 s", "s"))


def own_room() -> Rows:
    room = partial(l_room, max_order=8)
    places = {"center": [1.5, 1.2, 1.4], "source": [4.0, 1.0, 1.6], "rsnr_db": -5}
    grid = srpviz.room_grid(room(), 0.3, height=1.4)[:200]
    srpviz.simulate_errors([1, 1], drr_db=5, scenarios=1)  # compiles
    mics = np.vstack([grid, Scene(**places).all_mics()])
    theirs = seconds(room().add_source(places["source"]).add_microphone_array(mics.T).compute_rir)
    plain = seconds(lambda: srpviz.simulate_errors(grid, **places))
    ours = seconds(lambda: srpviz.simulate_errors(grid, room=room(), **places))
    yield alone(
        f"An L-shaped room of pyroomacoustics at order 8, {len(grid)} positions × 120 scenarios",
        "its responses and twice our shoebox",
        f"{ours / (theirs + 2 * plain):.2f} of that: "
        f"{ours:.1f} s, against {theirs:.1f} s and {plain:.1f} s",
    )


def geometry_files() -> Rows:
    def refuse(content: str | bytes) -> None:
        with suppress(ValueError):
            parse_geometry(content, "mics")

    slowest = max(seconds(partial(refuse, content)) for content in OVERSIZED.values())
    tracemalloc.start()
    for content in OVERSIZED.values():
        refuse(content)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    what = f"The slowest of {len(OVERSIZED)} oversized geometry files"
    yield alone(what, "2 s, 200 MB", f"{slowest:.2f} s, {peak:.0f} MB")


def growth() -> Rows:
    for name, count, call in (
        ("`p_avg`", 10_000, "srpviz.p_avg(aux, sur_db=10)"),
        ("`model_errors`", 1000, "srpviz.model_errors(aux, sur_db=10)"),
        ("`simulate_errors`, 12 scenarios", 601, "srpviz.simulate_errors(aux, scenarios=12)"),
    ):
        code = (
            "import sys, time, numpy, srpviz\n"
            "for count in 1, int(sys.argv[1]):\n"
            "    aux = numpy.random.default_rng(0).uniform(2.1, 5.9, (count, 2))\n"
            f"    start = time.perf_counter(); {call}\n"
            "print(time.perf_counter() - start)"
        )
        (short, _, small), (long, _, large) = (
            in_a_process("-c", code, str(n * count)) for n in (1, 10)
        )
        yield alone(
            f"{name}, {count} positions and ten times as many",
            "",
            f"time × {float(long) / float(short):.1f}, "
            f"memory × {large / small:.2f} ({large:.0f} MB)",
        )


def locate() -> Rows:
    yield _locate("an hour", 3600, 48_000)
    yield _locate("ten minutes", 600, 192_000)


def _locate(span: str, duration: int, fs: int) -> Row:
    """Bursts of noise at a line array, and at a phone that starts 30 s late and drifts 100 ppm."""
    rng, lead = np.random.default_rng(0), fs // 16_000  # samples from microphone to microphone
    mics = f"line:8:{2 * 343 / 16:g}mm"  # which puts the source 60° from the axis
    clock = soxr.ResampleStream(fs, 48_004.8, 1)
    with tempfile.TemporaryDirectory() as folder:
        audio, phone = Path(folder, "long.wav"), Path(folder, "phone.m4a")
        with (
            soundfile.SoundFile(audio, "w", fs, 8, "PCM_24", format="RF64") as array,
            av.open(str(phone), "w") as aux,
        ):
            track = aux.add_stream("aac", 48_000, {"aac_coder": "fast"}, layout="mono")
            for start in range(0, duration, 10):
                level = rng.uniform(0, 1, 80).repeat(fs // 8) ** 3
                source = (0.1 * level * rng.standard_normal(10 * fs)).astype(np.float32)
                array.write(np.stack([np.roll(source, -n * lead) for n in range(8)], axis=1))
                if start >= 30:
                    heard = clock.resample_chunk(source)[None]
                    frame = av.AudioFrame.from_ndarray(heard, "flt", "mono")
                    frame.sample_rate = 48_000
                    aux.mux(track.encode(frame))
            aux.mux(track.encode())
        options = "--mics", mics, "--aux", str(phone), "--json"
        printed, took, peak = in_a_process("-m", "srpviz", "locate", str(audio), *options)
    drift = json.loads(printed)["aux_drift_ppm"]
    return alone(
        f"`srpviz locate`, {span} of 8 channels at {fs // 1000} kHz, 24 bit, and a drifting phone",
        "50 × real time, 500 MB" * (fs == 48_000),
        f"{duration / took:.0f} ×, {peak:.0f} MB; it finds {drift:.0f} of 100 ppm",
    )
