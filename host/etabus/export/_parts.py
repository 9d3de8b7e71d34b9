"""The lines of etabus_bus.h for the parts beside the estimator."""

from __future__ import annotations

from collections.abc import Iterator

from etabus.common import KINDS
from etabus.core import Design, delay_steps

from ._literals import listed, number, pair, text

_ELEMENTS = [kind.c_name for kind in KINDS.values()]


def switches(design: Design) -> Iterator[str]:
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


def constants(design: Design) -> Iterator[str]:
    wanted, device = design.configuration, design.parts.device
    if wanted.delays_s:
        delays_s = listed(number(float(delay_s)) for delay_s in wanted.delays_s)
        yield f"static const float etabus_bus_delays_s[ETABUS_BUS_NEIGHBORS] = {delays_s};"
    if wanted.elements:
        yield "/* In the order of a decision's bits: kind, pickup, hysteresis, delay_s, block_pu and window_s. */"
        yield f"#define ETABUS_BUS_ELEMENT_NAMES {', '.join(map(text, design.element_names))}"
        yield "static const etabus_element etabus_bus_elements[ETABUS_BUS_ELEMENTS] = {"
        for kind, *settings in wanted.elements:
            yield f"    {listed([_ELEMENTS[int(kind)], *(number(float(value)) for value in settings)])},"
        yield "};"
    if wanted.sensors and (wanted.device or wanted.exponents):
        yield f"static const etabus_sensors etabus_bus_sensors = {listed(map(hex, wanted.sensors))};"
    if wanted.device and device:
        law = listed([f"ETABUS_DEVICE_{device.kind.upper()}", *map(number, wanted.device[1:])])
        yield f"static const etabus_device_law etabus_bus_law = {law};"
    if wanted.sensors and wanted.machine:
        r, x, own = wanted.machine
        sensors = listed(map(hex, (wanted.sensors[0], own)))
        yield f"static const etabus_sensors etabus_bus_machine_sensors = {sensors};"
        yield f"static const etabus_complex_f32 etabus_bus_impedance = {pair(r, x)};"
