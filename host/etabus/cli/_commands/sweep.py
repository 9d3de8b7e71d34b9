"""`etabus sweep`."""

from __future__ import annotations

import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .. import _options as options
from .._terminal import remark, say, say_json, say_table, working

if TYPE_CHECKING:
    from etabus.sweep import Ranking


def sweep(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A TOML file that says what to vary.")],
    output: options.Folder = Path("out/sweep"),
    method: Annotated[
        list[str] | None,
        options.option("--method", "NAME", "Add a method, such as your own .c or .py file; repeat it for more."),
    ] = None,
    jobs: Annotated[int | None, options.option("--jobs", "N", "Local processes; by default one a CPU.", "-j")] = None,
    scheduler: Annotated[
        str | None, options.option("--scheduler", "ADDRESS", "Run on this Dask cluster, such as tcp://10.0.0.5:8786.")
    ] = None,
    restart: Annotated[bool, typer.Option("--restart", help="Discard the folder's results and start again.")] = False,
    progress: options.ShowProgress = None,
    as_json: options.Json = False,
) -> None:
    """Try estimators and tunings over many conditions.

    Writes results.csv as it goes, and report.html at the end. A sweep that was stopped goes on when it is run again.

    \b
    Example:
      etabus sweep benchmarks/sweep.toml -o out/sweep
    """
    from etabus.report.sweep import best_table, findings, render_sweep
    from etabus.sweep import SweepStopped, load_sweep, rank, row_effects, run_sweep

    from .._files import save

    table = output / "results.csv"
    try:
        with working("Sweeping", progress) as advance:
            results = run_sweep(
                load_sweep(file, method or ()),
                table,
                jobs=jobs,
                scheduler=scheduler,
                restart=restart,
                progress=advance,
                remark=remark,
            )
            rankings = rank(results)
            files = [str(table), *save({output / "report.html": render_sweep(results, rankings)}, [file])]
    except SweepStopped as error:
        remark(f"etabus: {error}")
        if as_json:
            say_json({"error": str(error)})
        raise typer.Exit(1) from None
    runs, lines = results.done.size, list(findings(results, rankings))
    if as_json:
        row = [{**asdict(each), "verdict": each.verdict} for each in row_effects(results, list(results.sweep.varied))]
        counts = {"runs": runs, "resumed": results.resumed, "refused": len(results.refused)}
        ranked = {"figure": results.sweep.figure.key, "rankings": list(map(_described, rankings))}
        say_json({**counts, **ranked, "row": row, "notes": lines, "files": files})
        return
    say(f"{results.sweep.name}: {runs:,} runs" + (f", {results.resumed:,} done before" if results.resumed else ""), "")
    say_table(*best_table(results, rankings))
    say("", *lines, f"wrote {', '.join(files)}")


def _described(ranking: Ranking) -> dict[str, object]:
    best = [
        score.tuning._asdict()
        | {key: value for key, value in asdict(score).items() if key != "tuning"}
        | {"delay_ms": score.delay_ms if math.isfinite(score.delay_ms) else None}
        for score in ranking.best.values()
    ]
    return {"setting": ranking.setting, "trials": ranking.trials, "best": best}
