"""The C sources of a build: those that come with the package, and the file of a user's method."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ._link import DeviceError

_HERE = Path(__file__).resolve().parent
_PATTERNS = ("*.[ch]", "*.ld", "CMakeLists.txt")

_FOLDER = "user_method"
_INCLUDE = re.compile(rb'^[ \t]*#[ \t]*include[ \t]*"([^"\0\n]+)"', re.MULTILINE)
# GNU C, for M_PI. A call of what was never declared would otherwise fail only when it is linked, with no line.
_FLAGS = ("-xc", "-std=gnu11", "-g", "-Werror=implicit-function-declaration")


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


@dataclass(frozen=True, kw_only=True)
class CustomFile:
    """`files` has the source first and then its headers, by their names in a build. They lie in `folder`.

    `functions` are those of "init", "step" and "sample" that it defines.
    """

    folder: Path
    files: Mapping[str, bytes]
    functions: tuple[str, ...] = ()

    OBJECT = "user_method.o"

    @classmethod
    def read(cls, path: Path, content: bytes) -> CustomFile:
        """With every header that it includes in quotes from beside itself, so that a change of one is built too."""
        first = Path(os.path.abspath(path))  # noqa: PTH100 (a link's own folder, as for a compiler)
        found, waiting = {first: content}, [first]
        while waiting:
            including = waiting.pop()
            for name in _INCLUDE.findall(found[including]):
                header = Path(os.path.normpath(including.parent / os.fsdecode(name)))
                with contextlib.suppress(OSError):  # the compiler will say so
                    if header not in found and header.is_file():
                        found[header] = header.read_bytes()
                        waiting.append(header)
        root = Path(os.path.commonpath([each.parent for each in found]))
        files = {f"{_FOLDER}/{each.relative_to(root).as_posix()}": text for each, text in found.items()}
        return cls(folder=path.parent if root == first.parent else root, files=files)

    @property
    def checksum(self) -> int:
        """Of the content alone. Firmware runs the method only for a host that has the same."""
        return int(digest({str(place): text for place, text in enumerate(self.files.values())})[:8], 16)

    @property
    def defines(self) -> list[str]:
        """The flags that tell our own C which functions there are."""
        named = {name: f"etabus_custom_{name}" for name in self.functions}
        return [f"-DCUSTOM_{name.upper()}={named.get(name, 'NULL')}" for name in ("init", "step", "sample")]

    def compiling(self, compiler: Sequence[str], *, bare_metal: bool) -> list[str]:
        """The command that makes `OBJECT`. A board has nowhere to report a failed assertion."""
        return [*compiler, *_FLAGS, *["-DNDEBUG"] * bare_metal, "-c", next(iter(self.files)), "-o", self.OBJECT]

    def as_written(self, text: str) -> str | None:
        """A tool's line from the first name of one of the files on, with the user's own path; None if it names none."""
        _, found, rest = text.partition(f"{_FOLDER}/")
        return None if not found else rest if self.folder == Path() else f"{self.folder}{os.sep}{rest}"

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        """Make the error of a build point into the file."""
        try:
            yield
        except DeviceError as error:
            if error.kind != "build" or "did not build" not in str(error):
                raise
            cause = str(error).removeprefix("the C did not build: ").rpartition("ld: ")[2]
            if found := re.search(r"undefined reference to .(_[a-z]+|stdout|stderr|__heap_\w+)'", cause):
                cause = f"{found[0]}; a board has no files, console or heap"
            whole = f"{self.as_written(next(iter(self.files)))}: does not build: {cause}"
            raise DeviceError(self.as_written(cause) or whole, "method") from None

    def place(self, library: Path, offsets: Sequence[int]) -> str | None:
        """Such as "mine.c:12": the first of these offsets in a library that is a line of the files."""
        if sys.platform != "linux":
            return None
        from elftools.elf.elffile import ELFFile

        by_name = {Path(name).name: name for name in self.files}
        spans: list[tuple[range, str]] = []
        with library.open("rb") as file:
            dwarf = ELFFile(file).get_dwarf_info()
            for program in filter(None, map(dwarf.line_program_for_CU, dwarf.iter_CUs())):
                states = [entry.state for entry in program.get_entries() if entry.state]
                for state, following in zip(states, states[1:], strict=False):  # noqa: RUF007
                    source = program["file_entry"][state.file - (program["version"] < 5)]
                    if (name := by_name.get(os.fsdecode(source.name))) and not state.end_sequence:
                        spans.append((range(state.address, following.address), f"{name}:{state.line}"))
        return next((self.as_written(line) for offset in offsets for span, line in spans if offset in span), None)
