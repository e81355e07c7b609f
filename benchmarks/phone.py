"""A phone as the auxiliary microphone.

`python -m benchmarks.phone accuracy DATA` aligns speech in measured rooms, from the test data.
`python -m benchmarks.phone speed` locates an hour of 8 channels with a drifting phone's AAC file.
"""

import json
import sys
import tempfile
from itertools import product
from pathlib import Path

import av
import numpy as np
import psutil
import soundfile
import soxr
from scipy.signal import fftconvolve

from srpviz.geometry import SPEED_OF_SOUND, direction
from srpviz.recording.alignment import align
from srpviz.recording.files.audio import AudioFile
from srpviz.recording.files.geometry import read_geometry
from srpviz.recording.rig import Rig
from tests.reference import FS
from tests.test_phone import started
from tests.test_srp import dechorate_cases

from .library import in_a_process


def accuracy(folder: Path, data: Path) -> None:
    """Each room with the phone started first and last. Found means within 10 ms."""
    talkers = [soundfile.read(path)[0] for path in sorted(data.glob("speech/*.flac"))[14:]]
    rng, rooms = np.random.default_rng(0), [case[0] for case in dechorate_cases(data)]
    for overlap, snr_db in product((4, 90), (10, 0)):
        errors = []
        for responses, offset in product(rooms, (30, -30)):
            speech = np.concatenate([talkers[n] for n in rng.permutation(len(talkers))])
            count = (30 + overlap) * FS
            heard = fftconvolve(responses[[0, 1, 2, 3, 5]], speech[None, :count])[:, :count]
            pink = np.fft.rfft(rng.standard_normal(heard.shape))
            noise = np.fft.irfft(pink / np.sqrt(100 + np.fft.rfftfreq(count, 1 / FS)))
            heard = heard / heard[0].std() + noise / noise.std() * 10 ** (-snr_db / 20)
            array, phone = started(0.02 * heard, offset, ppm := rng.uniform(-200, 200))
            soundfile.write(folder / "array.wav", array.T, FS)
            soundfile.write(folder / "phone.wav", phone, FS)
            rig = Rig([AudioFile(folder / "array.wav")], folder / "phone.wav", None)
            found = align(rig, lambda: None)
            travel = (abs(responses[5]).argmax() - abs(responses[0]).argmax()) / FS
            if abs(found.offset - offset * (1 + ppm / 1e6) - travel) < 0.01:
                errors.append(abs((found.drift_ppm or 0) - ppm))
        print(
            f"{overlap} s of overlap, {snr_db} dB: found {len(errors)} of {2 * len(rooms)}, drift "
            f"off by {np.median(errors):.1f} ppm in the median and {max(errors):.1f} at worst"
        )


def speed(folder: Path, seconds: int = 3600, fs: int = 48_000) -> None:
    """The phone starts 30 s after the array, and its clock is 100 ppm fast."""
    rng, shape = np.random.default_rng(0), "circle:8:5cm"
    leads = np.rint(fs * read_geometry(shape) @ direction(45) / SPEED_OF_SOUND).astype(int)
    clock = soxr.ResampleStream(fs, fs * 1.0001, 1)
    with (
        soundfile.SoundFile(folder / "array.wav", "w", fs, 8, "PCM_24", format="RF64") as array,
        av.open(str(folder / "phone.m4a"), "w") as phone,
    ):
        track = phone.add_stream("aac", fs, {"aac_coder": "fast"}, layout="mono")
        for start in range(0, seconds, 10):
            level = rng.uniform(0, 1, 80).repeat(fs // 8) ** 3
            source = (0.1 * level * rng.standard_normal(10 * fs)).astype(np.float32)
            array.write(np.stack([np.roll(source, -lead) for lead in leads], axis=1))
            if start >= 30:
                frame = av.AudioFrame.from_ndarray(
                    clock.resample_chunk(source)[None], "flt", "mono"
                )
                frame.sample_rate = fs
                phone.mux(track.encode(frame))
        phone.mux(track.encode())

    before = psutil.Process().cpu_times()
    options = "--mics", shape, "--aux", str(folder / "phone.m4a"), "--json"
    text, took, peak = in_a_process("-m", "srpviz", "locate", str(folder / "array.wav"), *options)
    after, result = psutil.Process().cpu_times(), json.loads(text)
    cpu = sum(after[2:4]) - sum(before[2:4])
    print(f"{seconds / took:.0f} × real time ({seconds / cpu:.0f} × in CPU time), {peak:.0f} MB")
    print({key: result[key] for key in ("azimuth_deg", "aux_offset_s", "aux_drift_ppm")})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        {"accuracy": accuracy, "speed": speed}[sys.argv[1]](Path(scratch), *map(Path, sys.argv[2:]))
