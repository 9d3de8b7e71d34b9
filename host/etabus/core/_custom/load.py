"""Reading a method's file, and learning what it defines."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from .program import Program
from .worker import Worker

_known: dict[tuple[Path, Path], Program] = {}


def load_program(path: Path) -> Program:
    """The file as it is now. Raises `InputError` if it does not compile or load, or has no step."""
    program = Program.read(path)
    known = _known.get(key := (path, program.location))
    if known and known.digest == program.digest and (not known.library or known.library.is_file()):
        return known
    program = program.built()
    worker = Worker.take(program)
    try:
        functions, delay_cycles = worker.prepare(program, "load", program)
    finally:
        worker.release()
    c = program.c and replace(program.c, functions=functions)
    _known[key] = replace(program, c=c, functions=functions, delay_cycles=delay_cycles)
    return _known[key]
