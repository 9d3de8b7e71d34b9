"""Opens a target by its name: starts the model or QEMU if need be, and opens the serial port to it."""

from __future__ import annotations

import contextlib
import os
import re
import select
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from ._build import BOARDS, Board, build_firmware
from ._link import USUAL_BAUD, DeviceError, Link
from ._process import Tethered, check_posix
from ._serial_port import SerialPort
from ._sources import CustomFile
from ._toolchains import CPUS, find_compiler

_HEADLESS = ("-display", "none", "-monitor", "none", "-nic", "none")
# With -icount the timers count instructions, one each 128 ns, the same on every run.
_QEMU_FLAGS = ("-icount", "shift=7", "-chardev", "stdio,id=line,signal=off")
_START_S = 10
_BITS_A_BYTE = 10


@dataclass(frozen=True, kw_only=True)
class Endpoint:
    """An open line, and what is known of its timing, in seconds.

    A reply is overdue `patience_s` after its bytes should have crossed, at `byte_s` each. After a damaged frame, the
    device has finished once nothing has come for `quiet_s`. The first request may take `start_s` longer.
    """

    line: SerialPort
    byte_s: float
    patience_s: float
    quiet_s: float
    start_s: float = 0.0
    process: Tethered | None = None


def check_target(target: str, link: Link) -> None:
    """Raises `LookupError` for what is neither one of `BOARDS` nor like a port, and `ValueError` if `link` misfits."""
    if target not in BOARDS and not re.search(r"[/\\]|^COM\d+$", target, re.IGNORECASE):
        raise LookupError(target)
    if target in BOARDS and BOARDS[target].qemu_machine and link.baud is not None:
        raise ValueError(f"the emulated UART of '{target}' has no baud rate; 'model' can be paced to one")


def check_tools(target: str) -> None:
    """Raises a `DeviceError` that says what to install, if a tool that the target needs is missing."""
    if board := BOARDS.get(target):
        check_posix()
        find_compiler(board.cpu)
        if board.cpu and not shutil.which((tools := CPUS[board.cpu].toolchain).qemu):
            advice = f"install QEMU (Debian and Ubuntu: apt install {tools.qemu_package})"
            raise DeviceError(f"{tools.qemu} was not found; {advice}", "tools")


def qemu_command(board: Board, image: Path, line: str, *flags: str) -> list[str]:
    """What runs an image on an emulated board, with its UART on `line`, one of QEMU's character devices."""
    assert board.cpu
    machine = ("-machine", str(board.qemu_machine), *board.qemu_flags)
    uarts = (*("-serial", "null") * board.qemu_uart, "-serial", line)
    return [CPUS[board.cpu].toolchain.qemu, *machine, *_HEADLESS, *flags, *uarts, "-kernel", str(image)]


def open_target(target: str, link: Link, cleanup: contextlib.ExitStack, custom: CustomFile | None = None) -> Endpoint:
    """Whatever is opened or started is left to `cleanup`."""
    check_tools(target)
    if board := BOARDS.get(target):
        image = build_firmware(board, custom=custom)[0]
        return _emulate(board, image, link, cleanup) if board.qemu_machine else _run_model(image, link, cleanup)
    byte_s = _BITS_A_BYTE / (link.baud or USUAL_BAUD)
    return Endpoint(line=_open(target, link, cleanup), byte_s=byte_s, patience_s=0.1, quiet_s=0.02 + 2 * byte_s)


def _open(name: str, link: Link, cleanup: contextlib.ExitStack) -> SerialPort:
    line = SerialPort(name, link.baud or USUAL_BAUD, link.timeout_s)
    cleanup.callback(line.close)
    return line


def _run_model(program: Path, link: Link, cleanup: contextlib.ExitStack) -> Endpoint:
    model = Tethered([program, *([str(link.baud)] if link.baud else [])], stdout=subprocess.PIPE)
    cleanup.callback(model.close)
    output = model.process.stdout
    name = output.readline().strip() if output and select.select([output], [], [], _START_S)[0] else b""
    if not name:
        raise DeviceError(f"the firmware did not start: {model.complaint()}", "port")
    line = _open(os.fsdecode(name), Link(timeout_s=link.timeout_s), cleanup)
    byte_s = _BITS_A_BYTE / link.baud if link.baud else 0
    return Endpoint(line=line, byte_s=byte_s, patience_s=0.03, quiet_s=20 * byte_s, process=model)


def _emulate(board: Board, image: Path, link: Link, cleanup: contextlib.ExitStack) -> Endpoint:
    """The pseudo-terminal is ours, because QEMU takes up to a second to notice a guest on one of its own."""
    far_end, near_end = os.openpty()
    try:
        line = _open(os.ttyname(near_end), link, cleanup)
        qemu = Tethered(qemu_command(board, image, "chardev:line", *_QEMU_FLAGS), stdin=far_end, stdout=far_end)
        cleanup.callback(qemu.close)
    finally:
        os.close(far_end)
        os.close(near_end)
    return Endpoint(line=line, byte_s=1e-4, patience_s=0.15, quiet_s=0.002, start_s=_START_S, process=qemu)
