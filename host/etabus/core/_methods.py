"""The registry of methods: ours, the examples, and the user's own file."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from etabus.common import InputError, suggest
from etabus_hil import source_path

_SUFFIXES = (".c", ".py")


@dataclass(frozen=True, kw_only=True)
class Method:
    """A "tracker" and a "pll" are in the core, under the `etabus_method` of this `number`. A "file" is at `path`, and
    the standard's "annex" is worked out on the host.

    `row` is whether it is given the neighbors and currents. A file says for itself whether it takes `phasors`.
    """

    name: str
    label: str
    family: Literal["tracker", "pll", "file", "annex"]
    number: int = 0
    row: bool = False
    phasors: bool = True
    path: Path | None = None


def _example(name: str, label: str, file: str) -> Method:
    return Method(name=name, label=label, family="file", phasors=False, path=source_path(f"examples/{file}"))


REGISTRY = {
    method.name: method
    for method in (
        Method(name="eta", label="η", family="tracker", number=0, row=True),
        Method(name="local", label="local", family="tracker", number=1),
        Method(name="srf-pll", label="SRF-PLL", family="pll", number=2),
        Method(name="lag-pll", label="lag PLL", family="pll", number=3),
        Method(name="ddsrf-pll", label="DDSRF-PLL", family="pll", number=4, phasors=False),
        Method(name="reference", label="IEC reference", family="annex", phasors=False),
        _example("zero-crossing", "zero crossings", "zero_crossing.c"),
        _example("ipdft", "interpolated DFT", "ipdft.py"),
    )
}
METHODS = tuple(name for name, method in REGISTRY.items() if method.phasors)
PLL_METHODS = tuple(name for name in METHODS if REGISTRY[name].family == "pll")
SAMPLED_PLL = "ddsrf-pll"


def find_method(method: str | os.PathLike[str]) -> Method:
    """By its name, or by the path of a file, which is not yet read.

    A name from a bus, scenario or sweep file must be looked up in `REGISTRY` first: those never name code.
    """
    name = str(method)
    if name in REGISTRY:
        return REGISTRY[name]
    if Path(name).suffix.lower() not in _SUFFIXES:
        advice = suggest(name, REGISTRY) + "; a file of your own ends in .c or .py" * bool(Path(name).suffix)
        raise InputError(f"the method '{name}' is not known; {advice}")
    return Method(name=name, label=Path(name).name, family="file", row=True, path=Path(name))


def is_pll(method: str) -> bool:
    return method in REGISTRY and REGISTRY[method].family == "pll"
