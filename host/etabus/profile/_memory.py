"""Reads the flash, the static RAM and the deepest stack from a linked Arm or RISC-V image."""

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
_WORD = re.compile(r"([0-9a-f]+):\t\.word\t0x([0-9a-f]+)")
_LARGE_FRAME = re.compile(
    r"(?P<before>\t(?:ldr|movs)\t(?P<register>r\d), (?:\[pc,[^(\n]*\((?P<address>[0-9a-f]+) .*|#.*)\n"
    r"(?:.*\n){0,8}? *[0-9a-f]+:\t)add\tsp, (?P=register)\b"
)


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
    functions = _functions(_with_plain_frames(listing))

    def depth(name: str, callers: frozenset[str]) -> float:
        function = functions[name]
        below = (depth(callee, callers | {name}) for callee in function.callees - callers - {name})
        return function.frame + max(below, default=0) if function.bounded else float("inf")

    deepest = max(depth(root, frozenset()) for root in roots)
    return None if deepest == float("inf") else int(deepest)


def _with_plain_frames(listing: str) -> str:
    """A Cortex-M0 takes a frame of over 508 bytes, and gives it back, by a constant in a register. Write that out."""
    words = {address: int(word, 16) for address, word in _WORD.findall(listing)}

    def plain(found: re.Match[str]) -> str:
        word = words[found["address"]] if found["address"] else 0
        return found["before"] + (f"sub\tsp, #{2**32 - word}" if word >= 2**31 else "add\tsp, #0")

    return _LARGE_FRAME.sub(plain, listing)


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
