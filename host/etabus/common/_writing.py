"""Writes a set of files atomically: all of them, or none."""

from __future__ import annotations

import contextlib
import errno
import itertools
import os
import shutil
import stat
from collections.abc import Mapping
from pathlib import Path

from ._errors import InputError, file_errors


def write_files(texts: Mapping[Path, str | bytes]) -> None:
    """Write every file, text as UTF-8, or leave all as they were.

    Each is drafted beside its place, and all are moved in at the end. A replaced file keeps its mode and a symbolic
    link keeps pointing to it. Devices and pipes are written to directly, once every draft is complete.
    """
    drafts: dict[Path, tuple[Path, Path]] = {}  # where the file really is: (the path as given, its draft)
    streams: dict[Path, Path | int] = {}
    try:
        for path, text in texts.items():
            with file_errors(path, "write"):
                if stream := _in_place_target(path):
                    streams[path] = stream
                    continue
                target = Path(os.path.realpath(path))
                if target in drafts:
                    raise InputError(f"{path}: cannot write: it is the same file as {drafts[target][0]}")
                target.parent.mkdir(parents=True, exist_ok=True)
                drafts[target] = path, _temporary_beside(target)
                _put(drafts[target][1], text)
                if target.exists():
                    shutil.copymode(target, drafts[target][1])
        for path, stream in streams.items():
            with file_errors(path, "write"):
                _put(stream, texts[path])
        _move_in(drafts)
    finally:
        for _, draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def partial_name(path: Path) -> Path:
    """A name that is not in use, NAME.partial.SUFFIX or NAME.partial-2.SUFFIX and so on, for unfinished content."""
    marks = (f".partial{f'-{number}' * (number > 1)}" for number in itertools.count(1))
    names = (path.with_name(path.stem + mark + path.suffix) for mark in marks)
    return next(name for name in names if not os.path.lexists(name))


def _in_place_target(path: Path) -> Path | int | None:
    """What to open if `path` must be written in place; None for an ordinary file, present or not."""
    try:
        found = path.stat()
    except FileNotFoundError:
        return None
    if stat.S_ISDIR(found.st_mode):
        raise OSError(errno.EISDIR, "it is a folder")
    for descriptor in (1, 2):  # /dev/stdout leads to an ordinary file when the shell redirects it
        with contextlib.suppress(OSError):
            if found.st_ino and os.path.samestat(found, os.fstat(descriptor)):
                return descriptor
    if not stat.S_ISREG(found.st_mode):
        return path
    if not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    return None


def _put(where: Path | int, content: str | bytes) -> None:
    with open(where, "wb", closefd=isinstance(where, Path)) as file:
        file.write(content.encode("utf-8", errors="replace") if isinstance(content, str) else content)


def _temporary_beside(target: Path) -> Path:
    return target.with_name(f".etabus-{os.urandom(8).hex()}.part")


def _move_in(drafts: Mapping[Path, tuple[Path, Path]]) -> None:
    """Replace the files one by one, and put the earlier ones back if a later one fails."""
    backups = []
    with contextlib.ExitStack() as undo:
        for count, (target, (path, draft)) in enumerate(drafts.items(), 1):
            with file_errors(path, "write"):
                if not target.exists():
                    undo.callback(target.unlink, missing_ok=True)
                elif count < len(drafts):  # the last move is atomic, and nothing can fail after it
                    backups.append(target.replace(_temporary_beside(target)))
                    undo.callback(backups[-1].replace, target)
                draft.replace(target)
        undo.pop_all()
    for backup in backups:
        with contextlib.suppress(OSError):
            backup.unlink()
