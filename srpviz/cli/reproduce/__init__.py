"""`srpviz reproduce`: the paper's maps and experiment, as a report and as numbers."""

import tempfile
from argparse import Namespace

from tqdm import tqdm

from ..._support import checks
from ..._support.files import replace_files
from ...io.speech import find_speech
from .report import report
from .study import run_study
from .tables import tables


def run(arguments: Namespace) -> None:
    # Whatever can be refused is refused before the long work.
    checks.whole("--seed", arguments.seed, 0, checks.MAX_SEED)
    find_speech(arguments.speech)
    try:
        arguments.out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=arguments.out).close()
    except OSError as error:
        raise ValueError(f"cannot write to {arguments.out}: {error.strerror}") from None

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
    with tqdm(total=1000, desc="simulating", bar_format=layout) as bar:
        study = run_study(
            arguments.speech, arguments.seed, lambda share: bar.update(int(1000 * share) - bar.n)
        )
    files = {"report.html": report(study), **tables(study)}
    replace_files(arguments.out, files)
    for name in files:
        print(arguments.out / name)
