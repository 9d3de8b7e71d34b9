"""An FMI 2.0 co-simulation unit: the core's sources, and binaries for whatever this machine can compile for."""

from __future__ import annotations

import hashlib
import io
import os
import re
import shlex
import shutil
import sys
import uuid
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import metadata, resources
from pathlib import PurePosixPath

from etabus.common import Bus
from etabus.core import Design
from etabus_hil import cached_build, source_files

from ._fmu_variables import Variables

_MINGW = "x86_64-w64-mingw32-gcc"
_FLAGS = ("-std=c99", "-O2", "-ffp-contract=off", "-shared", "-I.")
_SUFFIXES = {"linux": ".so", "darwin": ".dylib", "win": ".dll"}
_STAND_IN = "fmi2Functions.h"
# The firmware's reading of a configuration.
_FIRMWARE_PARTS = re.compile(r"(bytes|protocol|settings)\.[ch]")


@dataclass(frozen=True, kw_only=True)
class Fmu:
    """`content` is the file. `platforms` are those that it has a binary for, as FMI names them."""

    content: bytes
    platforms: list[str]
    inputs: list[str]
    outputs: list[str]


def make_fmu(bus: Bus, design: Design, name: str, description: str) -> Fmu:
    """The same arguments give the same file. Its model's identifier is "etabus_" and `name`, as C allows it."""
    identifier = "etabus" + re.sub(r"\W", "_", f"_{name}".removeprefix("_etabus"), flags=re.ASCII)
    variables, sources = Variables(bus, design), _sources()
    names = [variable.name for variable in variables.inputs]
    fingerprint = hashlib.sha256(repr((sorted(sources.items()), variables.header(""), names)).encode())
    guid = f"{{{uuid.UUID(bytes=fingerprint.digest()[:16])}}}"
    sources["variables.h"] = variables.header(guid).encode()
    compiled = sorted(path for path in sources if path.endswith(".c"))

    tool = f"etabus {metadata.version('etabus')}"
    files = {
        "modelDescription.xml": variables.description(
            identifier, compiled, guid=guid, description=description, generationTool=tool
        )
    }
    files |= {f"sources/{path}": content for path, content in sources.items() if path != _STAND_IN}
    compilers = _compilers()
    for platform, compiler in compilers.items():
        system = platform.rstrip("2346")
        own = ["-static", "-Wl,--no-insert-timestamp"] if system == "win" else ["-fPIC", "-fvisibility=hidden"]
        library = f"unit{_SUFFIXES[system]}"
        (built,) = cached_build(
            compiler, sources, [[*compiler, *_FLAGS, *own, *compiled, "-lm", "-o", library]], [library]
        )
        files[f"binaries/{platform}/{identifier}{_SUFFIXES[system]}"] = built.read_bytes()
    outputs = [variable.name for variable in (*variables.outputs, *variables.integers) if variable.shown]
    return Fmu(content=_zipped(files), platforms=list(compilers), inputs=names, outputs=outputs)


def _sources() -> dict[str, bytes]:
    """By their path in sources/, which is the only folder that a simulator puts on the include path."""
    files = {file.name: file.read_bytes() for file in resources.files(__package__).joinpath("fmu").iterdir()}
    for folder, place in (("c_core/include", ""), ("c_core/src", "core/"), ("binding", "")):
        files |= {place + path.removeprefix(f"{folder}/"): content for path, content in source_files(folder).items()}
    firmware = {PurePosixPath(path).name: content for path, content in source_files("firmware_model/src").items()}
    return files | {name: content for name, content in firmware.items() if _FIRMWARE_PARTS.fullmatch(name)}


def _compilers() -> dict[str, list[str]]:
    """Those that are installed, of this machine's own and MinGW, by platform."""
    system = {"win32": "win"}.get(sys.platform, sys.platform)
    own = shlex.split(os.environ.get("CC", "")) or ["gcc" if system == "win" else "cc"]
    commands = {"win64": [_MINGW]}
    if system in _SUFFIXES and shutil.which(own[0]):
        commands[f"{system}{64 if sys.maxsize > 2**32 else 32}"] = own
    return {platform: command for platform, command in sorted(commands.items()) if shutil.which(command[0])}


def _zipped(files: Mapping[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path, data in files.items():
            entry = zipfile.ZipInfo(path)  # with a fixed date
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return content.getvalue()
