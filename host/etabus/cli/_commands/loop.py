"""`etabus loop`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from .. import _groups as groups
from .. import _options as options
from .._terminal import working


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
    noise: groups.UsualNoise = None,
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
        from etabus.loop import Rig, compare_loops, format_run
        from etabus.report.loop import render_loop

        from .._files import save
        from .._loop import keeping_run, show

        pmu_class = pmu_class and pmu_class.upper()
        waveform = sampling.waveform(context, implied=pmu_class is not None or choice.setup().needs_samples)
        usual_noise = options.SAMPLE_NOISE if waveform else options.NOISE
        chain = flaws.chain(usual_noise if noise is None else noise, window, seed)
        rig = Rig(at=at, rate=rate, chain=chain, waveform=waveform, pmu_class=pmu_class, delay_s=delay)
        with keeping_run(output / "loop.csv"):
            study = compare_loops(scenario, choice.setup(), rig, gains=gain, link=serial.link(), progress=advance)
        texts = {output / "loop.csv": format_run(study.runs[0]), output / "report.html": render_loop(study)}
        files = save(texts, [Path(scenario)])
    show(study, files, as_json)
    if study.runs[0].ended:
        raise typer.Exit(1)
