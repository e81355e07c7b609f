"""Refresh constraints.txt, and check that every platform gets a wheel of everything in it.

python -m tools.constraints            the newest versions that fit together
python -m tools.constraints --check    only the check
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from run import SAFE_PYTHON

ROOT = Path(__file__).parents[1]
PYTHONS = [(3, 11), (3, 12), (3, 13), (3, 14), (3, 15)]
PLATFORMS = {  # uv's name for each, and the newest Python that must have all its wheels there
    "x86_64-manylinux_2_28": PYTHONS[-1],
    "aarch64-manylinux_2_28": SAFE_PYTHON,
    "x86_64-pc-windows-msvc": PYTHONS[-1],
    "aarch64-apple-darwin": PYTHONS[-1],
    "x86_64-apple-darwin": SAFE_PYTHON,  # numba has stopped building for Intel Macs
}
OLDEST_MACOS = "15.0"  # some of the newest wheels need it; before it, run.py finds older ones
HEADER = """\
# The versions that run.py and Binder install, for every platform and Python.
# `python -m tools.constraints` writes this file. See docs/development.md.
"""


def resolve(*options: str) -> subprocess.CompletedProcess[str]:
    """Let uv choose versions, from wheels alone. They are in `stdout`, as lines for pip."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--quiet"]
    command += ["--only-binary", ":all:", "--prerelease", "explicit"]
    command += ["--no-header", "--no-annotate", *options]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS}
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)


def refresh() -> None:
    oldest = "{}.{}".format(*PYTHONS[0])
    versions = resolve("--universal", "--python-version", oldest, "--extra", "dev")
    if versions.returncode != 0:
        sys.exit(versions.stderr)
    (ROOT / "constraints.txt").write_text(HEADER + versions.stdout, "utf-8", newline="\n")


def has_wheels(platform: str, python: str) -> bool:
    options = ["--python-platform", platform, "--python-version", python]
    versions = resolve(*options, "--extra", "test", "--constraint", "constraints.txt")
    problem = " ".join(versions.stderr.split())
    print(f"{platform:<24} {python}  {problem or 'has every wheel'}")
    return versions.returncode == 0


def check() -> bool:
    results = []
    for platform, newest in PLATFORMS.items():
        for python in PYTHONS:
            if python <= newest:
                results.append(has_wheels(platform, "{}.{}".format(*python)))
    return all(results)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tools.constraints", description=__doc__)
    parser.add_argument("--check", action="store_true", help="leave the file as it is")
    if not parser.parse_args().check:
        refresh()
    sys.exit(0 if check() else "Some wheels are missing.")
