"""`etabus simulate`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from .. import _groups as groups
from .. import _options as options
from .._terminal import say, say_json, working


def simulate(
    *,
    context: typer.Context,
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A built-in name, such as wscc9-fault7, or a TOML file.")
    ],
    output: options.Folder,
    at: options.At = None,
    rate: options.Rate = options.RATE,
    noise: options.Noise = 0.0,
    seed: options.Seed = 0,
    window: Annotated[float, options.option("--window", "S", "The length of the PMUs' triangular filter.")] = 0.0,
    flaws: groups.Flaws,
    sampling: groups.Sampling,
    base: Annotated[
        tuple[float, float], options.option("--base", "KV MVA", "For COMTRADE: what 1 pu is in the primary.")
    ] = (230.0, 100.0),
    secondary: Annotated[
        tuple[float, float],
        options.option("--secondary", "V A", "For COMTRADE: the VTs' line-to-line and the CTs' rating."),
    ] = (110.0, 1.0),
    binary: Annotated[bool, typer.Option("--binary", help="Write binary COMTRADE in place of ASCII.")] = False,
    as_json: options.Json = False,
) -> None:
    """Simulate a grid and record one bus.

    Writes record.csv, bus.toml and truth.csv. Any option from --samples to --binary asks for three-phase waveforms,
    which go to record.cfg and record.dat (COMTRADE) in place of record.csv.

    \b
    Examples:
      etabus simulate wscc9-fault7 --samples 64 --harmonic 5:0.01 --adc-bits 16 -o out/fault7
      etabus simulate wscc9-load5 --at 8 --noise 1e-4 -o out/load5
    """
    from etabus.analysis import simulate_case

    from .._files import case_files, save_editable

    implied = any(options.is_given(context, name) for name in ("base", "secondary", "binary"))
    waveform = sampling.waveform(context, implied=implied)
    chain = flaws.chain(noise, window, seed)
    with working("Simulating"):
        case = simulate_case(scenario, chain, at=at, rate=rate, waveform=waveform)
        texts = case_files(case, output, base=base, secondary=secondary, binary=binary)
        files, kept = save_editable(output, texts, [Path(scenario)])
    if as_json:
        facts = {"source": case.name, "rows": len(case.record.t), "rate": case.record.rate, "events": case.events}
        say_json({**facts, "notes": [*case.notes, *kept], "files": files})
    else:
        say(f"{case.name}: {case.size}", *case.notes, *kept, f"wrote {', '.join(files)}")
