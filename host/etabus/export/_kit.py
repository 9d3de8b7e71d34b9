"""A C kit for one bus.

Beside the core's sources it has two generated headers. etabus_bus.h is the bus's constant configuration. vectors.h
holds inputs for this bus, and what the core on this machine makes of them.
"""

from __future__ import annotations

import string
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import resources

import numpy as np

from etabus.common import KINDS, Bus
from etabus.core import CLASSES, Design, delay_steps, design, is_pll, trace
from etabus_hil import source_files

from ._stimulus import stimulus

_VECTORS_H = """\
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

_HEADERS = ("delay", "device", "etabus", "exponents", "machine", "relay", "sampler")

_ELEMENTS = [kind.c_name for kind in KINDS.values()]

_PLAIN_CHARACTERS = frozenset((string.ascii_letters + string.digits + " _-.:()").encode())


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
        "etabus_bus.h": _bus_header(plan, method),
        "vectors.h": _vectors_header(plan),
        **{name: content.decode() for name, content in source_files("c_core").items()},
    }


def _bus_header(design: Design, method: str) -> str:
    wanted, wiring = design.configuration, design.wiring
    row = []
    if wanted.branches:
        row = [
            "/* Neighbor, current, y_self and y_mutual. */",
            "static const etabus_branch etabus_bus_branches[ETABUS_BUS_BRANCHES] = {",
            *(
                f"    {{{neighbor}, {current}, {_c_pair(own.real, own.imag)}, {_c_pair(mutual.real, mutual.imag)}}},"
                for neighbor, current, own, mutual in wanted.branches
            ),
            "};",
            "",
        ]
    lines = [
        "/* One bus's configuration, written by `etabus export`. To change it, edit the bus file and export again. */",
        "#ifndef ETABUS_BUS_H",
        "#define ETABUS_BUS_H",
        "",
        *(f'#include "etabus/{name}.h"' for name in _HEADERS),
        "",
        f"/* The number format: ETABUS_BUS(step) is etabus_step_{design.suffix}, and so on. */",
        f"#define ETABUS_BUS(name) etabus_##name##_{design.suffix}",
        f"#define ETABUS_BUS_FIXED {int(wanted.numeric == 'fixed')}",
        "",
        f"#define ETABUS_BUS_NEIGHBORS {wanted.neighbors}",
        f"#define ETABUS_BUS_CURRENTS {wanted.currents}",
        f"#define ETABUS_BUS_BRANCHES {len(wanted.branches)}",
        "",
        *_part_macros(design),
        "/* The channels for a frame's `voltage`, `neighbor` and `current`, and for the bits of `branches_open`.",
        " * A branch with no breaker has an empty name, and a list with no entries is left out. */",
        *_names_macro("VOLTAGE_NAME", [wiring.voltage]),
        *_names_macro("NEIGHBOR_NAMES", wiring.neighbors),
        *_names_macro("CURRENT_NAMES", wiring.currents),
        *_names_macro("BREAKER_NAMES", [branch.closed or "" for branch, _, _ in wiring.branches]),
        "",
        *row,
        *_configs(design, method),
        *_part_constants(design),
        "",
        "#endif",
    ]
    return "\n".join(lines) + "\n"


def _configs(design: Design, method: str) -> Iterator[str]:
    """The exponents and the machine may read branches and currents that the estimator does not."""
    wanted = design.configuration
    tuning = ("bandwidth_hz", "damping") if is_pll(method) else ()
    own = {"method": f"ETABUS_METHOD_{method.upper().replace('-', '_')}"}
    own |= {
        name: _c_number(float(getattr(wanted, name))) for name in ("nominal_hz", "rate", "noise", "window_s", *tuning)
    }
    if wanted.pmu_class:
        own["pmu_class"] = f"ETABUS_CLASS_{CLASSES[wanted.pmu_class - 1]}"
    if wanted.branches:
        own |= {"branches": "etabus_bus_branches", "branch_count": "ETABUS_BUS_BRANCHES"}
    whole = own | ({"method": "ETABUS_METHOD_ETA", "current_count": "ETABUS_BUS_CURRENTS"} if wanted.sensors else {})
    if wanted.sensors and not wanted.device:
        own["branch_count"] = str(sum(current < wanted.currents for _, current, _, _ in wanted.branches))
    yield from _config("config", own)
    if wanted.pmu_class or wanted.exponents or wanted.machine:
        yield "/* For the sampler, the exponents and the machine, which read every channel. */"
        yield from _config("whole", whole)


def _config(name: str, fields: Mapping[str, str]) -> list[str]:
    lines = (f"    .{field} = {value}," for field, value in fields.items())
    return [f"static const etabus_config etabus_bus_{name} = {{", *lines, "};"]


def _names_macro(macro: str, names: Sequence[str]) -> list[str]:
    return [f"#define ETABUS_BUS_{macro} {', '.join(map(_c_string, names))}"] if names else []


def _part_macros(design: Design) -> Iterator[str]:
    wanted = design.configuration
    history = "0"
    if wanted.delays_s:
        steps = delay_steps(max(wanted.delays_s), wanted.rate)
        history = f"ETABUS_HISTORY(ETABUS_BUS_NEIGHBORS, ETABUS_BUS_CURRENTS, {steps}) /* for late neighbors */"
    counts = {
        "SAMPLED": int(design.pace is not None),
        "HISTORY": history,
        "ELEMENTS": len(wanted.elements),
        "DEVICE": int(wanted.device is not None),
        "EXPONENTS": int(wanted.exponents),
        "MACHINE": int(wanted.machine is not None),
    }
    yield "/* The parts beside the estimator. Each is 0 if it is not there. */"
    yield from (f"#define ETABUS_BUS_{name} {count}" for name, count in counts.items())
    if design.pace:
        currents = max([wanted.currents, *(current + 1 for _, current, _, _ in wanted.branches)])
        yield f"#define ETABUS_BUS_CHANNELS {1 + wanted.neighbors + currents} /* that the sampler needs */"
    yield ""


def _part_constants(design: Design) -> Iterator[str]:
    wanted, device = design.configuration, design.parts.device
    if wanted.delays_s:
        delays_s = _c_list(_c_number(float(delay_s)) for delay_s in wanted.delays_s)
        yield f"static const float etabus_bus_delays_s[ETABUS_BUS_NEIGHBORS] = {delays_s};"
    if wanted.elements:
        yield "/* In the order of a decision's bits: kind, pickup, hysteresis, delay_s, block_pu and window_s. */"
        yield f"#define ETABUS_BUS_ELEMENT_NAMES {', '.join(map(_c_string, design.element_names))}"
        yield "static const etabus_element etabus_bus_elements[ETABUS_BUS_ELEMENTS] = {"
        for kind, *settings in wanted.elements:
            yield f"    {_c_list([_ELEMENTS[int(kind)], *(_c_number(float(value)) for value in settings)])},"
        yield "};"
    if wanted.sensors and (wanted.device or wanted.exponents):
        yield f"static const etabus_sensors etabus_bus_sensors = {_c_list(map(hex, wanted.sensors))};"
    if wanted.device and device:
        law = _c_list([f"ETABUS_DEVICE_{device.kind.upper()}", *map(_c_number, wanted.device[1:])])
        yield f"static const etabus_device_law etabus_bus_law = {law};"
    if wanted.sensors and wanted.machine:
        r, x, own = wanted.machine
        sensors = _c_list(map(hex, (wanted.sensors[0], own)))
        yield f"static const etabus_sensors etabus_bus_machine_sensors = {sensors};"
        yield f"static const etabus_complex_f32 etabus_bus_impedance = {_c_pair(r, x)};"


def _vectors_header(design: Design) -> str:
    found = trace(design, stimulus(design))
    inputs = (
        f"    {{{valid[0]:d}, {valid[-1]:d}, {_c_list(_c_list(map(_c_number, parts)) for parts in values)}}},\n"
        for valid, values in zip(found.valid.tolist(), found.values.tolist(), strict=True)
    )
    rows = zip(*(column.tolist() for column in found.outputs.values()), strict=True)
    results = (_c_list(f".{name} = {_c_number(x)}" for name, x in zip(found.outputs, row, strict=True)) for row in rows)
    vectors = (f"    {{{at}, {result}}},\n" for at, result in zip(found.at.tolist(), results, strict=True))
    return _VECTORS_H.format(kind="abc" if design.pace else "complex", inputs="".join(inputs), vectors="".join(vectors))


def _c_number(value: float) -> str:
    """An int as it is, and a float in the fewest digits that give the same float32."""
    return str(value) if isinstance(value, int) else f"{np.float32(value)!s}F"


def _c_list(items: Iterable[str]) -> str:
    return f"{{{', '.join(items)}}}"


def _c_pair(re: float, im: float) -> str:
    return _c_list(map(_c_number, (re, im)))


def _c_string(name: str) -> str:
    """A string literal. Whatever could end it, or start a trigraph, is written in octal."""
    encoded = name.encode(errors="replace")
    return '"' + "".join(chr(byte) if byte in _PLAIN_CHARACTERS else f"\\{byte:03o}" for byte in encoded) + '"'
