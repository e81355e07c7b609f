"""`srpviz locate`: a talker's direction from audio files."""

from argparse import Namespace

from tqdm import tqdm

from ..io.audio import AudioFile
from ..recording.locate import locate
from .location import show


def run(arguments: Namespace) -> None:
    aux = arguments.aux
    if aux is not None and aux.lstrip("+-").isdecimal():
        aux = int(aux)
    files = [AudioFile(path, raw=arguments.raw) for path in arguments.audio]
    total = files[0].frames and files[0].frames // files[0].fs
    with tqdm(total=total, unit=" s of audio", delay=2, leave=False, mininterval=0.5) as bar:
        found = locate(
            files,
            arguments.mics,
            aux=aux,
            channels=arguments.channels,
            speed_of_sound=arguments.speed_of_sound,
            progress=lambda seconds: bar.update(int(seconds) - bar.n),
        )
    show(found, arguments)
