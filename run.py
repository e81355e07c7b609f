"""Set up srpviz in .venv beside this file, then run it. The system's Python is left alone.

python3 run.py [ARGUMENTS]         the srpviz command
python3 run.py test [ARGUMENTS]    the tests; the arguments go to pytest
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = str(VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def install(extras: str) -> None:
    """Install the project, unless that was done since its description last changed."""
    described = [ROOT / "pyproject.toml", *sorted((ROOT / "template").glob("[!.]*.*"))]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in described)).hexdigest()
    stamp = VENV / f"installed{extras}"
    if stamp.exists() and stamp.read_text() == f"{ROOT} {digest}":
        return
    print(
        f"Installing srpviz into {VENV}. The first time, this takes a minute or two.",
        file=sys.stderr,
    )
    # The environment borrows this Python's pip: Debian's Python cannot make one of its own.
    # If the environment itself is active, that is the Python which it was made from.
    active = Path(sys.prefix).resolve() == VENV.resolve()
    python = getattr(sys, "_base_executable", sys.executable) if active else sys.executable
    subprocess.run([python, "-m", "venv", "--without-pip", VENV], check=True)
    # An older wheel beats a newer source release, which for numba would need LLVM to build.
    pip = [python, "-m", "pip", "--python", PYTHON, "install", "--quiet", "--prefer-binary"]
    subprocess.run([*pip, "--editable", f".{extras}"], check=True, cwd=ROOT, stdout=sys.stderr)
    stamp.write_text(f"{ROOT} {digest}")


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("srpviz needs Python 3.11 or later.")
    testing = sys.argv[1:2] == ["test"]
    try:
        install("[test]" if testing else "")
    except subprocess.CalledProcessError:
        sys.exit("The installation failed; the reason is above. It needs pip 22.3 or later.")
    if testing:
        os.chdir(ROOT)
    command = [PYTHON, "-m", "pytest" if testing else "srpviz", *sys.argv[1 + testing :]]
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)


if __name__ == "__main__":
    main()
