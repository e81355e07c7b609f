"""Writing a user's files: all of them or none, and with respect for what stands at their paths."""

import errno
import os
import secrets
import shutil
import stat
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

_ANYONE_WRITES = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_OUTPUT_DESCRIPTORS = (1, 2)  # standard output and standard error


def replace_files(folder: Path, contents: Mapping[str, str | bytes]) -> None:
    """Write files into `folder`. If that fails or is interrupted, the earlier files stay.

    An earlier file keeps its permissions, and a read-only one is refused. A symbolic link stays,
    and the file that it points to is replaced. A device or a pipe is simply written to.
    """
    for name in contents:
        check_writable(folder / name)

    files: dict[Path, bytes] = {}
    streams: dict[Path, bytes] = {}
    for name, content in contents.items():
        path = folder / name
        if isinstance(content, str):
            content = content.encode(errors="replace")
        if _is_stream(path):
            streams[path] = content
        else:
            files[path.resolve()] = content

    _replace_together(files)
    for path, content in streams.items():
        _write_to_stream(path, content)


def check_writable(path: Path) -> None:
    """Refuse a folder or a read-only file at `path`."""
    if not path.exists():
        return
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "it is a folder", str(path))
    # The mode is asked too, because the system lets its administrator write to anything.
    if not os.access(path, os.W_OK) or not path.stat().st_mode & _ANYONE_WRITES:
        raise PermissionError(errno.EACCES, "it is read-only", str(path))


def _is_stream(path: Path) -> bool:
    """Whether `path` is a device, a pipe, or the file to which our own output is redirected."""
    if not path.exists():
        return False
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        return True
    for descriptor in _OUTPUT_DESCRIPTORS:
        with suppress(OSError):  # a program may run without them
            if os.path.samestat(status, os.fstat(descriptor)):
                return True
    return False


def _write_to_stream(path: Path, content: bytes) -> None:
    if sys.stdout:
        sys.stdout.flush()  # what has been printed comes first
    with path.open("ab") as stream:
        stream.write(content)


def _replace_together(files: Mapping[Path, bytes]) -> None:
    """Write each file as a draft beside its place, and only then move all drafts into place."""
    drafts = {path: _hidden_sibling(path) for path in files}
    backups = {path: _hidden_sibling(path) for path in files if path.exists()}
    try:
        for path, content in files.items():
            _write_draft(drafts[path], content, like=path)
        for path, backup in backups.items():
            _write_draft(backup, path.read_bytes(), like=path)
        _move_into_place(drafts, backups)
    finally:
        for leftover in [*drafts.values(), *backups.values()]:
            leftover.unlink(missing_ok=True)


def _hidden_sibling(path: Path) -> Path:
    """An unused name in the same folder, from which a move to `path` is a single step."""
    return path.with_name(f".srpviz-{secrets.token_hex(8)}")


def _write_draft(draft: Path, content: bytes, like: Path) -> None:
    with draft.open("xb") as file:
        if like.exists():  # before the content, which may be private
            _copy_permissions(like, draft)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _copy_permissions(original: Path, copy: Path) -> None:
    """Give `copy` the mode, group and owner of `original`, as far as the system allows."""
    status = original.stat()
    if sys.platform != "win32":
        with suppress(OSError):
            os.chown(copy, -1, status.st_gid)
            os.chown(copy, status.st_uid, -1)
    with suppress(OSError):  # a memory card's file system has no modes
        shutil.copymode(original, copy)


def _move_into_place(drafts: Mapping[Path, Path], backups: Mapping[Path, Path]) -> None:
    """Move all drafts to their paths. If one move fails, undo those before it."""
    try:
        for path, draft in drafts.items():
            os.replace(draft, path)
    except BaseException:
        moved = [path for path, draft in drafts.items() if not draft.exists()]
        for path in moved:
            if path in backups:
                os.replace(backups[path], path)
            else:
                path.unlink()
        raise
