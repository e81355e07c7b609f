"""`srpviz locate`: a talker's direction from audio files."""

from argparse import Namespace

from tqdm import tqdm

from ..doa.stft import FS
from ..recording.analysis import analyse
from ..recording.files.audio import AudioFile
from ..recording.files.geometry import read_geometry
from ..recording.rig import Rig, parse_channels
from .location import show


def run(arguments: Namespace) -> None:
    aux = arguments.aux
    if aux is not None and aux.lstrip("+-").isdecimal():
        aux = int(aux)
    channels = None if arguments.channels is None else parse_channels(arguments.channels)
    mics = read_geometry(arguments.mics)
    rig = Rig([AudioFile(path) for path in arguments.audio], aux, channels)
    total = rig.length and rig.length // FS
    with tqdm(total=total, unit=" s of audio", delay=2, leave=False, mininterval=0.5) as bar:
        found = analyse(rig, mics, lambda seconds: bar.update(int(seconds) - bar.n))

    show(found, arguments)
