"""What docs/python.md promises. A line of surface.txt may gain an optional argument, but may lose nothing."""

import enum
import importlib
import inspect
import re
from pathlib import Path

import etabus
import etabus.testing
from support import ROOT

MANUAL = (ROOT / "docs/python.md").read_text("utf-8")
PROMISED = {
    package: re.findall(r"`(\w+)`", names)
    for package, names in re.findall(r"^\| `(etabus[._]\w+)` \|(.*?)\|", MANUAL, re.M)
}


def call(function):
    """Its parameters and their defaults, without the types."""
    parameters = [each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values()]
    return str(inspect.Signature(parameters))


def described(name, thing):
    if not isinstance(thing, type):
        yield f"{name}{call(thing)}"
        return
    if issubclass(thing, Exception):
        yield f"{name} extends {thing.__base__.__name__}"
    elif issubclass(thing, enum.Enum):
        yield f"{name}: {', '.join(f'{key}={int(value)}' for key, value in thing.__members__.items())}"
    else:
        yield f"{name}{call(thing)}"
    for key, member in sorted(vars(thing).items()):
        if not key.startswith("_") and (isinstance(member, property) or inspect.isfunction(member)):
            yield f"{name}.{key}{call(member) if callable(member) else ''}"


def surface():
    return [line for name in etabus.__all__ for line in described(name, getattr(etabus, name))]


def test_the_top_level_is_as_it_was():
    assert surface() == Path(__file__).with_name("surface.txt").read_text("utf-8").splitlines()
    assert etabus.testing.__all__ == ["etabus_estimator", "etabus_link", "etabus_loop", "etabus_target"]


def test_the_manual_lists_the_top_level():
    table = MANUAL.partition("```")[0]
    listed = [name for cell in re.findall(r"^\| (`.*?) \|", table, re.M) for name in re.findall(r"`(\w+)[`(]", cell)]
    assert sorted(listed) == sorted(etabus.__all__)


def test_every_promised_name_is_there():
    assert PROMISED
    for package, names in PROMISED.items():
        assert set(names) <= set(importlib.import_module(package).__all__), package


def test_the_manual_teaches_only_what_is_promised():
    text = "\n".join(page.read_text("utf-8") for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")])
    taught = re.findall(r"`(etabus(?:\.\w+|_hil))\.(\w+)", text)
    for package, names in re.findall(r"^from (etabus\S*) import (.*)", text, re.M):
        taught += [(package, name) for name in names.split(", ")]
    known = {"etabus": etabus.__all__, **PROMISED}
    assert taught
    assert [(package, name) for package, name in taught if name not in known.get(package, ())] == []
