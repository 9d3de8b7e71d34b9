"""A method's file, as it was when it was read."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path

from etabus.common import InputError, read_bytes
from etabus_hil import CustomFile, DeviceError, build_library, digest


@dataclass(frozen=True, kw_only=True)
class Program:
    """`path` is as the user gave it. C comes with its headers in `c`, and is built for this machine as `library`.

    `functions` are those of "init", "step" and "sample" that it defines. They and its delay are known once it has run.
    """

    path: Path
    location: Path
    source: bytes
    c: CustomFile | None = None
    library: Path | None = None
    functions: tuple[str, ...] = ()
    delay_cycles: float = 0.0

    @classmethod
    def read(cls, path: Path) -> Program:
        source = read_bytes(path)
        c = CustomFile.read(path, source) if path.suffix.lower() == ".c" else None
        return cls(path=path, location=path.absolute(), source=source, c=c)

    def built(self) -> Program:
        try:
            return replace(self, library=build_library(self.c)) if self.c else self
        except DeviceError as error:
            if error.kind == "method":
                raise InputError(str(error)) from None
            raise DeviceError(f"{self.path}: {error}", error.kind) from None

    @property
    def digest(self) -> str:
        return digest(self.c.files if self.c else {"": self.source})

    def step_on(self, *, samples: bool) -> str:
        """The function that is called for this input."""
        return "sample" if samples and "sample" in self.functions else "step"

    def name_of(self, function: str) -> str:
        return f"etabus_custom_{function}" if self.c else f"Custom.{'__init__' if function == 'init' else function}"

    def place_of(self, function: str) -> str:
        """Such as "mine.c:12", where a function is defined."""
        name = self.name_of(function).rpartition(".")[2]
        found = re.search(rf"\b{name}\s*\([^;{{]*\)\s*\{{" if self.c else rf"\bdef\s+{name}\b", self._text)
        return f"{self.path}:{self._text.count(chr(10), 0, found.start()) + 1}" if found else str(self.path)

    @property
    def _text(self) -> str:
        return self.source.decode(errors="replace")
