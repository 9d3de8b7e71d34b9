"""Finds a COMTRADE record's configuration and data: a .cfg with its .dat, or the two parts of a .cff."""

from __future__ import annotations

import codecs
import contextlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from etabus.common import InputError, decode_text, read_bytes

MAX_DATA_BYTES = 2**28
_MAX_CONFIG_BYTES = 2**22
_MARKER = re.compile(
    rb"^(?:\xef\xbb\xbf)?--- *file type: *([a-z]+)(?: +([a-z0-9]+))?(?: *: *(\d{1,18}))? *---[ \t]*\r?\n",
    re.IGNORECASE | re.MULTILINE,
)


@dataclass(frozen=True, kw_only=True)
class Part:
    """Some bytes of a file, and the number of the line on which they begin."""

    path: Path
    content: bytes
    first_line: int = 1

    def lines(self) -> list[str]:
        """The content as text."""
        return decode_text(self.content, self.path).split("\n")


def is_comtrade(path: Path) -> bool:
    """Whether the name is that of a COMTRADE record: a .cfg, a .cff, or a .dat or .d00 with a .cfg beside it."""
    suffix = path.suffix.lower()
    return suffix in (".cfg", ".cff") or (suffix in (".dat", ".d00") and _beside(path, ".cfg") is not None)


def belongs_to(path: Path, source: Path) -> bool:
    """Whether `path` is the file `source`, or is or would become a part of the COMTRADE record that `source` names."""
    parts = [source]
    with contextlib.suppress(OSError):
        if is_comtrade(source):
            pattern = re.compile(re.escape(source.stem) + r"\.(cfg|dat|d\d\d|hdr|inf)", re.IGNORECASE)
            if pattern.fullmatch(path.name) and path.parent.samefile(source.parent):
                return True
            parts += [each for each in source.parent.iterdir() if pattern.fullmatch(each.name)]
    with contextlib.suppress(OSError):  # a file that is not there cannot be an input
        return any(each.is_file() and path.samefile(each) for each in parts)
    return False


def read_parts(path: Path) -> tuple[Part, Callable[[], Part]]:
    """The configuration, and what reads the data once that has been found sound."""
    if path.suffix.lower() == ".cff":
        config, data = _split(path, read_bytes(path, MAX_DATA_BYTES))
        return config, lambda: data
    config_path = path if path.suffix.lower() == ".cfg" else _beside(path, ".cfg") or path
    return Part(path=config_path, content=read_bytes(config_path, _MAX_CONFIG_BYTES)), lambda: _read_data(path)


def _read_data(path: Path) -> Part:
    """The .dat file, or else the pieces .d00, .d01 and so on, joined."""
    if found := path if path.suffix.lower() == ".dat" else _beside(path, ".dat"):
        return Part(path=found, content=read_bytes(found, MAX_DATA_BYTES))
    pieces: list[Path] = []
    content = bytearray()
    while found := _beside(path, f".d{len(pieces):02}"):
        pieces.append(found)
        content += read_bytes(found, MAX_DATA_BYTES)
        if len(content) > MAX_DATA_BYTES:
            raise InputError(f"{found}: takes the data past the limit of {MAX_DATA_BYTES >> 20} MiB")
    if not pieces:
        raise InputError(f"{path}: needs {path.stem}.dat beside it, which is not there")
    return Part(path=pieces[0], content=bytes(content))


def _beside(path: Path, suffix: str) -> Path | None:
    """The file of the same stem with this suffix: in the same letter case if there is one, or else in any."""
    wanted = path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)
    try:
        if wanted.exists():
            return wanted
        found = [other for other in path.parent.iterdir() if other.name.casefold() == wanted.name.casefold()]
    except OSError:
        return None
    return min(found, key=lambda other: (other.stem != path.stem, other), default=None)


def _split(path: Path, content: bytes) -> tuple[Part, Part]:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = decode_text(content, path).encode()
    markers = {}
    for marker in _MARKER.finditer(content):
        markers[marker[1].upper()] = marker
        if b"DAT" in markers:
            break
    for kind in ("CFG", "DAT"):
        if kind.encode() not in markers:
            raise InputError(f"{path}: has no line '--- file type: {kind} ...', so it is not a whole .cff file")
    config, data = markers[b"CFG"], markers[b"DAT"]
    config_end = min(marker.start() for marker in markers.values() if marker.start() > config.start())
    binary = data[3] and (data[2] or b"").upper() != b"ASCII"  # a text part's count goes stale as line ends change

    def part(start: int, end: int | None) -> Part:
        return Part(path=path, content=content[start:end], first_line=content.count(b"\n", 0, start) + 1)

    return part(config.end(), config_end), part(data.end(), data.end() + int(data[3]) if binary else None)
