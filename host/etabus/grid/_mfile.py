"""The numbers of a MATPOWER case file.

A case is a MATLAB program. Most only list their tables, but many of the distribution cases go on to convert them
from ohms and kW. So statements are followed as far as they assign tables, scalars and whole columns, and any other
is refused: passing over it would give a wrong grid without a word.
"""

from __future__ import annotations

import ast
import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from etabus.common import InputError, Reals, located, read_text

# The columns that every version of the format has, by MATPOWER's own names.
COLUMNS = {
    "bus": ("BUS_I", "BUS_TYPE", "PD", "QD", "GS", "BS", "BUS_AREA", "VM", "VA", "BASE_KV"),
    "gen": ("GEN_BUS", "PG", "QG", "QMAX", "QMIN", "VG", "MBASE", "GEN_STATUS"),
    "branch": ("F_BUS", "T_BUS", "BR_R", "BR_X", "BR_B", "RATE_A", "RATE_B", "RATE_C", "TAP", "SHIFT", "BR_STATUS"),
}

_BLOCK_COMMENT = re.compile(r"^[ \t]*[%#]\{[ \t]*$.*?^[ \t]*[%#]\}[ \t]*$", re.MULTILINE | re.DOTALL)
_TEXT_OR_COMMENT = re.compile(r"""(?<![\w\])}.])'[^'\n]*'|"[^"\n]*"|[%#].*|(\.\.\.).*\n""")
_JOINED = "\v"  # stands for the end of a line that `...` continues, so that lines can still be counted
_COLUMNS_OF = r"(\w+)\s*\(\s*(:|\d+)\s*,\s*\[?([\w\s,]+?)\]?\s*\)"
_UNSUPPORTED = (ValueError, LookupError, SyntaxError, ArithmeticError, RecursionError)
_OPERATIONS: dict[object, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "acos": np.arccos,
}


@dataclass(frozen=True, eq=False)
class Matrix:
    """One table of the case, with the line of the file that each row is on."""

    names: tuple[str, ...]
    values: Reals
    lines: list[int]

    def rows(self, *names: str) -> Iterator[tuple[int, list[float]]]:
        """The line and these columns of each row. They must be finite."""
        chosen = self.values[:, [self.names.index(name) for name in names]]
        for row, place in np.argwhere(~np.isfinite(chosen))[:1]:
            raise InputError(f"line {self.lines[row]}: {names[place]} must be a number, not {chosen[row, place]}")
        return zip(self.lines, chosen.tolist(), strict=True)


def read_case(path: Path) -> tuple[float, dict[str, Matrix]]:
    """The base in MVA, and the tables `bus`, `gen` and `branch`."""
    text, program = read_text(path), _Program()
    with located(str(path)), np.errstate(all="ignore"):
        for line, statement in _statements(text):
            program.run(line, statement)
        if missing := [f"mpc.{name}" for name in ("baseMVA", *COLUMNS) if name not in program.scalars | program.tables]:
            raise InputError(f"is not a MATPOWER case: it does not set {', '.join(missing)}")
        if not 0 < (base := float(program.scalars["baseMVA"])) < np.inf:
            raise InputError(f"baseMVA must be above 0, not {base:g}")
    return base, program.tables


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement and its first line, without comments and with texts emptied."""
    text = _BLOCK_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text + "\n")
    text = _TEXT_OR_COMMENT.sub(lambda found: _JOINED if found[1] else "" if found[0][0] in "%#" else "''", text)
    depth, start, line = 0, 0, 1
    for mark in re.finditer(r"[\[\](){};\n]", text):
        depth += (mark[0] in "[({") - (mark[0] in "])}")
        if depth <= 0 and mark[0] in ";\n":
            if statement := text[start : mark.start()].strip():
                yield line, statement
            line += _line_ends(text[start : mark.end()])
            start = mark.end()
    if depth > 0:
        raise InputError(f"line {line}: a bracket is never closed; is the file cut short?")


def _line_ends(text: str) -> int:
    return text.count("\n") + text.count(_JOINED)


class _Program:
    """What the statements so far have set. The name of the case's struct is dropped from all names."""

    def __init__(self) -> None:
        self.scalars: dict[str, Any] = {"pi": np.pi}
        self.tables: dict[str, Matrix] = {}

    def run(self, line: int, statement: str) -> None:
        target, _, value = (part.strip() for part in statement.partition("="))
        is_field = "." in target
        target = re.sub(r"^\w+\.", "", target)
        name = re.split(r"\W", target)[0]
        if name in ("function", "end", "endfunction", "return", "define_constants") or value.startswith("idx_"):
            return
        if is_field and name not in ("baseMVA", *COLUMNS):
            return
        if target in COLUMNS and value.startswith("[") and value.endswith("]"):
            self.tables[target] = _matrix(target, line, value[1:-1])
            return
        try:
            if target.isidentifier() and target not in COLUMNS:
                self.scalars[target] = np.float64(self.evaluate(value).item())
            elif found := re.fullmatch(_COLUMNS_OF, target):
                values, index = self._part(found)
                values[index] = self.evaluate(value)
            else:
                raise ValueError(target)
        except _UNSUPPORTED:
            raise InputError(
                f"line {line}: cannot follow `{' '.join(statement.split())[:80]}`; "
                "write the case out as plain tables, with MATPOWER's savecase"
            ) from None

    def _part(self, found: re.Match[str]) -> tuple[Reals, tuple[slice, list[int]]]:
        """The table and the index that a text such as `bus(:, [PD, QD])` stands for."""
        table = self.tables[found[1]]
        rows = slice(None) if found[2] == ":" else slice(int(found[2]) - 1, int(found[2]))
        words = found[3].replace(",", " ").split()
        return table.values, (rows, [int(word) - 1 if word.isdigit() else table.names.index(word) for word in words])

    def evaluate(self, text: str) -> Reals:
        """Arithmetic on numbers, scalars that are set, and parts of tables."""
        names = dict(self.scalars)

        def named(found: re.Match[str]) -> str:
            values, index = self._part(found)
            names[name := f"_{len(names)}"] = values[index]
            return name

        def walk(node: ast.expr) -> Any:  # noqa: ANN401 (a number or an array)
            match node:
                case ast.Constant(int(number) | float(number)):
                    return np.float64(number)
                case ast.Name(name):
                    return names[name]
                case ast.BinOp(left, operation, right):
                    return _OPERATIONS[type(operation)](walk(left), walk(right))
                case ast.UnaryOp(operation, operand):
                    return _OPERATIONS[type(operation)](walk(operand))
                case ast.Call(ast.Name(name), [argument], []):
                    return _OPERATIONS[name](walk(argument))
            raise ValueError(text)

        text = re.sub(r"\b[A-Za-z]\w*\.(?=[A-Za-z])|\.(?=[*/^])", "", " ".join(text.split())).replace("^", "**")
        return np.asarray(walk(ast.parse(re.sub(_COLUMNS_OF, named, text), mode="eval").body))


def _matrix(name: str, line: int, body: str) -> Matrix:
    names, rows, lines = COLUMNS[name], list[list[float]](), []
    for text in body.split("\n"):
        for cells in filter(None, (row.replace(",", " ").split() for row in text.split(";"))):
            with located(f"line {line}"):
                if len(cells) < len(names):
                    raise InputError(f"a row of `{name}` needs {len(names)} columns or more, and has {len(cells)}")
                if rows and len(cells) != len(rows[0]):
                    raise InputError(f"this row of `{name}` has {len(cells)} columns, and the first {len(rows[0])}")
                rows.append([_number(cell) for cell in cells])
            lines.append(line)
        line += 1 + _line_ends(text)
    return Matrix(names, np.array(rows) if rows else np.empty((0, len(names))), lines)


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        pass
    try:
        return float(_Program().evaluate(cell))
    except _UNSUPPORTED:
        raise InputError(f"`{cell[:40]}` is not a number") from None
