"""The references that come from the source: of the commands, of the promised Python names, and of each C header."""

from __future__ import annotations

import importlib
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

import etabus
from etabus.cli._app import app

_COMMENT = re.compile(r"^/\*(.*?)\*/\n", re.MULTILINE | re.DOTALL)
_BOILERPLATE = re.compile(
    r"^#ifndef (\w+_H)\n#define \1\n|^#ifdef __cplusplus\n.*\n#endif\n|^#endif\n\Z"
    r"|^#define ETABUS_(?:NAME\(|NUMBER ).*\n|^#include .*\n",
    re.MULTILINE,
)
# A function, a type's last line, or a macro.
_DECLARED = re.compile(r"^(?:\w[\w ]* \*?(?=\w+\()|(?:typedef .*)?\} |#define )((?:etabus|ETABUS)_\w+)", re.MULTILINE)


def command_reference() -> str:
    program: Any = typer.main.get_command(app)
    parts = ["# Command options", "This is what `etabus COMMAND --help` prints."]
    for name, command in program.commands.items():
        about, _, examples = command.help.partition("\b")
        context = typer.Context(command, info_name=name)
        usage = " ".join(["etabus", name, *command.collect_usage_pieces(context)])
        parts += [f"## etabus {name}", _prose(about), f"```text\n{usage}\n```"]
        records = filter(None, (parameter.get_help_record(context) for parameter in command.params))
        rows = [("Argument or option", "Meaning"), ("---", "---"), *((f"`{a}`", _prose(b)) for a, b in records)]
        parts += ["\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows)]
        parts += [f"```sh\n{textwrap.dedent(examples.partition(':')[2]).strip()}\n```"]
    return "\n\n".join(parts)


def python_reference(promises: str) -> str:
    """`promises` is the text of python.md, whose last table names what is promised beside the top level."""
    packages = {"etabus": etabus.__all__}
    for package, names in re.findall(r"^\| `(etabus[._]\w+)` \|(.*?)\|", promises, re.MULTILINE):
        packages[package] = re.findall(r"`(\w+)`", names)
    parts = ["# Python reference", "These are the names that [later releases keep](python.md#what-is-promised)."]
    for package, names in packages.items():
        module = importlib.import_module(package)
        directives = (_autodoc(name, getattr(module, name)) for name in names)
        parts += [f"## {package}", "\n\n".join(["```{eval-rst}", f".. currentmodule:: {package}", *directives, "```"])]
    return "\n\n".join(parts)


def _autodoc(name: str, thing: object) -> str:
    if isinstance(thing, type):
        return f".. autoclass:: {name}\n   :members:\n   :undoc-members:"
    return f".. autofunction:: {name}" if callable(thing) else f".. py:data:: {name}\n   :value: {thing!r}"


def c_reference(headers: list[Path]) -> str:
    parts = ["# C reference", "These are the public headers. [The C core](c-core.md) has an example."]
    for header in headers:
        parts += [f"({header.name})=", f"## {header.name}", f"```c\n#include <etabus/{header.name}>\n```"]
        parts += _header(header.read_text("utf-8"))
    return "\n\n".join(parts)


def _header(text: str) -> Iterator[str]:
    """The comments at the margin become prose, and the declarations between them code with entries in the index."""
    for number, piece in enumerate(_COMMENT.split(_BOILERPLATE.sub("", text))):
        if number % 2:
            yield _prose(re.sub(r"^ \*", "", piece, flags=re.MULTILINE))
        elif code := re.sub(r"\n{3,}", "\n\n", piece).strip():
            if names := _DECLARED.findall(code):
                yield f"```{{index}} {', '.join(names)}\n```"
            yield f"```c\n{code}\n```"


def _prose(text: str) -> str:
    """Plain text as Markdown, in which only `code` keeps a meaning."""
    pieces = re.split(r"(`[^`]*`)", re.sub(r"^ +", "", text.strip(), flags=re.MULTILINE))
    return "".join(piece if piece[:1] == "`" else re.sub(r"([*_<\[#])", r"\\\1", piece) for piece in pieces)
