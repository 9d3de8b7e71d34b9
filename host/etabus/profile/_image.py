"""Flash and stack, from a linked Arm or RISC-V image."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile

_LABEL = re.compile(r"[0-9a-f]+ <(.+)>:")
_INSTRUCTION = re.compile(r" *[0-9a-f]+:\t([a-z][\w.]*)\t?([^@;]*).*")
_BRANCH = re.compile(r"(b|bl|cbn?z|b(eq|ne|cs|cc|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)|bl(eq|ne))(\.[nw])?|j|jal")
_LEAVES = re.compile(r"(b|bx)(\.[nw])? .*|(pop|ldmia|ldr|mov)(\.w)? (pc,.*|.*pc\})|(j|jr|ret) .*")
_UNKNOWN = re.compile(r"(blx|jalr) .*|(add|sub)\S* sp, ?(sp, ?)?[rast]\d+")  # a call or a frame that is in a register
_LOWERS = re.compile(r"sub\S* sp, (?:sp, )?#(\d+)|str.* \[sp, #-(\d+)\]!|addi? sp,sp,-(\d+)( #.*)?")


@dataclass
class _Function:
    frame: int = 0
    callees: set[str] = field(default_factory=set)
    bounded: bool = True


def flash_bytes(image: Path) -> int:
    """Code and constants, without the vector table that every image has."""
    with image.open("rb") as file:
        elf = ELFFile(file)
        stored = [s for s in elf.iter_sections() if s["sh_flags"] & SH_FLAGS.SHF_ALLOC and s["sh_type"] != "SHT_NOBITS"]
        return sum(int(section["sh_size"]) for section in stored)


def static_bytes(image: Path) -> int:
    """The variables in RAM."""
    with image.open("rb") as file:
        return sum(int(s["sh_size"]) for s in ELFFile(file).iter_sections() if s.name in (".data", ".bss"))


def stack_bytes(listing: str, roots: Iterable[str]) -> int | None:
    """The deepest chain of calls in objdump's listing, whether or not any input takes it. None if it has no bound."""
    functions = _functions(listing)

    def depth(name: str, callers: frozenset[str]) -> float:
        function = functions[name]
        below = (depth(callee, callers | {name}) for callee in function.callees - callers - {name})
        return function.frame + max(below, default=0) if function.bounded else float("inf")

    deepest = max(depth(root, frozenset()) for root in roots)
    return None if deepest == float("inf") else int(deepest)


def _functions(listing: str) -> dict[str, _Function]:
    functions: dict[str, _Function] = {}
    function, falls_through = _Function(), False
    for line in listing.splitlines():
        if label := _LABEL.fullmatch(line):
            if falls_through:  # as some of libgcc's assembly does
                function.callees.add(label[1])
            function, falls_through = functions.setdefault(label[1], _Function()), False
        elif (found := _INSTRUCTION.fullmatch(line)) and not found[1].startswith("nop"):
            operation, operands = found[1], found[2].strip()
            falls_through = not _LEAVES.fullmatch(f"{operation} {operands}")
            if _BRANCH.fullmatch(operation) and (target := re.search(r"<([^+>]+)", operands)):
                function.callees.add(target[1])
            if _UNKNOWN.fullmatch(f"{operation} {operands}"):
                function.bounded = False
            function.frame += _taken(operation, operands)
    return functions


def _taken(operation: str, operands: str) -> int:
    """The bytes by which an instruction lowers the stack pointer."""
    if operation.startswith(("push", "vpush")) or (operation.startswith("stmdb") and operands.startswith("sp!")):
        taken = 0
        for item in operands.partition("{")[2].rstrip("}").split(", "):
            ends = re.findall(r"\d+", item) if "-" in item else ["0", "0"]
            taken += (int(ends[1]) - int(ends[0]) + 1) * (8 if item.startswith("d") else 4)
        return taken
    found = _LOWERS.fullmatch(f"{operation} {operands}")
    return int(found[1] or found[2] or found[3]) if found else 0
