"""Building the firmware, once for each state of its sources."""

from __future__ import annotations

import contextlib
import os
import platform
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_cache_path

from ._link import USUAL_BAUD, DeviceError
from ._process import Tethered
from ._sources import CustomFile, digest, portable_files, source_files
from ._toolchains import CPUS, find_compiler, tool_output

_PORTS, _GUARD = "firmware_model/ports", "firmware_model/guard"
_SETTINGS = "firmware_model/src/settings.c"
_FEW_CHANNELS = 15
_FEWER_CHANNELS = 7  # which leaves room for the statics of the user's method
# A fused multiply-add would give other bits on other machines.
FLAGS = ("-std=c99", "-O2", "-ffp-contract=off", "-Ic_core/include", "-Ifirmware_model/src")
_BARE_FLAGS = ("-g", "-ffunction-sections", "-fdata-sections", "-nostartfiles", "-Wl,--gc-sections")


@dataclass(frozen=True, kw_only=True)
class Board:
    """`port` is the name of one of ours, or a user's folder. `cpu` is one of `CPUS`, or None for this machine.

    Unless it is `roomy`, its sampler has only as many channels as fit in 16 KiB of RAM. An emulated board is
    QEMU's `qemu_machine` with any `qemu_flags`, and its line is that machine's UART of the number `qemu_uart`.
    """

    port: str | Path
    cpu: str | None = None
    qemu_machine: str | None = None
    qemu_flags: tuple[str, ...] = ()
    qemu_uart: int = 0
    roomy: bool = False


BOARDS = {
    "model": Board(port="posix", roomy=True),
    "qemu-m0": Board(port="nrf51", cpu="m0", qemu_machine="microbit"),
    "qemu-m3": Board(port="mps2", cpu="m3", qemu_machine="mps2-an385", roomy=True),
    "qemu-m4f": Board(port="mps2", cpu="m4f", qemu_machine="mps2-an386", roomy=True),
    "qemu-stm32f4": Board(port="stm32f4", cpu="m4f", qemu_machine="netduinoplus2", qemu_uart=1, roomy=True),
    "qemu-rv32": Board(
        port="virt", cpu="rv32", qemu_machine="virt", qemu_flags=("-cpu", "sifive-e31", "-bios", "none"), roomy=True
    ),
}


def build_firmware(board: Board, baud: int = USUAL_BAUD, custom: CustomFile | None = None) -> list[Path]:
    """The files in the cache, built if need be: the program, and for a microcontroller its flash image too.

    With `custom`, it can run the user's method as well as ours.
    """
    compiler = find_compiler(board.cpu)
    files = portable_files()
    flags = [*FLAGS, f'-DFIRMWARE_BUILD="{digest(files)}"']
    if not board.roomy:
        flags += [f"-DCHAIN_CHANNELS={_FEWER_CHANNELS if custom else _FEW_CHANNELS}"]
    own_files, own_flags = port_recipe(board, baud)
    files |= own_files
    products = ["firmware"] if board.cpu is None else ["firmware.elf", "firmware.bin"]
    sources = sorted(name for name in files if name.endswith(".c"))
    gcc = [*compiler, *flags, *own_flags]
    commands = []
    if custom:
        # Only the settings know of the user's file. The rest is built once, so that each edit is quick to try.
        rest = [name for name in sources if name not in own_files and name != _SETTINGS]
        names = [f"{Path(name).stem}.o" for name in rest]
        objects = cached_build(compiler, files, [[*gcc, "-c", *rest]], names)
        files |= {path.name: path.read_bytes() for path in objects} | dict(custom.files)
        sources = [*(name for name in sources if name not in rest), *names]
        commands += [custom.compiling(gcc, bare_metal=bool(board.cpu))]
        sources += [f"-DFIRMWARE_CUSTOM={custom.checksum}U", *custom.defines, custom.OBJECT, "-lm"]
    commands += [[*gcc, *sources, "-o", products[0]]]
    if board.cpu:
        commands += [[CPUS[board.cpu].toolchain.tool("objcopy"), "-O", "binary", *products]]
    with custom.blamed() if custom else contextlib.nullcontext():
        return cached_build(compiler, files, commands, products)


def build_library(custom: CustomFile) -> Path:
    """The user's file and the guard as a shared library for this machine, in the cache."""
    compiler = find_compiler(None)
    gcc = [*compiler, *FLAGS, "-fPIC", "-fno-optimize-sibling-calls"]  # so that a backtrace misses no call
    # Its own names must win over those of the C library, and none may be left for later.
    strict = ["-Wl,-Bsymbolic,-z,defs", "-ldl"] if sys.platform == "linux" else []
    linking = [*gcc, "-shared", f"{_GUARD}/guard.c", custom.OBJECT, "-lm", *strict, "-o", "method.so"]
    files = source_files("c_core/include", _GUARD) | dict(custom.files)
    with custom.blamed():
        return cached_build(compiler, files, [custom.compiling(gcc, bare_metal=False), linking], ["method.so"])[0]


def port_recipe(board: Board, baud: int = USUAL_BAUD) -> tuple[dict[str, bytes], list[str]]:
    """The files that a board adds to a program, and its flags for compiling and linking."""
    if isinstance(board.port, Path):
        port = "port"
        files = {f"port/{p.name}": p.read_bytes() for p in board.port.iterdir() if p.suffix in (".c", ".h", ".ld")}
    else:
        port = f"{_PORTS}/{board.port}"
        files = source_files(port)
    if board.cpu is None:
        return files, ["-D_XOPEN_SOURCE=700"]
    cpu = CPUS[board.cpu]
    shared = (f"{_PORTS}/bare_metal", f"{_PORTS}/{cpu.toolchain.start_up}")
    flags = [*cpu.flags, *_BARE_FLAGS, f"--specs={cpu.toolchain.specs}", f"-DFIRMWARE_BAUD={baud}"]
    flags += [*(f"-I{folder}" for folder in shared), f"-L{port}", f"-T{shared[0]}/sections.ld"]
    return files | source_files(*shared), flags


def cached_build(
    compiler: Sequence[str], files: Mapping[str, bytes], commands: Sequence[list[str]], products: Sequence[str]
) -> list[Path]:
    """The products of these commands on these files, from the cache if they are there."""
    recipe = repr((commands, platform.machine(), tool_output(*compiler, "--version")))
    cache = Path(os.environ.get("ETABUS_CACHE") or user_cache_path("etabus")).absolute()
    folder = cache / "firmware" / digest({**files, "recipe": recipe.encode()})
    if not all((folder / name).is_file() for name in products):
        try:
            _build(files, commands, folder, products)
        except OSError as error:
            raise DeviceError(
                f"cannot write to the cache {cache}: {error.strerror}; set ETABUS_CACHE to another folder", "build"
            ) from None
    return [folder / name for name in products]


def _build(files: Mapping[str, bytes], commands: Sequence[list[str]], folder: Path, products: Sequence[str]) -> None:
    """Compile the very bytes that were hashed, aside, and move each product in whole. Builds at once need no lock."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="building-", dir=folder.parent, ignore_cleanup_errors=True) as name:
        draft = Path(name)
        for path, content in files.items():
            (draft / path).parent.mkdir(parents=True, exist_ok=True)
            (draft / path).write_bytes(content)
        for command in commands:
            tool = Tethered(command, cwd=draft)
            try:
                if tool.process.wait() != 0:
                    raise DeviceError(f"the C did not build: {tool.complaint()}", "build")
            finally:
                tool.close()
        folder.mkdir(exist_ok=True)
        for product in products:
            (draft / product).replace(folder / product)
