"""The processors that the firmware is built for, and the tools that each takes."""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from ._link import DeviceError
from ._process import check_posix


@dataclass(frozen=True, kw_only=True)
class Toolchain:
    """A GNU cross toolchain, whose C library is chosen by `specs`. `start_up` is its folder among the ports."""

    prefix: str
    specs: str
    start_up: str
    advice: str
    qemu: str
    qemu_package: str

    def tool(self, name: str) -> str:
        return f"{self.prefix}-{name}"


@dataclass(frozen=True)
class Cpu:
    toolchain: Toolchain
    flags: tuple[str, ...]


_ARM = Toolchain(
    prefix="arm-none-eabi",
    specs="nano.specs",
    start_up="cortex_m",
    advice="install the Arm GNU toolchain (Debian and Ubuntu: apt install gcc-arm-none-eabi libnewlib-arm-none-eabi)",
    qemu="qemu-system-arm",
    qemu_package="qemu-system-arm",
)
_RISCV = Toolchain(
    prefix="riscv64-unknown-elf",
    specs="picolibc.specs",
    start_up="riscv",
    advice="install GCC and picolibc for RISC-V "
    "(Debian and Ubuntu: apt install gcc-riscv64-unknown-elf picolibc-riscv64-unknown-elf)",
    qemu="qemu-system-riscv32",
    qemu_package="qemu-system-misc",
)
CPUS = {
    "m0": Cpu(_ARM, ("-mthumb", "-mcpu=cortex-m0")),
    "m3": Cpu(_ARM, ("-mthumb", "-mcpu=cortex-m3")),
    "m4f": Cpu(_ARM, ("-mthumb", "-mcpu=cortex-m4", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard")),
    "m7f": Cpu(_ARM, ("-mthumb", "-mcpu=cortex-m7", "-mfpu=fpv5-sp-d16", "-mfloat-abi=hard")),
    # In version 2.2 of the ISA the control registers are part of RV32I, so that old and new GCCs take the same flags.
    "rv32": Cpu(_RISCV, ("-march=rv32imac", "-mabi=ilp32", "-misa-spec=2.2")),
}


def find_compiler(cpu: str | None) -> list[str]:
    """The command that compiles for one of `CPUS`, or with None for this machine."""
    if cpu is None:
        check_posix()
        command = shlex.split(os.environ.get("CC", "")) or ["cc"]
        if not shutil.which(command[0]):
            advice = "install one (Debian and Ubuntu: apt install build-essential), or name it in CC"
            raise DeviceError(f"the C compiler '{command[0]}' was not found; {advice}", "tools")
        return command
    toolchain = CPUS[cpu].toolchain
    gcc = toolchain.tool("gcc")
    for tool in (gcc, toolchain.tool("objcopy")):
        if not shutil.which(tool):
            raise DeviceError(f"{tool} was not found; {toolchain.advice}", "tools")
    if not Path(tool_output(gcc, f"-print-file-name={toolchain.specs}")).is_absolute():
        raise DeviceError(f"{gcc} has no C library; {toolchain.advice}", "tools")
    return [gcc]


def tool_output(*command: str) -> str:
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    except OSError as error:
        raise DeviceError(f"cannot run {command[0]}: {error.strerror}", "tools") from None
    return done.stdout.decode(errors="replace").strip()
