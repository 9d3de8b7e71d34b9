"""An FMI 2.0 co-simulation unit: the core's sources, and binaries for whatever this machine can compile for."""

from __future__ import annotations

import hashlib
import io
import os
import re
import shlex
import shutil
import sys
import uuid
import zipfile
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import metadata, resources
from pathlib import PurePosixPath
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from etabus.common import Bus, InputError, Status
from etabus.core import Design
from etabus_hil import cached_build, source_files

_MINGW = "x86_64-w64-mingw32-gcc"
_COMPILER_FLAGS = ("-std=c99", "-O2", "-ffp-contract=off", "-shared", "-I.")
_SUFFIXES = {"linux": ".so", "darwin": ".dylib", "win": ".dll"}
_STAND_IN = "fmi2Functions.h"
# The firmware's reading of a configuration.
_FIRMWARE_PARTS = re.compile(r"(bytes|protocol|settings)\.[ch]")

_STATUS_BITS = ", ".join(f"{flag.value} {flag}" for flag in Status)
_UNITS = {  # in the SI's base units
    "s": {"s": "1"},
    "1/s": {"s": "-1"},
    "rad/s": {"s": "-1", "rad": "1"},
    "Hz": {"s": "-1"},
    "Hz/s": {"s": "-2"},
    "deg": {"rad": "1", "factor": "0.017453292519943295"},
}


@dataclass(frozen=True, kw_only=True)
class Fmu:
    """`content` is the file. `platforms` are those that it has a binary for, as FMI names them."""

    content: bytes
    platforms: list[str]
    inputs: list[str]
    outputs: list[str]


def make_fmu(bus: Bus, design: Design, name: str, description: str) -> Fmu:
    """The same arguments give the same file. Its model's identifier is "etabus_" and `name`, as C allows it."""
    identifier = "etabus" + re.sub(r"\W", "_", f"_{name}".removeprefix("_etabus"), flags=re.ASCII)
    variables, sources = _Variables(bus, design), _sources()
    names = [variable.name for variable in variables.inputs]
    fingerprint = hashlib.sha256(repr((sorted(sources.items()), variables.header(""), names)).encode())
    guid = f"{{{uuid.UUID(bytes=fingerprint.digest()[:16])}}}"
    sources["variables.h"] = variables.header(guid).encode()
    compiled = sorted(path for path in sources if path.endswith(".c"))

    tool = f"etabus {metadata.version('etabus')}"
    files = {
        "modelDescription.xml": variables.description(
            identifier, compiled, guid=guid, description=description, generationTool=tool
        )
    }
    files |= {f"sources/{path}": content for path, content in sources.items() if path != _STAND_IN}
    compilers = _compilers()
    for platform, compiler in compilers.items():
        system = platform.rstrip("2346")
        own = ["-static", "-Wl,--no-insert-timestamp"] if system == "win" else ["-fPIC", "-fvisibility=hidden"]
        library = f"unit{_SUFFIXES[system]}"
        (built,) = cached_build(
            compiler, sources, [[*compiler, *_COMPILER_FLAGS, *own, *compiled, "-lm", "-o", library]], [library]
        )
        files[f"binaries/{platform}/{identifier}{_SUFFIXES[system]}"] = built.read_bytes()
    outputs = [variable.name for variable in (*variables.outputs, *variables.integers) if variable.shown]
    return Fmu(content=_zipped(files), platforms=list(compilers), inputs=names, outputs=outputs)


@dataclass(frozen=True)
class _Variable:
    """An output whose part the bus lacks is not `shown`. It keeps its place, so that the C needs no special case."""

    name: str
    description: str
    unit: str | None = None
    start: float = 0
    shown: bool = True


class _Variables:
    """A variable's value reference is its place among `reals`, which are the outputs and the inputs, or `integers`."""

    def __init__(self, bus: Bus, design: Design) -> None:
        self._design, wanted = design, design.configuration
        sampled, machine = design.pace is not None, wanted.machine is not None
        elements = ", ".join(f"{1 << k} {name}" for k, name in enumerate(design.element_names))
        self.outputs = [
            _Variable("t", "The time of the newest input used", "s"),
            _Variable("rho", "The rate of change of the voltage's size, over that size", "1/s"),
            _Variable("omega", "The frequency, from nominal", "rad/s"),
            _Variable("frequency_hz", "The frequency", "Hz", bus.nominal_hz),
            _Variable("rocof_hz_s", "The rate of change of frequency", "Hz/s"),
            _Variable("uncertainty_hz", "One standard deviation of the frequency's error; NaN for a PLL", "Hz"),
            _Variable("t_stamp", "The time that the estimate stands for", "s", shown=sampled),
            _Variable("v_mag", "The size of the voltage's phasor, per unit", shown=sampled),
            _Variable("v_deg", "The angle of the voltage's phasor", "deg", shown=sampled),
            _Variable("gamma_p", "The load's exponent of active power; NaN while unknown", shown=wanted.exponents),
            _Variable("gamma_q", "The load's exponent of reactive power; NaN while unknown", shown=wanted.exponents),
            _Variable("rotor_hz", "The speed of the machine's rotor", "Hz", shown=machine),
        ]
        self.integers = [
            _Variable(
                "status", f"Flag bits: {_STATUS_BITS}. Trusted without the first four", start=Status.SETTLING.value
            ),
            _Variable("pickup", f"The elements that have picked up, as bits: {elements}", shown=bool(elements)),
            _Variable("trip", f"The elements that have tripped, as bits: {elements}", shown=bool(elements)),
            _Variable("blocked", f"The elements that are blocked, as bits: {elements}", shown=bool(elements)),
            _Variable("rotor_status", "The flag bits of rotor_hz", shown=machine),
        ]
        self._parts = ("a", "b", "c") if sampled else ("re", "im")
        self._breakers = [_Variable(name, "A breaker: 1 if closed, 0 if open", start=1) for name in bus.breaker_names]
        channels = (f"{name}_{part}" for name in bus.phasor_names for part in self._parts)
        self.inputs = [*(_Variable(name, "Per unit; NaN if missing") for name in channels), *self._breakers]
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


def _sources() -> dict[str, bytes]:
    """By their path in sources/, which is the only folder that a simulator puts on the include path."""
    files = {file.name: file.read_bytes() for file in resources.files(__package__).joinpath("fmu").iterdir()}
    for folder, place in (("c_core/include", ""), ("c_core/src", "core/"), ("binding", "")):
        files |= {place + path.removeprefix(f"{folder}/"): content for path, content in source_files(folder).items()}
    firmware = {PurePosixPath(path).name: content for path, content in source_files("firmware_model/src").items()}
    return files | {name: content for name, content in firmware.items() if _FIRMWARE_PARTS.fullmatch(name)}


def _compilers() -> dict[str, list[str]]:
    """Those that are installed, of this machine's own and MinGW, by platform."""
    system = {"win32": "win"}.get(sys.platform, sys.platform)
    own = shlex.split(os.environ.get("CC", "")) or ["gcc" if system == "win" else "cc"]
    commands = {"win64": [_MINGW]}
    if system in _SUFFIXES and shutil.which(own[0]):
        commands[f"{system}{64 if sys.maxsize > 2**32 else 32}"] = own
    return {platform: command for platform, command in sorted(commands.items()) if shutil.which(command[0])}


def _zipped(files: Mapping[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path, data in files.items():
            entry = zipfile.ZipInfo(path)  # with a fixed date
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return content.getvalue()
