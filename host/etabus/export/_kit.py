"""The files of a kit. vectors.h holds inputs for this bus, and what the core on this machine makes of them."""

from __future__ import annotations

from importlib import resources

from etabus.common import Bus
from etabus.core import Design, design, trace
from etabus_hil import source_files

from ._header import bus_header
from ._literals import listed, number
from ._stimulus import stimulus

_TEXT = """\
/* Test vectors, written by `etabus export`: a voltage 0.3 Hz above nominal, with noise, that jumps by 10 degrees, then
 * loses the local measurement for two steps, and then every one for a step. For relay elements the frequency also
 * swings, and for exponents the voltage sags at the jump. */
#ifndef VECTORS_H
#define VECTORS_H

#include "result.h"

/* The voltage, the neighbors, then the currents. */
static const struct {{
    bool voltage_valid, others_valid;
    ETABUS_BUS({kind}) channel[1 + ETABUS_BUS_NEIGHBORS + ETABUS_BUS_CURRENTS];
}} inputs[] = {{
{inputs}}};

/* A decision here holds all that the elements did since the vector before. */
static const struct {{
    unsigned long input;
    result expected;
}} vectors[] = {{
{vectors}}};

#endif
"""


def make_kit(
    bus: Bus,
    rate: float,
    *,
    method: str = "eta",
    numeric: str = "float",
    bandwidth_hz: float | None = None,
    damping: float | None = None,
    pmu_class: str | None = None,
    exponents: bool = False,
) -> dict[str, str]:
    """The text of each file, by its path in the kit. The arguments are those of `Estimator`."""
    plan = design(bus, rate, method, numeric, bandwidth_hz, damping, pmu_class, exponents=exponents)
    fixed = resources.files(__package__).joinpath("kit").iterdir()
    return {
        **{file.name: file.read_text(encoding="utf-8") for file in sorted(fixed, key=lambda file: file.name)},
        "etabus_bus.h": bus_header(plan, method),
        "vectors.h": vectors_header(plan),
        **{name: content.decode() for name, content in source_files("c_core").items()},
    }


def vectors_header(design: Design) -> str:
    found = trace(design, stimulus(design))
    inputs = (
        f"    {{{valid[0]:d}, {valid[-1]:d}, {listed(listed(map(number, parts)) for parts in values)}}},\n"
        for valid, values in zip(found.valid.tolist(), found.values.tolist(), strict=True)
    )
    rows = zip(*(column.tolist() for column in found.outputs.values()), strict=True)
    results = (listed(f".{name} = {number(x)}" for name, x in zip(found.outputs, row, strict=True)) for row in rows)
    vectors = (f"    {{{at}, {result}}},\n" for at, result in zip(found.at.tolist(), results, strict=True))
    return _TEXT.format(kind="abc" if design.pace else "complex", inputs="".join(inputs), vectors="".join(vectors))
