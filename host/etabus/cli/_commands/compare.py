"""`etabus compare`."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from .. import _groups as groups
from .. import _options as options
from .._terminal import working

_FOR_RECORDS = ("bus", "voltage", "nominal", "shift", "truth", "frequency", "event")
_FOR_SCENARIOS = ("at", "rate", "noise", "seed", *groups.Flaws.__annotations__, *groups.Sampling.__annotations__)


def compare(
    *,
    context: typer.Context,
    sources: Annotated[
        list[str], typer.Argument(metavar="SOURCE...", help="A built-in scenario, a scenario's TOML file, or records.")
    ],
    output: options.Folder = Path("out/compare"),
    bus: options.BusFile = None,
    voltage: options.Voltage = None,
    nominal: options.Nominal = None,
    shift: options.Shift = None,
    truth: Annotated[
        Path | None, options.option("--truth", "CSV", "A record's truth, if not the truth.csv beside a record.csv.")
    ] = None,
    frequency: Annotated[
        str | None, options.option("--frequency", "COLUMN", "Judge by this column of the record, in Hz.")
    ] = None,
    event: Annotated[
        list[float] | None,
        options.option("--event", "S", "The time of an event in a record; repeat it for more. Else they are found."),
    ] = None,
    window: Annotated[
        float | None,
        options.option(
            "--window", "S", "The length of the PMUs' filter. Else none in a scenario, and two cycles with no bus file."
        ),
    ] = None,
    at: options.At = None,
    rate: options.Rate = options.RATE,
    noise: options.UsualNoise = None,
    seed: options.Seed = 0,
    flaws: groups.Flaws,
    sampling: groups.Sampling,
    pmu_class: options.PmuClass = None,
    choice: groups.Choice,
    serial: groups.Serial,
    progress: options.ShowProgress = None,
    as_json: options.Json = False,
) -> None:
    """Put the estimators side by side on a scenario or a record.

    Prints a table and writes report.html. The options from --bus to --event are for records, and those from --at to
    --adc-bits for scenarios; any from --samples to --class makes a scenario's record waveforms. Those from --method on
    choose the estimator under test.

    \b
    Examples:
      etabus compare wscc9-fault7 --at 4 --rate 60 --window 0.0333 --vt-loss 2 3.5
      etabus compare wscc9-phase-jump --class P --unbalance 0.02 --harmonic 5:0.01
      etabus compare out/demo/record.csv --bus out/demo/bus.toml
      etabus compare fault.cfg
    """
    with working("Running and tuning the estimators", progress) as advance:
        from etabus import analysis
        from etabus.report import render_html

        from .._comparison import show
        from .._files import keeping_rows, save, truth_beside

        pmu_class = pmu_class and pmu_class.upper()
        setup, link = choice.setup(), serial.link()
        source, stale = sources[0], list[str]()
        if _is_scenario(source) and not sources[1:]:
            options.refuse(context, _FOR_RECORDS, f"is for a record, and {source} is taken as a scenario")
            implied = pmu_class is not None or setup.needs_samples
            waveform = sampling.waveform(context, implied=implied)
            usual_noise = options.SAMPLE_NOISE if waveform else options.NOISE
            chain = flaws.chain(usual_noise if noise is None else noise, window or 0.0, seed)
            case = analysis.simulate_case(source, chain, at=at, rate=rate, waveform=waveform, pmu_class=pmu_class)
        else:
            options.refuse(context, _FOR_SCENARIOS, f"is for a scenario, and {source} is taken as a record")
            if truth is None and frequency is None:
                truth, stale = truth_beside(Path(source))
            case = analysis.open_case(
                sources,
                bus,
                voltage=voltage,
                nominal_hz=nominal,
                window_s=window,
                truth_file=truth,
                frequency=frequency,
                events=event,
                pmu_class=pmu_class,
                shifts=options.shifts(shift),
            )
            case = replace(case, notes=(*case.notes, *stale))
        with keeping_rows(output / "estimates.csv"):
            comparison = analysis.compare(case, setup, link=link, progress=advance)
        files = save({output / "report.html": render_html(comparison)}, [*map(Path, sources), bus, truth])
    show(comparison, files, as_json)


def _is_scenario(source: str) -> bool:
    """A TOML file, or a bare word that is not a file."""
    path = Path(source)
    bare = not path.suffix and len(path.parts) == 1 and not os.path.isfile(path)  # noqa: PTH113 (is_file can raise)
    return bare or path.suffix.lower() == ".toml"
