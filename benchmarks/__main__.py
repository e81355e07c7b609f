"""Print the table of docs/performance.md. Name sections to run only those."""

import argparse

import psutil

from srpviz._support.parallel import cpu_count

from . import library, page

SECTIONS = {
    "model": library.model,
    "experiment": library.experiment,
    "growth": library.growth,
    "locate": library.locate,
    "opening": page.opening,
    "hand": page.hand,
    "traffic": page.traffic,
    "room": page.room,
    "memory": page.memory,
    "extremes": page.extremes,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    names = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(names) - set(SECTIONS):
        parser.error(f"unknown section {unknown.pop()}; choose from {', '.join(SECTIONS)}")
    print(f"On {cpu_count()} CPUs.\n\n| What | Target | Measured |\n|---|---|---|")
    stolen = {}
    for name in names:
        psutil.cpu_times_percent()  # starts the interval that the next call reports on
        for row in SECTIONS[name]():
            print("|", " | ".join(row), "|", flush=True)
        stolen[name] = getattr(psutil.cpu_times_percent(), "steal", 0)
    shares = ", ".join(f"{name} {share:.0f} %" for name, share in stolen.items())
    print(f"\nCPU time that this machine's host gave to others: {shares}.")


if __name__ == "__main__":
    main()
