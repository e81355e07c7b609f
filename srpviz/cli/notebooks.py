"""`srpviz notebooks`: copy the notebooks out for editing."""

from argparse import Namespace
from pathlib import Path


def folder() -> Path:
    """Where the notebooks are: inside an installed package, or beside the source."""
    package = Path(__file__).parents[1]
    if (package / "notebooks").is_dir():
        return package / "notebooks"
    return package.parent / "notebooks"


def run(arguments: Namespace) -> None:
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for notebook in sorted(folder().glob("*.ipynb")):
        target = arguments.folder / notebook.name
        try:
            with target.open("xb") as file:  # "x" refuses a file that exists
                file.write(notebook.read_bytes())
        except FileExistsError:
            print(f"kept   {target} (it exists already)")
        else:
            print(f"copied {target}")
