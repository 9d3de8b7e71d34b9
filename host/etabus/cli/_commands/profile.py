"""`etabus profile`."""

from __future__ import annotations

import dataclasses
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .. import _groups as groups
from .. import _options as options
from .._terminal import remark, say, say_json, say_table, working

if TYPE_CHECKING:
    from etabus.profile import Profile


@dataclasses.dataclass(kw_only=True)
class _Choice(groups.Choice):
    method: Annotated[
        str,
        options.option(
            "--method", "NAME", "eta, local, srf-pll, lag-pll, ddsrf-pll, zero-crossing, or your own .c file."
        ),
    ] = "eta"


def profile(
    *,
    context: typer.Context,
    choice: _Choice,
    neighbors: Annotated[int, options.option("--neighbors", "N", "From 0 to 8, each with one line.")] = 3,
    own_currents: Annotated[
        bool, typer.Option("--own-currents", help="A current for each line, in place of their total.")
    ] = False,
    rate: Annotated[float, options.option("--rate", "N", "Steps a second, from 10 to 10,000.")] = options.RATE,
    pmu_class: Annotated[
        str | None, options.option("--class", "P|M", "Take samples, and measure this front end and the whole chain.")
    ] = None,
    samples_a_cycle: Annotated[int, options.option("--samples-a-cycle", "N", "With --class: from 12 to 256.")] = 64,
    default_limits: Annotated[
        bool, typer.Option("--default-limits", help="Build the core as it comes, and not for this bus alone.")
    ] = False,
    alone: Annotated[bool, typer.Option("--alone", help="Leave out the other methods.")] = False,
    baseline: Annotated[
        Path | None, options.option("--baseline", "FILE", "Fail if a figure has grown since this earlier JSON.")
    ] = None,
    tolerance: Annotated[float, options.option("--tolerance", "PERCENT", "The growth that --baseline allows.")] = 0.0,
    output: Annotated[
        Path | None, options.option("--output", "DIR", "Write profile.html, with plots, and profile.json here.", "-o")
    ] = None,
    round_trips: Annotated[int, options.option("--round-trips", "N", "How many to time; 0 for none.")] = 500,
    serial: groups.Unbatched,
    progress: options.ShowProgress = None,
    as_json: options.Json = False,
) -> None:
    """Measure an estimator's cost and latency, beside the other methods'.

    Cost is in instructions on an emulated board, cycles on a real one, and nanoseconds on this machine. The exit
    status is 1 if a figure has grown past the baseline.

    \b
    Examples:
      etabus profile --target qemu-m4f -o out/profile
      etabus profile --target qemu-m4f --class P --neighbors 0
      etabus profile --target qemu-m0 --numeric fixed --baseline profile.json
      etabus profile --target qemu-m4f --method examples/zero_crossing.c
    """
    with working("Profiling", progress) as advance:
        from etabus import profile as study
        from etabus.common import InputError
        from etabus.core import TARGETS
        from etabus.report import profile as report

        from .._files import save

        setup = choice.setup()
        if pmu_class is None and setup.is_file and setup.needs_samples:
            pmu_class = "P"
        for unused, names, reason in (
            (pmu_class is None, ["samples_a_cycle"], "needs --class"),
            (baseline is None, ["tolerance"], "needs --baseline"),
            (
                choice.target == "native" and round_trips,
                ["round_trips"],
                "needs a target with a serial link, such as 'model'",
            ),
        ):
            options.refuse(context, names if unused else (), reason)
        if not 0 <= tolerance <= 1000:
            raise InputError(f"--tolerance must be from 0 to 1000 percent, not {tolerance:g}")
        bench = study.Bench(
            neighbors=neighbors,
            own_currents=own_currents,
            default_limits=default_limits,
            rate=rate,
            pmu_class=pmu_class and pmu_class.upper(),
            samples_a_cycle=samples_a_cycle,
        )
        link = serial.link()
        held = study.Baseline.read(baseline, bench, setup) if baseline else None
        result = study.profile(bench, setup, alone=alone, round_trips=round_trips, link=link, progress=advance)
        figures = study.described(result)
        files = []
        if output:
            texts = {
                "profile.html": report.render_profile(result),
                "profile.json": json.dumps(figures, indent=2) + "\n",
            }
            files = save({output / name: text for name, text in texts.items()}, [baseline])

    grown = held.grown(figures, tolerance) if held else []
    if as_json:
        verdict = held and {"passed": not grown, "grown": [dataclasses.asdict(growth) for growth in grown]}
        say_json({**figures, "baseline": verdict, "files": files})
    else:
        _show(result)
        if held and not grown:
            say(f"no figure has grown past {baseline}, which holds {len(held.limits)}")
        say(*(f"wrote {name}" for name in files))
    if held and grown:
        remark(*(f"etabus: {baseline}: {growth}" for growth in grown))
        if choice.target in TARGETS and held.built_by not in (None, figures["built_by"]):
            remark(f"etabus: {baseline}: was made with another compiler: {held.built_by}")
        raise typer.Exit(1)


def _show(result: Profile) -> None:
    from etabus.report import profile as report

    say(report.title(result))
    for table in report.tables(result):
        say("", table.caption)
        say_table(table.headings, table.rows, table.words)
    if trip := result.round_trip:
        say("", "Histogram, ms")
        counts = [sum(trip.counts[at : at + 3]) for at in range(0, len(trip.counts), 3)]
        for edge, count in zip(trip.edges_ms[:-1:3], counts, strict=True):
            say(f"from {edge:8.3f} {count:7,} {'#' * -(-40 * count // max(counts))}".rstrip())
    say("", *report.notes(result))
