"""`etabus stress`."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Annotated

import typer

from .. import _groups as groups
from .. import _options as options
from .._terminal import say, say_json, say_table, working

if TYPE_CHECKING:
    from etabus.stress import Score

_MOST_SEEDS = 1000
_HEADINGS = (
    "Kind",
    "Result",
    "Worst trusted\nerror, mHz",
    "Longest\nblind, ms",
    "Trusted,\n% of rows",
    "RMS,\nmHz",
    "Latest\ntrip, ms",
    "False\ntrips",
    "Missed\ntrips",
)


def stress(
    *,
    kind: Annotated[
        list[str] | None,
        options.option("--kind", "NAME", "Run only this kind of trouble, such as spikes; repeat it for more."),
    ] = None,
    only: Annotated[
        str | None, options.option("--input", "NAME", "Run only the kinds on phasors, or on samples.")
    ] = None,
    seeds: Annotated[int, options.option("--seeds", "N", "How many draws of each kind to run.")] = 1,
    seed: Annotated[int, options.option("--seed", "N", "The first of those draws.")] = 1,
    listing: Annotated[bool, typer.Option("--list", help="Describe the kinds and their limits, and run none.")] = False,
    choice: groups.Choice,
    serial: groups.Unpaced,
    progress: options.ShowProgress = None,
    as_json: options.Json = False,
) -> None:
    """Put an estimator through many kinds of trouble, and score it.

    Gives the worst error that it trusted, the longest time that it was blind, and its false and missed trips. The exit
    status is 1 if it passes a limit in any kind.

    \b
    Examples:
      etabus stress
      etabus stress --method examples/zero_crossing.c --kind spikes --seeds 10
      etabus stress --list
    """
    with working("Causing trouble", progress) as advance:
        from etabus.common import InputError, check_known
        from etabus.stress import INPUTS, KINDS, kinds_named, score

        if only is not None:
            check_known("input", only, INPUTS)
        if not 1 <= seeds <= _MOST_SEEDS:
            raise InputError(f"--seeds must be from 1 to {_MOST_SEEDS:,}, not {seeds}")
        setup, link = choice.setup(), serial.link()
        setup.check(link)
        asked = [each for each in (kinds_named(dict.fromkeys(kind)) if kind else KINDS) if only in (None, each.input)]
        chosen = [each for each in asked if each.input == "samples" or not setup.needs_samples]
        if not chosen:
            cause = f"the method '{setup.method}' takes samples only" if asked else f"none is on {only}"
            raise InputError(f"none of these kinds of trouble can be run: {cause}")
        scores: list[Score] = []
        for each in () if listing else chosen:
            if advance:
                advance(len(scores), len(chosen))
            scores.append(score(each, setup, range(seed, seed + seeds), link))

    left_out = [each.name for each in asked if each not in chosen]
    if listing:
        if as_json:
            say_json({"kinds": [each.described() for each in chosen]})
        else:
            rows = [[each.name, each.input, each.about, str(each.limits)] for each in chosen]
            say_table(["Kind", "On", "Is", "Limits"], rows, words=4)
        return
    passed = all(each.passed for each in scores)
    if as_json:
        facts = {**dataclasses.asdict(setup), "seed": seed, "seeds": seeds, "passed": passed}
        say_json({**facts, "kinds": [each.described() for each in scores], "left_out": left_out})
    else:
        say(f"Stress of {setup.label}, on {seeds} {'draws' if seeds > 1 else 'draw'} of each kind")
        for taken in INPUTS:
            if rows := [_row(each) for each in scores if each.kind.input == taken]:
                say("", f"On {taken}")
                say_table(_HEADINGS[: len(rows[0])], rows, words=2)
        say("", *[f"left out: {len(left_out)} kinds on phasors, as the method takes samples only"] * bool(left_out))
        say(f"{sum(each.passed for each in scores)} of {len(scores)} kinds passed; --list gives their limits")
    if not passed:
        raise typer.Exit(1)


def _row(score: Score) -> list[str]:
    """No element runs on phasors, so those rows have no trips."""
    cells = [score.kind.name, "pass" if score.passed else f"FAIL: {', '.join(score.failures)}"]
    cells += [
        f"{score.wrong_mhz:,.1f}",
        f"{score.blind_ms:,.0f}",
        f"{100 * score.trusted:.1f}",
        f"{score.rms_mhz:,.1f}",
    ]
    if score.late_ms is not None:
        cells += [f"{score.late_ms:,.0f}", str(score.false_trips), str(score.missed_trips)]
    return cells
