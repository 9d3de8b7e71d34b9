"""`etabus loop`."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .. import _groups as groups
from .. import _options as options
from .._terminal import printable, say, say_json, say_table, working

if TYPE_CHECKING:
    from etabus.loop import Run, Study


def loop(
    *,
    context: typer.Context,
    scenario: Annotated[
        str,
        typer.Argument(
            metavar="SCENARIO",
            help="A TOML file or a built-in name. The studies are shedding, blue-cut and fast-response.",
        ),
    ],
    output: options.Folder = Path("out/loop"),
    at: options.At = None,
    delay: Annotated[float, options.option("--delay", "S", "How long each answer takes to reach the grid.")] = 0.0,
    gain: Annotated[
        list[float] | None,
        options.option(
            "--gain", "X", "Run again with the converters X times as sensitive to frequency; repeat it for more."
        ),
    ] = None,
    rate: options.Rate = options.RATE,
    window: Annotated[float, options.option("--window", "S", "The length of the PMUs' triangular filter.")] = 0.0,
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
    """Let the estimator's trips and frequency act on a simulated grid.

    Runs the scenario with the estimator under test, with PLLs and with the true frequency. Prints what each did to the
    grid, and writes loop.csv and report.html. Any option from --samples to --class asks for waveforms.

    \b
    Examples:
      etabus loop shedding --numeric fixed --target qemu-m4f
      etabus loop blue-cut --class P
      etabus loop fast-response --delay 0.02
    """
    with working("Running the loops", progress) as advance:
        from etabus.loop import LoopStopped, Rig, compare_loops, format_run
        from etabus.report.loop import render_loop

        from .._files import keeping_rows, save

        pmu_class = pmu_class and pmu_class.upper()
        waveform = sampling.waveform(context, implied=pmu_class is not None or choice.setup().needs_samples)
        usual_noise = options.SAMPLE_NOISE if waveform else options.NOISE
        chain = flaws.chain(usual_noise if noise is None else noise, window, seed)
        rig = Rig(at=at, rate=rate, chain=chain, waveform=waveform, pmu_class=pmu_class, delay_s=delay)
        try:
            study = compare_loops(scenario, choice.setup(), rig, gains=gain, link=serial.link(), progress=advance)
        except LoopStopped as error:
            rows = format_run(error.run)
            with keeping_rows(output / "loop.csv", as_csv=lambda _: rows):
                raise
        texts = {output / "loop.csv": format_run(study.runs[0]), output / "report.html": render_loop(study)}
        files = save(texts, [Path(scenario)])
    _show(study, files, as_json)
    if study.runs[0].ended:
        raise typer.Exit(1)


def _show(study: Study, files: Sequence[str], as_json: bool) -> None:
    """The tables, the verdicts and the notes."""
    from rich.text import Text

    from etabus.report.loop import tables

    if as_json:
        say_json(
            {
                "source": study.name,
                "rows": len(study.runs[0].t),
                "rate": study.runs[0].simulation.rate,
                "class": study.rig.pmu_class,
                "delay_s": study.rig.delay_s,
                "runs": [_described(run, study.gains.get(run.name, ())) for run in study.runs],
                "verdicts": {each.key: {"outcome": each.outcome, "opponent": each.opponent} for each in study.verdicts},
                "link": study.runs[0].link and dataclasses.asdict(study.runs[0].link),
                "notes": study.notes,
                "files": files,
            }
        )
        return
    say(f"{study.name}: {study.size}", *study.notes)
    for table in tables(study):
        say("")
        say_table(
            [f"{printable(title)}\n{unit}" for title, unit in table.headings],
            [[Text(printable(cell.text), "bold" if cell.alarm else "") for cell in row] for row in table.rows],
            words=table.words,
        )
    if study.verdicts:
        say("", *(verdict.text for verdict in study.verdicts))
    say("", f"wrote {', '.join(files)}")


def _described(run: Run, gains: Sequence[Run]) -> dict[str, object]:
    return {
        "name": run.name,
        **(dataclasses.asdict(run.setup) if run.setup else {}),
        **_figures(run),
        "load_shed_mw": run.load_shed_mw,
        "generation_lost_mw": run.generation_lost_mw,
        "false_trips": len(run.false_trips),
        "missed_trips": len(run.missed),
        "trips": [dataclasses.asdict(trip) for trip in run.trips],
        "missed": [{"element": trip.element, "bus": trip.bus, "t": trip.t} for trip in run.missed],
        "actions": [action.event for action in run.actions],
        "gains": [{"gain": each.gain, **_figures(each)} for each in gains],
    }


def _figures(run: Run) -> dict[str, object]:
    return {key: getattr(run, key) for key in ("nadir_hz", "peak_hz", "error_hz", "ripple", "steady", "ended")}
