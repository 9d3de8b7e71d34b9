"""A unit's variables, and the two files that state them: one for the simulator and one for the C."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from etabus.common import Bus, InputError, Status
from etabus.core import Design

_FLAGS = ", ".join(f"{flag.value} {flag}" for flag in Status)
_UNITS = {  # in the SI's base units
    "s": {"s": "1"},
    "1/s": {"s": "-1"},
    "rad/s": {"s": "-1", "rad": "1"},
    "Hz": {"s": "-1"},
    "Hz/s": {"s": "-2"},
    "deg": {"rad": "1", "factor": "0.017453292519943295"},
}


@dataclass(frozen=True)
class Variable:
    """An output whose part the bus lacks is not `shown`. It keeps its place, so that the C needs no special case."""

    name: str
    description: str
    unit: str | None = None
    start: float = 0
    shown: bool = True


class Variables:
    """A variable's value reference is its place among `reals`, which are the outputs and the inputs, or `integers`."""

    def __init__(self, bus: Bus, design: Design) -> None:
        self._design, wanted = design, design.configuration
        sampled, machine = design.pace is not None, wanted.machine is not None
        elements = ", ".join(f"{1 << k} {name}" for k, name in enumerate(design.element_names))
        self.outputs = [
            Variable("t", "The time of the newest input used", "s"),
            Variable("rho", "The rate of change of the voltage's size, over that size", "1/s"),
            Variable("omega", "The frequency, from nominal", "rad/s"),
            Variable("frequency_hz", "The frequency", "Hz", bus.nominal_hz),
            Variable("rocof_hz_s", "The rate of change of frequency", "Hz/s"),
            Variable("uncertainty_hz", "One standard deviation of the frequency's error; NaN for a PLL", "Hz"),
            Variable("t_stamp", "The time that the estimate stands for", "s", shown=sampled),
            Variable("v_mag", "The size of the voltage's phasor, per unit", shown=sampled),
            Variable("v_deg", "The angle of the voltage's phasor", "deg", shown=sampled),
            Variable("gamma_p", "The load's exponent of active power; NaN while unknown", shown=wanted.exponents),
            Variable("gamma_q", "The load's exponent of reactive power; NaN while unknown", shown=wanted.exponents),
            Variable("rotor_hz", "The speed of the machine's rotor", "Hz", shown=machine),
        ]
        self.integers = [
            Variable("status", f"Flag bits: {_FLAGS}. Trusted without the first four", start=Status.SETTLING.value),
            Variable("pickup", f"The elements that have picked up, as bits: {elements}", shown=bool(elements)),
            Variable("trip", f"The elements that have tripped, as bits: {elements}", shown=bool(elements)),
            Variable("blocked", f"The elements that are blocked, as bits: {elements}", shown=bool(elements)),
            Variable("rotor_status", "The flag bits of rotor_hz", shown=machine),
        ]
        self._parts = ("a", "b", "c") if sampled else ("re", "im")
        self._breakers = [Variable(name, "A breaker: 1 if closed, 0 if open", start=1) for name in bus.breaker_names]
        channels = (f"{name}_{part}" for name in bus.phasor_names for part in self._parts)
        self.inputs = [*(Variable(name, "Per unit; NaN if missing") for name in channels), *self._breakers]
        self.reals = [*self.outputs, *self.inputs]

        names = Counter(variable.name for variable in (*self.reals, *self.integers) if variable.shown)
        for name, count in names.items():
            if count > 1 or not name.isprintable():
                cause = "would be the name of two variables" if count > 1 else "cannot be the name of a variable"
                raise InputError(f"{name!r} {cause} of the unit; rename that channel")

    def header(self, guid: str) -> str:
        """variables.h"""
        design, wanted, wiring = self._design, self._design.configuration, self._design.wiring
        place = {variable.name: len(self.outputs) + k for k, variable in enumerate(self.inputs)}

        def places(names: Iterable[str]) -> str:
            return "".join(f"{place[f'{name}_{self._parts[0]}']}, " for name in names) + "0"

        breakers = [(place[name], *wiring.switched_by(name)) for name in wiring.breakers]
        macros = {
            "GUID": f'"{guid}"',
            "NUMERIC(name)": f"name##_{design.suffix}",
            "NOMINAL_HZ": float(wanted.nominal_hz),
            "RATE": float(wanted.rate),
            "STEP_TEXT": f'"1/{wanted.rate:.10g} s"',
            "SAMPLES": design.pace.per_cycle.numerator if design.pace else 0,
            "CYCLES": design.pace.per_cycle.denominator if design.pace else 0,  # that hold so many samples
            "DELAY_S": (design.pace and design.pace.delay_s) or 0.0,
            "EXPONENTS": int(wanted.exponents),
            "MACHINE": int(wanted.machine is not None),
            "REALS": f"{len(self.reals)}U",
            "INTEGERS": f"{len(self.integers)}U",
            "FIRST_BREAKER": f"{len(self.reals) - len(self._breakers)}U",
            "VOLTAGE": place[f"{wiring.voltage}_{self._parts[0]}"],
            "NEIGHBORS": places(wiring.neighbors),
            "CURRENTS": places(wiring.currents),
            "BREAKERS": ", ".join("{{{}, {:#x}, {:#x}, {:#x}}}".format(*row) for row in [*breakers, (0, 0, 0, 0)]),
            "CONFIGURATION": ", ".join(map(str, wanted.encode())),
        }
        lines = [
            "/* Written by `etabus export --fmu`. The configuration is in the form that the test firmware takes. */",
            *(f"#define MODEL_{name} {value}" for name, value in macros.items()),
            *(f"#define REAL_{variable.name} {k}" for k, variable in enumerate(self.outputs)),
            *(f"#define INTEGER_{variable.name} {k}" for k, variable in enumerate(self.integers)),
        ]
        return "\n".join(lines) + "\n"

    def description(self, identifier: str, sources: Sequence[str], **facts: str) -> bytes:
        """modelDescription.xml, with these `facts` as attributes of its root."""
        root = Element("fmiModelDescription", fmiVersion="2.0", modelName=identifier)
        root.attrib |= facts
        abilities = (
            "canHandleVariableCommunicationStepSize",
            "canNotUseMemoryManagementFunctions",
            "canGetAndSetFMUstate",
        )
        interface = SubElement(root, "CoSimulation", {"modelIdentifier": identifier} | dict.fromkeys(abilities, "true"))
        SubElement(interface, "SourceFiles").extend(Element("File", name=name) for name in sources)
        units = SubElement(root, "UnitDefinitions")
        for name, exponents in _UNITS.items():
            SubElement(SubElement(units, "Unit", name=name), "BaseUnit", exponents)
        step_s = repr(1 / self._design.configuration.rate)
        SubElement(root, "DefaultExperiment", startTime="0", stopTime="1", stepSize=step_s)

        listed, outputs = SubElement(root, "ModelVariables"), SubElement(SubElement(root, "ModelStructure"), "Outputs")
        for kind, variables in (("Real", self.reals), ("Integer", self.integers)):
            for reference, variable in enumerate(variables):
                if not variable.shown:
                    continue
                is_input = kind == "Real" and reference >= len(self.outputs)
                scalar = SubElement(listed, "ScalarVariable", name=variable.name, valueReference=str(reference))
                scalar.attrib |= {"description": variable.description, "causality": "input" if is_input else "output"}
                SubElement(scalar, kind, {"unit": variable.unit} if variable.unit else {}, start=f"{variable.start:g}")
                if not is_input:
                    scalar.attrib |= {"variability": "discrete", "initial": "exact"}
                    SubElement(outputs, "Unknown", index=str(len(listed)), dependencies="")
        indent(root)
        return bytes(tostring(root, "UTF-8", xml_declaration=True))
