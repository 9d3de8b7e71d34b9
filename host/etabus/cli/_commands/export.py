"""`etabus export`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from .. import _options as options
from .._terminal import say, say_json, working

_SAMPLES_A_CYCLE = 64


def export(
    bus: Annotated[Path, options.option("--bus", "FILE", "The bus file.")],
    output: Annotated[
        Path | None, options.option("--output", "PATH", "The kit's folder, by default out/kit; or FILE.fmu.", "-o")
    ] = None,
    fmu: Annotated[bool, typer.Option("--fmu", help="Write an FMI 2.0 co-simulation unit in place of a kit.")] = False,
    rate: Annotated[
        float | None,
        options.option(
            "--rate", "N", "Frames a second, usually 240; with --class, samples a second, usually 64 a cycle."
        ),
    ] = None,
    pmu_class: Annotated[
        str | None, options.option("--class", "P|M", "Take three-phase samples, through this front end.")
    ] = None,
    exponents: options.Exponents = False,
    method: Annotated[str, options.option("--method", "NAME", "eta, local, srf-pll, lag-pll or ddsrf-pll.")] = "eta",
    numeric: options.Numeric = "float",
    bandwidth: options.Bandwidth = None,
    damping: options.Damping = None,
    as_json: options.Json = False,
) -> None:
    """Write a C kit for one bus, which builds with CMake alone, or a unit for simulators.

    A kit holds the core's sources, a header with the bus's configuration, elements, device and machine, and an example
    that checks itself against test vectors. An FMI unit runs the same core in a tool such as Simulink.

    \b
    Examples:
      etabus export --bus out/demo/bus.toml --numeric fixed -o kit
      cmake -S kit -B kit/build && cmake --build kit/build && kit/build/example
      etabus export --bus out/demo/bus.toml --rate 240 --fmu -o bus8.fmu
    """
    from etabus.common import InputError, located, printable
    from etabus.core import check_method, design
    from etabus.export import make_fmu, make_kit
    from etabus.records import load_bus

    from .._files import save, save_editable

    if check_method(method, numeric, bandwidth, damping).path:
        raise InputError(
            f"a kit or a unit holds one of the core's methods; 'etabus firmware' takes '{method}', if it is C"
        )
    output = output or Path("out/etabus.fmu" if fmu else "out/kit")
    if fmu != (output.suffix.lower() == ".fmu"):
        raise InputError(f"{output}: " + ("a unit's name must end in .fmu" if fmu else "to write a unit, add --fmu"))
    loaded = load_bus(bus)
    pmu_class = pmu_class and pmu_class.upper()
    if rate is None:
        rate = _SAMPLES_A_CYCLE * loaded.nominal_hz if pmu_class else options.RATE
    pace = f"{rate:g} samples a second, {pmu_class} class" if pmu_class else f"{rate:g} steps a second"
    summary = f"{method} in {numeric}, at {pace}"
    notes = ["noise: the bus file states none, so 1e-4 pu is assumed"] if loaded.noise is None else []
    facts = {"source": str(bus), "rate": rate, "class": pmu_class, "method": method, "numeric": numeric}

    if fmu:
        with located(bus), working("Building the unit"):
            plan = design(loaded, rate, method, numeric, bandwidth, damping, pmu_class, exponents=exponents)
            unit = make_fmu(loaded, plan, output.stem, printable(f"Complex frequency at {loaded.voltage}: {summary}"))
        files = save({output: unit.content}, [bus])
        if not unit.platforms:
            notes.append("no C compiler was found, so the unit has sources only, which the simulator must build")
        elif "win64" not in unit.platforms:
            notes.append(
                "for a Windows binary too, install MinGW (Debian and Ubuntu: apt install gcc-mingw-w64-x86-64)"
            )
        facts |= {"inputs": unit.inputs, "outputs": unit.outputs, "platforms": unit.platforms}
        lines = [f"inputs, per unit: {', '.join(unit.inputs)}", f"outputs: {', '.join(unit.outputs)}"]
        lines.append(f"wrote {output}, with C sources" + "".join(f" and a {each} binary" for each in unit.platforms))
    else:
        with located(bus):
            kit = make_kit(
                loaded,
                rate,
                method=method,
                numeric=numeric,
                bandwidth_hz=bandwidth,
                damping=damping,
                pmu_class=pmu_class,
                exponents=exponents,
            )
        files, kept = save_editable(output, {output / name: text for name, text in kit.items()}, [bus])
        notes += kept
        lines = [f"wrote {len(files)} files in {output}; its README.md says how to build them"]
    if as_json:
        say_json({**facts, "notes": notes, "files": files})
    else:
        say(f"{bus}: {summary}", *notes, *lines)
