"""`etabus export`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from .. import _options as options
from .._terminal import say, say_json

_SAMPLES_A_CYCLE = 64


def export(
    bus: Annotated[Path, options.option("--bus", "FILE", "The bus file.")],
    output: options.Folder = Path("out/kit"),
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
    method: options.Method = "eta",
    numeric: options.Numeric = "float",
    bandwidth: options.Bandwidth = None,
    damping: options.Damping = None,
    as_json: options.Json = False,
) -> None:
    """Write a C kit for one bus, which builds with CMake alone.

    It holds the core's sources, a header with the bus's configuration, elements, device and machine, and an example
    that checks itself against test vectors.

    \b
    Example:
      etabus export --bus out/demo/bus.toml --numeric fixed -o kit
      cmake -S kit -B kit/build && cmake --build kit/build && kit/build/example
    """
    from etabus.common import located
    from etabus.core import check_method
    from etabus.export import make_kit
    from etabus.records import load_bus

    from .._files import save_editable

    check_method(method, numeric, bandwidth, damping)
    loaded = load_bus(bus)
    pmu_class = pmu_class and pmu_class.upper()
    if rate is None:
        rate = _SAMPLES_A_CYCLE * loaded.nominal_hz if pmu_class else options.RATE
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
    notes = ["noise: the bus file states none, so 1e-4 pu is assumed"] if loaded.noise is None else []
    notes += kept
    if as_json:
        choices = {"rate": rate, "class": pmu_class, "method": method, "numeric": numeric}
        say_json({"source": str(bus), **choices, "notes": notes, "files": files})
    else:
        pace = f"{rate:g} samples a second, {pmu_class} class" if pmu_class else f"{rate:g} steps a second"
        summary = f"{bus}: {method} in {numeric}, at {pace}"
        say(summary, *notes, f"wrote {len(files)} files in {output}; its README.md says how to build them")
