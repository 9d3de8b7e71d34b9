"""`etabus estimate`."""

from __future__ import annotations

import dataclasses
import functools
from pathlib import Path
from typing import Annotated

import typer

from .. import _groups as groups
from .. import _options as options
from .._terminal import emit, prints_to, remark, say, say_json, working


def estimate(
    *,
    records: options.Records,
    bus: options.BusFile = None,
    output: Annotated[
        Path | None, options.option("--output", "CSV", "The file to write, in place of standard output.", "-o")
    ] = None,
    voltage: options.Voltage = None,
    nominal: options.Nominal = None,
    window: Annotated[
        float | None,
        options.option("--window", "S", "With no bus file: the length of the PMU's filter, if not two cycles."),
    ] = None,
    shift: options.Shift = None,
    pmu_class: options.PmuClass = None,
    exponents: options.Exponents = False,
    uncertainty: Annotated[
        bool, typer.Option("--uncertainty", help="Add uncertainty_hz: one standard deviation of the frequency's error.")
    ] = False,
    choice: groups.Choice,
    serial: groups.Serial,
    progress: options.ShowProgress = None,
    as_json: options.Json = False,
) -> None:
    """Run one estimator over a record, or over several that are joined.

    Gives t, rho, omega, frequency_hz, rocof_hz_s and status as CSV. Waveforms add t_stamp, v_mag and v_deg, and a
    bus file with relay elements adds pickup, trip and blocked. One with a machine adds rotor_hz and rotor_status.

    \b
    Examples:
      etabus estimate out/demo/record.csv --bus out/demo/bus.toml -o eta.csv
      etabus estimate fault.cfg -o eta.csv
      etabus estimate west.cfg east.cfg --bus bus.toml -o eta.csv
      etabus estimate out/demo/record.csv --voltage V8 --numeric fixed > eta.csv
      etabus estimate out/demo/record.csv --bus out/demo/bus.toml --target /dev/ttyUSB0 -o eta.csv
    """
    from etabus.analysis import last_exponents, open_case, operations, summarize
    from etabus.core import find_method
    from etabus.records import format_estimates

    from .._files import keeping_rows, save
    from .._summary import described_operation, summary_lines

    link = serial.link()
    if output is not None and prints_to(output, "-o", as_json):
        output = None
    inputs = [*records, bus, find_method(choice.method).path]
    as_csv = functools.partial(format_estimates, uncertainty=uncertainty)
    with (
        keeping_rows(output, inputs, or_print=not as_json, as_csv=as_csv),
        working("Estimating", progress) as advance,
    ):
        case = open_case(
            records,
            bus,
            voltage=voltage,
            nominal_hz=nominal,
            window_s=window,
            shifts=options.shifts(shift),
            pmu_class=pmu_class and pmu_class.upper(),
        )
        setup = choice.setup().tuned_for(case.record.rate)
        trial = setup.trial(case, link=link, progress=advance, exponents=exponents)
        estimates = trial.estimates
        files = [] if output is None else save({output: as_csv(estimates)}, inputs)
    summary = summarize(estimates)
    operated = operations(case.bus, estimates)
    found = last_exponents(estimates)
    settled = {"rate": case.record.rate, **{key: getattr(case.bus, key) for key in ("nominal_hz", "noise", "window_s")}}
    settled["class"] = case.pmu_class
    if as_json:
        facts = {**dataclasses.asdict(setup), **settled, **dataclasses.asdict(summary)}
        facts |= found
        facts["elements"] = [described_operation(each) for each in operated]
        report = trial.link and dataclasses.asdict(trial.link)
        say_json({"source": case.name, **facts, "link": report, "notes": [*case.notes, *trial.notes], "files": files})
        return
    tuning = setup.tuning or (case.pmu_class and f"{case.pmu_class} class")
    lines = [
        f"{case.name}: {case.size}",
        *case.notes,
        f"estimator: {', '.join(filter(None, (setup.label, tuning)))}",
        *trial.notes,
        *summary_lines(summary),
        *_exponent_lines(found),
        *(f"element {each.name} ({each.setting}): {each.outcome}" for each in operated),
    ]
    if output is None:
        emit(as_csv(estimates))
        remark(*lines)
    else:
        say(*lines, f"wrote {output}")


def _exponent_lines(found: dict[str, float | None]) -> list[str]:
    unknown = "unknown: the voltage moved too little, or that part of the load is about zero or changes by itself"
    return [f"{key}: {unknown if gamma is None else f'{gamma:z.2f} when last known'}" for key, gamma in found.items()]
