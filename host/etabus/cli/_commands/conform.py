"""`etabus conform`."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

from .. import _groups as groups
from .. import _options as options
from .._terminal import say, say_json, say_table, working


def conform(
    *,
    relay: Annotated[
        bool, typer.Option("--relay", help="Test the relay elements instead, in the manner of IEC 60255-181.")
    ] = False,
    pmu_class: Annotated[str, options.option("--class", "P|M", "The performance class.")] = "P",
    nominal: Annotated[float, options.option("--nominal", "50|60", "The nominal frequency, and the frame rate.")] = 60,
    output: Annotated[
        Path | None, options.option("--output", "DIR", "Write conformance.html, with plots, in this folder.", "-o")
    ] = None,
    test: Annotated[
        list[str] | None,
        options.option(
            "--test", "NAME", "Run only this test, such as ramp, or slope with --relay; repeat it for more."
        ),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Fewer and shorter signals than the standard asks for: for slow targets.")
    ] = False,
    samples_a_cycle: Annotated[int, options.option("--samples-a-cycle", "N", "From 12 to 256.")] = 64,
    anti_alias: Annotated[
        bool | None,
        typer.Option(
            "--anti-alias/--no-anti-alias",
            help="Filter ahead of the sampling. By default, below 64 samples a cycle.",
            show_default=False,
        ),
    ] = None,
    choice: groups.Choice,
    serial: groups.Unpaced,
    progress: options.ShowProgress = None,
    as_json: options.Json = False,
) -> None:
    """Put an estimator through the tests of IEC/IEEE 60255-118-1, or through those of a frequency relay.

    Gives each error against its limit. The exit status is 1 if a test fails.

    \b
    Examples:
      etabus conform --class M --nominal 50 --numeric fixed -o out/conform
      etabus conform --method srf-pll --test harmonics --test ramp
      etabus conform --relay --nominal 50
      etabus conform --target model --quick
    """
    with working("Running the standard's tests", progress) as advance:
        from rich.text import Text

        from etabus import conform as suite
        from etabus.report import conformance as report

        from .._files import save

        bench = suite.Bench(
            pmu_class=pmu_class.upper(),
            nominal_hz=nominal,
            samples_a_cycle=samples_a_cycle,
            anti_alias=anti_alias,
            quick=quick,
        )
        setup = choice.setup()
        link = serial.link()
        run = suite.conform_relay if relay else suite.conform
        result = run(bench, setup, tests=test or (), link=link, progress=advance)
        files = save({output / "conformance.html": report.render_conformance(result)}) if output else []
    if as_json:
        say_json({**dataclasses.asdict(setup.tuned_for(bench.rate)), **report.described(result), "files": files})
    else:
        say(report.title(result), *suite.notes(result), "")
        rows = [[Text(cell, "bold red" if report.FAILED in row else "") for cell in row] for row in report.rows(result)]
        say_table(report.headings(result), rows, words=report.WORDS)
        if relay:
            say("")
            say_table(["\n".join(each) for each in report.SHEET_HEADINGS], report.sheet_rows(result), words=1)
            say(*report.sheet_notes(result))
        say("", report.verdict(result), *(f"wrote {name}" for name in files))
    if not result.passed:
        raise typer.Exit(1)
