"""The library and the command line, against plain implementations timed in the same run."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import psutil
import soundfile

import srpviz
from srpviz.app.parameters import defaults
from srpviz.app.views import VIEWS
from srpviz.geometry import make_array
from srpviz.simulation import defaults as default
from srpviz.simulation.layout import layout
from srpviz.simulation.scene import Scene, acoustics
from tests import reference

Rows = Iterator[tuple[str, str, str]]


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median time that `work` takes."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def in_a_process(*arguments: str) -> tuple[str, float, float]:
    """Run Python. Returns its output, its time, and its peak memory in MB."""
    start, peak = time.perf_counter(), 0
    with psutil.Popen(
        [sys.executable, *arguments],
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | {"TQDM_DISABLE": "1"},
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
    slow = seconds(lambda: plain.extend(reference.p_avg(points, 10)))
    fast = seconds(lambda: srpviz.p_avg(points, sur_db=10), 15)
    yield (
        "`p_avg` on 3721 arbitrary points",
        "100 × plain NumPy, within 0.002",
        f"{slow / fast:.0f} × ({1000 * fast:.0f} ms against {slow:.1f} s), "
        f"within {abs(ours - plain).max():.4f}",
    )
    draw = VIEWS["model_map"].frames
    took = seconds(lambda: list(draw(defaults())), 15)
    yield "The page's map, 121 × 121", "100 ms", f"{1000 * took:.0f} ms"


def experiment() -> Rows:
    positions, rng, fast, slow = layout()[0], np.random.default_rng(0), 0.0, 0.0
    srpviz.simulate_errors([1, 1], drr_db=5, scenarios=1)  # compiles, and solves neither room
    for level in default.CONDITIONS_DB:
        fast += seconds(lambda db=level: srpviz.simulate_errors(positions, drr_db=db, rsnr_db=db))
        scene = Scene(drr_db=level, rsnr_db=level)
        talkers = [scene.speech.samples(n).astype(float) for n in range(len(scene.speech.clips))]
        plain = acoustics(scene).room, scene.mics(0), scene.place(positions[0]), talkers, level, rng
        each = seconds(lambda plain=plain: reference.plain_scenario(*plain), 24)
        slow += each * len(positions) * default.SCENARIOS
    yield (
        "The whole experiment, 601 × 120 × 2",
        "120 s, 100 × a plain loop",
        f"{fast:.0f} s, {slow / fast:.0f} × ({slow / 3600:.1f} h, from 48 plain scenarios)",
    )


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
        yield (
            f"{name}, {count} positions and ten times as many",
            "",
            f"time × {float(long) / float(short):.1f}, "
            f"memory × {large / small:.2f} ({large:.0f} MB)",
        )


def locate() -> Rows:
    yield _locate("an hour", 3600, 48_000)
    yield _locate("ten minutes", 600, 192_000)


def _locate(span: str, duration: int, fs: int) -> tuple[str, str, str]:
    mics = np.vstack([make_array("circle", 0.05), [0, 0]])
    source = np.random.default_rng(0).normal(0, 0.1, 20 * fs)
    channels = np.vstack([reference.plane_wave(mics, 33, source, fs), np.roll(source, fs // 5)])
    with tempfile.TemporaryDirectory() as folder:
        audio, geometry = Path(folder, "long.wav"), Path(folder, "mics.txt")
        np.savetxt(geometry, mics)
        with soundfile.SoundFile(audio, "w", fs, 8, "PCM_24", format="RF64") as file:
            for _ in range(duration // 20):
                file.write(channels.T)
        options = "--mics", str(geometry), "--aux", "8", "--json"
        _, took, peak = in_a_process("-m", "srpviz", "locate", str(audio), *options)
    return (
        f"`srpviz locate`, {span} of 8 channels at {fs // 1000} kHz, 24 bit",
        "50 × real time, 500 MB",
        f"{duration / took:.0f} ×, {peak:.0f} MB",
    )
