"""The C sources that come with the package."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from pathlib import Path

from ._errors import DeviceError

_HERE = Path(__file__).resolve().parent
_PATTERNS = ("*.[ch]", "*.ld", "CMakeLists.txt")


def source_path(part: str) -> Path:
    """Where a file or folder of the tree is: among the package's own in a wheel, or else in the checkout."""
    carried = _HERE / "sources"
    return (carried if carried.is_dir() else _HERE.parent.parent) / part


def source_files(*parts: str) -> dict[str, bytes]:
    """The files of "binding", "c_core", "firmware_model" or folders in them, by their path from the top of the tree."""
    root = source_path("")
    if not all((root / part).is_dir() for part in parts):
        raise DeviceError(f"{_HERE}: the C sources are missing; install etabus again", "tools")
    paths = sorted(path for part in parts for pattern in _PATTERNS for path in (root / part).rglob(pattern))
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in paths}


def digest(files: Mapping[str, bytes]) -> str:
    """Twelve hexadecimal digits that depend on every name and byte."""
    total = hashlib.sha256()
    for name, content in sorted(files.items()):
        total.update(hashlib.sha256(name.encode(errors="replace")).digest() + hashlib.sha256(content).digest())
    return total.hexdigest()[:12]


def portable_files() -> dict[str, bytes]:
    """What is the same in the firmware of every board. Its digest is the build that `hello` names."""
    return source_files("c_core", "firmware_model/src")
