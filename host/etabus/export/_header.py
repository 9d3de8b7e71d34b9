"""etabus_bus.h: one bus's constant configuration."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from etabus.core import CLASSES, Design, is_pll

from ._literals import number, pair, text
from ._parts import constants, switches

_HEADERS = ("delay", "device", "etabus", "exponents", "machine", "relay", "sampler")


def bus_header(design: Design, method: str) -> str:
    wanted, wiring = design.configuration, design.wiring
    row = []
    if wanted.branches:
        row = [
            "/* Neighbor, current, y_self and y_mutual. */",
            "static const etabus_branch etabus_bus_branches[ETABUS_BUS_BRANCHES] = {",
            *(
                f"    {{{neighbor}, {current}, {pair(own.real, own.imag)}, {pair(mutual.real, mutual.imag)}}},"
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
        *switches(design),
        "/* The channels for a frame's `voltage`, `neighbor` and `current`, and for the bits of `branches_open`.",
        " * A branch with no breaker has an empty name, and a list with no entries is left out. */",
        *_names("VOLTAGE_NAME", [wiring.voltage]),
        *_names("NEIGHBOR_NAMES", wiring.neighbors),
        *_names("CURRENT_NAMES", wiring.currents),
        *_names("BREAKER_NAMES", [branch.closed or "" for branch, _, _ in wiring.branches]),
        "",
        *row,
        *_configs(design, method),
        *constants(design),
        "",
        "#endif",
    ]
    return "\n".join(lines) + "\n"


def _configs(design: Design, method: str) -> Iterator[str]:
    """The exponents and the machine may read branches and currents that the estimator does not."""
    wanted = design.configuration
    tuning = ("bandwidth_hz", "damping") if is_pll(method) else ()
    own = {"method": f"ETABUS_METHOD_{method.upper().replace('-', '_')}"}
    own |= {name: number(float(getattr(wanted, name))) for name in ("nominal_hz", "rate", "noise", "window_s", *tuning)}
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


def _names(macro: str, names: Sequence[str]) -> list[str]:
    return [f"#define ETABUS_BUS_{macro} {', '.join(map(text, names))}"] if names else []
