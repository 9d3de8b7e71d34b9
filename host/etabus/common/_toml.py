"""TOML files, checked against a typed schema, with errors in the words of whoever typed the file."""

from __future__ import annotations

import dataclasses
import re
import tomllib
import types
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import msgspec

from ._errors import InputError, located, suggest
from ._reading import read_text

T = TypeVar("T")
Place = tuple[str | int, ...]  # keys and list positions, from the top of the file

MAX_BYTES = 2**24
_MOST_DOTS, _MOST_DOTTED = 32, 20_000
_DOTTED = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){3,}+""")

_SYNTAX_HINTS = (
    (r"[“”‘’„]", 'use straight quotes (")'),
    (r"[\xa0\u2000-\u200b\u202f\u3000]", "the line has a no-break or other special space; type it again"),
    (r"[−–]", "use a plain minus sign (-)"),
    (r"=\s*[-+]?\d+,\d", "write numbers with a decimal point and no commas"),
    (r"=\s*[-+]?(\.\d|\d+\.(?!\d))", "a number needs a digit on each side of its point"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
    (r"=\s*(?!true|false|inf|nan)[^\W\d]", "text needs quotes around it"),
    (r"=\s*[-+]?[\d.]+\s*(?![eE][-+\d])[^\W\d_]", "write the number without a unit"),
    (r'"[^"]*\\', "put text with backslashes in single quotes"),
)
_TYPE_WORDS = {
    "float": "a number",
    "int": "a whole number",
    "str": "text in quotes",
    "bool": "true or false",
    "array": "a list",
    "object": "a table",
}


def load_toml(path: Path, schema: type[T], *, newest_format: int | None = None) -> T:
    """Read a file into `schema`, a msgspec struct or a dataclass. Unknown keys are refused at every depth.

    A `ValueError` from a `__post_init__` gets the file and the table put before it; one that begins "key: " reads
    best. With `newest_format`, the file may carry `format = N` up to that number, which the schema does not see.
    """
    data = _parse(path)
    if newest_format is not None:
        version = data.pop("format", newest_format)
        if type(version) is not int or version < 1:
            raise InputError(f"{path}: format: expected a whole number from 1, not {_show(version)}")
        if version > newest_format:
            raise InputError(f"{path}: is in format {version}, and this etabus reads up to {newest_format}; upgrade it")
    with located(path):
        result: T = _convert(data, schema, ())
    return result


def _parse(path: Path) -> dict[str, Any]:
    text = read_text(path, MAX_BYTES)
    for count, key in enumerate(_DOTTED.finditer(text)):  # the parser's cost is the square of a key's depth
        if key[0].count(".") > _MOST_DOTS or count > _MOST_DOTTED:
            number = text.count("\n", 0, key.start()) + 1
            raise InputError(f"{path}: line {number}: has far more dotted keys than any file of this kind")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply") from None
    except ValueError as error:
        found = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", str(error), re.DOTALL)
        if not found:
            raise InputError(f"{path}: not valid TOML: {error}") from None
    number = int(found[2] or text.rstrip().count("\n") + 1)
    line = text.split("\n")[number - 1].strip(" \t")[:120]
    cause = found[1][:1].lower() + found[1][1:]
    if re.match("cannot (overwrite|declare)", cause):
        cause = "this is given twice (a table that repeats needs [[double brackets]])"
    else:
        cause = next((hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line.split("#")[0])), cause)
    raise InputError(f"{path}: line {number}: cannot read `{line}`: {cause}")


def _convert(value: object, annotation: object, place: Place) -> Any:  # noqa: ANN401
    """Convert the parts before the whole, so that an error is reported at the innermost place that has it."""
    for key, part, part_annotation in _parts(value, annotation, place):
        _convert(part, part_annotation, (*place, key))
    try:
        return msgspec.convert(value, annotation)
    except msgspec.ValidationError as error:
        raise _error(place, value, _reword(str(error), value, annotation)) from None


def _parts(value: object, annotation: object, place: Place) -> Iterator[tuple[str | int, object, object]]:
    """The key, value and annotation of each thing inside a table or a list."""
    options = _options(annotation)
    if isinstance(value, dict) and (schema := _schema(value, options, place)):
        fields = _fields(schema)
        for key, part in value.items():
            if key not in fields:
                raise _error(place, value, f"unknown key '{key}'; {_advice(key, fields)}")
            yield key, part, fields[key]
        return
    for option in options:
        origin, arguments = get_origin(option), get_args(option)
        if isinstance(value, dict) and origin in (dict, Mapping):
            yield from ((key, part, arguments[1]) for key, part in value.items())
        elif isinstance(value, list) and arguments and origin not in (dict, Mapping, Literal):
            each = arguments if origin is tuple and ... not in arguments else arguments[:1] * len(value)
            yield from zip(range(len(value)), value, each, strict=False)


def _options(annotation: object) -> list[Any]:
    """The members of a union, or the one type, without constraints."""
    if get_origin(annotation) is Annotated:
        return _options(get_args(annotation)[0])
    if get_origin(annotation) in (Union, types.UnionType):
        return [option for member in get_args(annotation) for option in _options(member)]
    return [annotation]


def _schema(table: dict[str, Any], options: list[Any], place: Place) -> type | None:
    """The class that a table is meant to be: the only one, or the one that its tag names."""
    classes = _classes(options)
    if len(classes) < 2:
        return classes[0] if classes else None
    key, tagged = _config(classes[0]).tag_field, {str(_config(c).tag): c for c in classes}
    if key not in table:
        raise _error(place, table, f"the key '{key}' is missing; {suggest('', tagged)}")
    if str(table[key]) not in tagged:
        raise _error(place, table, f"{key}: {_show(table[key])} is not known; {suggest(str(table[key]), tagged)}")
    return tagged[str(table[key])]


def _classes(options: list[Any]) -> list[type]:
    return [c for c in options if isinstance(c, type) and (dataclasses.is_dataclass(c) or _config(c))]


def _config(schema: type) -> Any:  # noqa: ANN401
    return getattr(schema, "__struct_config__", None)


def _fields(schema: Any) -> dict[str, object]:  # noqa: ANN401
    """Each key that a class accepts, with its annotation."""
    if config := _config(schema):
        tag = {config.tag_field: Any} if config.tag_field else {}
        return tag | {field.encode_name: field.type for field in msgspec.structs.fields(schema)}
    hints = get_type_hints(schema, include_extras=True)
    return {field.name: hints[field.name] for field in dataclasses.fields(schema)}


def _advice(key: str, fields: Mapping[str, object]) -> str:
    """What was probably meant by an unknown key: one of an inner table, or a known one misspelt."""
    for name, annotation in fields.items():
        if any(key in _fields(inner) for inner in _classes(_options(annotation))):
            return f"it belongs under [{name}]"
    return suggest(key, fields)


def _reword(message: str, value: object, annotation: object) -> str:
    if found := re.match(r"Object missing required field `(.*?)`", message):
        return f"the key '{found[1]}' is missing"
    if message.startswith("Invalid enum value"):
        known = [str(word) for option in _options(annotation) for word in get_args(option)]
        return f"{_show(value)} is not known" + (f"; {suggest(str(value), known)}" if known else "")
    if found := re.match(r"Expected `(.*?)`(.*?)(, got .*)?$", message):
        wanted = " or ".join(_TYPE_WORDS.get(name, name) for name in found[1].split(" | ") if name != "null")
        hint = " (write its heading in [[double brackets]])" if wanted == "a list" and isinstance(value, dict) else ""
        return f"expected {wanted}{found[2]}, not {_show(value)}{hint}"
    return message


def _show(value: object) -> str:
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else f"a list of {len(value)}"
    return f'"{value[:40]}"' if isinstance(value, str) else str(value).lower()[:40]


def _error(place: Place, value: object, message: str) -> InputError:
    """The message after its place, spelt as in the file: "[[branch]] 2, x: ..."."""
    words: list[str] = []
    for depth, key in enumerate(place):
        if isinstance(key, str):
            words.append(key)
        elif depth == 1 and (len(place) > 2 or isinstance(value, dict)):
            words[-1] = f"[[{words[-1]}]] {key + 1}"
        else:
            words.append(f"item {key + 1}")
    if place and (isinstance(place[1], str) if len(place) > 1 else isinstance(value, dict)):
        words[0] = f"[{words[0]}]"
    joint = ", " if re.match(r"\w+: ", message) else ": "
    return InputError(", ".join(words) + joint + message if words else message)
