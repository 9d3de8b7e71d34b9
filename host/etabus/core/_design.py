"""When the rows of a sampled estimator fall due, and what time each stands for."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etabus.common import KINDS, Bus, InputError, check_known
from etabus_hil import Configuration, CustomFile

from ._c import ffi, lib
from ._custom.program import Program
from ._custom.worker import load_program
from ._methods import METHODS, Method, find_method
from ._wiring import Parts, Wiring, choose_parts

ROWS_A_CYCLE: int = lib.ETABUS_FRAMES_A_CYCLE

_CLASSES = {None: lib.ETABUS_CLASS_NONE, "P": lib.ETABUS_CLASS_P, "M": lib.ETABUS_CLASS_M}
_DELAY_CYCLES = {"P": lib.ETABUS_DELAY_CYCLES_P, "M": lib.ETABUS_DELAY_CYCLES_M}
_KINDS = {kind: number for number, kind in enumerate(KINDS)}
_SUFFIXES = {"float": "f32", "fixed": "q31"}
_SCALARS = ("method", "nominal_hz", "rate", "noise", "window_s", "bandwidth_hz", "damping", "pmu_class")

CLASSES = tuple(_DELAY_CYCLES)
USUAL_DAMPING = 0.707
USUAL_NOISE = 1e-4
NUMERICS = tuple(_SUFFIXES)


@dataclass(frozen=True, kw_only=True)
class RowTiming:
    """When the rows of an estimator on samples fall due, and what time each stands for.

    `delay_s` is the front end's group delay. A PLL has no front end, and its row stands for its own sample.
    """

    rate: float
    per_cycle: Fraction
    delay_s: float | None

    def rows(self, taken: int, count: int) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Of `count` samples that follow `taken` others: those that give a row, and how much earlier it is stamped."""
        cycle, quarters = self.per_cycle.numerator, self.per_cycle.denominator * ROWS_A_CYCLE
        first, end = ((samples - 1) * quarters // cycle + 1 if samples else 0 for samples in (taken, taken + count))
        whole, rest = divmod(first * cycle, quarters)  # in Python's integers, which no length of run can overflow
        due = rest + np.arange(end - first, dtype=np.int64) * cycle
        at = -(-due // quarters)
        late = (at * quarters - due) / quarters
        return at + (whole - taken), np.zeros(len(at)) if self.delay_s is None else late / self.rate + self.delay_s


@dataclass(frozen=True, kw_only=True)
class Design:
    """`chain` points to the C chain, started, whose name ends in `suffix`. `configuration` is what it was made from.

    A `program` is the file whose method takes the estimator's place. That is not in this chain, but in its target's.
    """

    parts: Parts
    configuration: Configuration
    suffix: str
    chain: Any
    element_names: tuple[str, ...]
    pace: RowTiming | None
    program: Program | None = None

    @property
    def wiring(self) -> Wiring:
        return self.parts.wiring

    @property
    def c_file(self) -> CustomFile | None:
        return self.program.c if self.program else None


def usual_bandwidth_hz(rate: float) -> float:
    """The natural frequency that a PLL is commonly given: 10 Hz, or a twelfth of a rate that is too slow for that."""
    return min(10.0, rate / 12)


def check_method(method: str, numeric: str, bandwidth_hz: float | None, damping: float | None) -> Method:
    """The method, if these choices go with it. A file is not yet read."""
    found = find_method(method)
    check_known("number format", numeric, NUMERICS)
    if found.family == "annex":
        raise InputError("the reference estimator takes whole records only, so it cannot run step by step")
    if found.family != "pll" and (bandwidth_hz is not None or damping is not None):
        own = "is tuned in its file" if found.path else "tunes itself from the noise"
        raise InputError(f"bandwidth and damping tune a PLL; the method '{method}' {own}")
    if found.path and numeric != "float":
        raise InputError(f"the method '{method}' takes and gives floats, so it has no number format '{numeric}'")
    return found


def needs_samples(method: str) -> bool:
    """Whether it has no step on phasors. This loads the user's file."""
    found = find_method(method)
    return not found.phasors or bool(found.path and "step" not in load_program(found.path).functions)


def error_text(error: int) -> str:
    return str(ffi.string(lib.etabus_error_text(error)).decode())


def design(
    bus: Bus,
    rate: float,
    method: str,
    numeric: str,
    bandwidth_hz: float | None,
    damping: float | None,
    pmu_class: str | None = None,
    *,
    exponents: bool = False,
) -> Design:
    """The core checks the numbers and works out the coefficients, so that C callers get the same as we do."""
    found = check_method(method, numeric, bandwidth_hz, damping)
    program = load_program(found.path) if found.path else None
    if pmu_class is not None:
        check_known("class", pmu_class, CLASSES)
    elif needs_samples(method):
        advice = f"it needs {program.name_of('step')}" if program and found.phasors else f"use {', '.join(METHODS)}"
        raise InputError(f"the method '{method}' takes three-phase samples; on phasors, {advice}")

    parts = choose_parts(bus, found, exponents=exponents)
    wiring = parts.wiring
    configuration = Configuration(
        numeric=numeric,
        method=found.number,
        neighbors=len(wiring.neighbors),
        currents=len(wiring.currents),
        nominal_hz=bus.nominal_hz,
        rate=rate,
        noise=USUAL_NOISE if bus.noise is None else bus.noise,
        window_s=bus.window_s,
        bandwidth_hz=usual_bandwidth_hz(rate) if bandwidth_hz is None else bandwidth_hz,
        damping=USUAL_DAMPING if damping is None else damping,
        branches=[(k, current, *branch.admittances()) for branch, k, current in wiring.branches],
        pmu_class=_CLASSES[pmu_class],
        elements=element_settings(bus),
        delays_s=_delays(wiring, pmu_class) if found.row and not program else (),
        custom=program.c.checksum if program and program.c else None,
        **parts.configured,
    )
    chain, error = configured_chain(configuration)
    if error != lib.ETABUS_OK:
        unit = "samples" if pmu_class else "steps"
        raise InputError(f"cannot set up '{method}' in {numeric} at {rate:g} {unit} a second: {error_text(error)}")
    pace = None
    if pmu_class is not None:
        delay_s = None if found.family == "pll" else _DELAY_CYCLES[pmu_class] / bus.nominal_hz
        counts = chain.sampler_coefficients
        pace = RowTiming(rate=rate, per_cycle=Fraction(counts.cycle, counts.stride), delay_s=delay_s)
    return Design(
        parts=parts,
        configuration=configuration,
        suffix=_SUFFIXES[numeric],
        chain=chain,
        element_names=bus.element_names,
        pace=pace,
        program=program,
    )


def _delays(wiring: Wiring, pmu_class: str | None) -> list[float]:
    """Each neighbor's, or none if no neighbor is late."""
    delays = {neighbor: branch.delay_s for branch, neighbor, _ in wiring.branches}
    if not any(delays.values()):
        return []
    if pmu_class:
        raise InputError("delay_s: is for phasors; line up the neighbors' samples by their time stamps")
    if any(current == len(wiring.currents) for _, _, current in wiring.branches):
        raise InputError("delay_s: a bus with late neighbors needs the current of every branch, or their total")
    return [delays[neighbor] for neighbor in range(len(wiring.neighbors))]


def element_settings(bus: Bus) -> list[tuple[int, float, float, float, float, float]]:
    """The fields of each `etabus_element`."""
    return [
        (_KINDS[e.kind], e.pickup, min(e.hysteresis, e.pickup), e.delay_s, e.block_pu, e.window_s) for e in bus.elements
    ]


def chain_parts(wanted: Configuration) -> int:
    """The mask of the parts beside the estimator."""
    present = {
        lib.CHAIN_SAMPLER: wanted.pmu_class,
        lib.CHAIN_RELAY: wanted.elements,
        lib.CHAIN_DEVICE: wanted.device,
        lib.CHAIN_EXPONENTS: wanted.exponents,
        lib.CHAIN_MACHINE: wanted.machine,
        lib.CHAIN_DELAY: wanted.delays_s,
        lib.CHAIN_CUSTOM: wanted.custom is not None,
    }
    return sum(bit for bit, part in present.items() if part)


def configured_chain(wanted: Configuration, custom: Any = ffi.NULL) -> tuple[Any, int]:  # noqa: ANN401 (a C struct)
    """Do here what the firmware does with the same configuration. Gives the chain and an `etabus_error`."""
    suffix = _SUFFIXES[wanted.numeric]
    chain = ffi.new(f"chain_state_{suffix} *")
    rows = [(k, current, *((y.real, y.imag) for y in ys)) for k, current, *ys in wanted.branches]
    branches, elements = ffi.new("etabus_branch[]", rows), ffi.new("etabus_element[]", wanted.elements)
    config = {name: getattr(wanted, name) for name in _SCALARS} | {"branches": branches, "branch_count": len(rows)}
    r, x, machine_currents = wanted.machine or (0, 0, 0)
    settings = {
        "config": config,
        "elements": elements,
        "element_count": len(elements),
        "parts": chain_parts(wanted),
        "sensors": wanted.sensors or (),
        "law": wanted.device or (),
        "impedance": (r, x),
        "machine_currents": machine_currents,
        "delay_s": list(wanted.delays_s),
        "custom": custom,
    }
    return chain, int(getattr(lib, f"chain_configure_{suffix}")(chain, ffi.new("chain_settings *", settings)))
