"""Putting a live run together, and telling how it went."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from etabus.analysis import Summary, link_notes
from etabus.common import Bus, InputError
from etabus.core import DeviceError, Estimator
from etabus.records import format_bus, load_bus
from etabus.signals import Chain
from etabus.stream import Address, Batch, CaptureLog, CsvLog, LiveRun, Loop, Player, Publisher

from .._files import save_editable
from .._options import RATE
from .._summary import summary_lines
from .._terminal import emit, remark, say, say_json, working
from ._console import Voice, showing, stopped_by_signals
from ._job import Job, prints_rows

_TAIL_S = 0.1  # for the last played frames to arrive


def run_job(job: Job) -> None:
    job.setup.check(job.link)
    with Loop() as loop:
        if isinstance(job.source, Path):
            _estimate(job, loop, str(job.source), load_bus(job.source), None)
            return
        play = job.source
        with working("Simulating", job.readout):
            player = Player(
                loop,
                play.scenario,
                Address.parse(play.address),
                at=play.at,
                rate=play.rate,
                chain=Chain(noise=play.noise, seed=play.seed),
                repeat=bool(play.bus_file or job.duration_s),
            )
        if play.bus_file:
            texts = {play.bus_file: format_bus(player.bus)}
            _only_play(job, loop, player, *save_editable(play.bus_file.parent, texts, [Path(play.scenario)]))
        else:
            _estimate(job, loop, player.name, player.bus, player)


def _only_play(job: Job, loop: Loop, player: Player, files: list[str], kept: list[str]) -> None:
    voice = Voice()
    for note in kept:
        voice(note)
    with stopped_by_signals(loop):
        for number, pmu in player.pmus.items():
            voice.opened(f"BUS{number} has id {pmu.id} at", Address.parse(pmu.address))
        voice(f"playing until stopped; subscribe with: etabus stream {files[0]}")
        loop.run([player.advance], seconds=job.duration_s or math.inf)
    if job.as_json:
        pmus = [{"station": f"BUS{number}", **dataclasses.asdict(pmu)} for number, pmu in player.pmus.items()]
        say_json({"source": player.name, "rows": player.played, "pmus": pmus, "notes": kept, "files": files})
    else:
        say(f"{player.name}: played {player.played:,} rows")


def _estimate(job: Job, loop: Loop, name: str, bus: Bus, player: Player | None) -> None:
    bus = bus if job.wait_s is None else replace(bus, wait_s=job.wait_s)
    printed = prints_rows(job)
    voice = Voice()
    logs: list[CsvLog | CaptureLog] = []
    with _closing(logs) as files, contextlib.ExitStack() as cleanup:
        sinks: list[Callable[[Batch], None]] = []
        publisher = None
        if job.serve is not None:
            sinks.append(publisher := Publisher(loop, Address.parse(job.serve), bus, job.station, job.id))
        if printed or job.output:
            sinks.append(log := CsvLog(emit if printed or not job.output else job.output))
            logs.append(log)
        if capture := CaptureLog(job.capture) if job.capture else None:
            logs.append(capture)
        with _blaming(name):
            run = LiveRun(loop, bus, _estimator_maker(job, bus), sinks, voice, capture)
        cleanup.callback(run.close)
        cleanup.enter_context(stopped_by_signals(loop))
        if job.listen is not None:
            if (address := Address.parse(job.listen, "udp")).protocol != "udp":
                raise InputError(f"--listen takes a UDP address, not {address}; to be a PMU, use --serve")
            voice.opened("taking frames at", run.listen(address))
        if publisher:
            voice.opened(f"serving '{job.station}' with id {job.id} at", publisher.server.address)
        tasks = [run.advance, *(log.advance for log in logs), *([player.advance] if player else [])]
        with showing(run, voice, job.readout, printed), _blaming(name, *(log.path for log in logs)):
            loop.run(tasks, lambda: bool(player and player.done), job.duration_s or math.inf)
            if player and player.done:
                loop.run(tasks, seconds=_TAIL_S)
            run.finish()
        summary = run.summary()
        if not run.rows:
            states = "; ".join(f"{pmu['address']}: {pmu['state']}" for pmu in summary["pmus"])
            raise DeviceError(f"{name}: no row came with '{bus.voltage}' ({states})")
        link = run.estimator.link_report() if run.estimator else None
    served = publisher and {"address": str(publisher.server.address), "clients_dropped": publisher.server.dropped}
    if job.as_json:
        facts = {
            "source": name,
            **dataclasses.asdict(job.setup.tuned_for(summary["rate"])),
            **summary,
            "served": served,
        }
        say_json({**facts, "link": link and dataclasses.asdict(link), "notes": list(voice.notes), "files": files})
    else:
        lines = [
            *_summary_lines(name, summary),
            *(link_notes(link) if link else ()),
            *(f"wrote {file}" for file in files),
        ]
        (remark if printed else say)(*lines)


def _estimator_maker(job: Job, bus: Bus) -> Callable[[Bus, float], Estimator]:
    """The rate is not known until a PMU answers. A trial at the usual one finds an absent board at once, and builds
    any firmware before frames are waiting."""
    untuned = replace(job.setup, bandwidth_hz=None, damping=None)
    with working("Setting up", job.readout):
        untuned.estimator(replace(bus, elements=()), RATE, link=job.link).close()
    return functools.partial(job.setup.estimator, link=job.link)


@contextlib.contextmanager
def _blaming(name: str, *outputs: Path | None) -> Iterator[None]:
    """Name the source in an error, unless that is about an output."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(tuple(f"{output or 'standard output'}:" for output in outputs)):
            raise
        raise InputError(f"{name}: {error}") from None


@contextlib.contextmanager
def _closing(logs: list[CsvLog | CaptureLog]) -> Iterator[list[str]]:
    """Gives a list that has the names of the files written, once it is left."""
    files: list[str] = []
    try:
        yield files
        while logs:
            files += [str(file)] if (file := logs.pop(0).close(ended_well=True)) else []
    finally:
        for log in logs:
            if file := log.close(ended_well=False):
                remark(f"what came before the failure is in {file}")


def _summary_lines(name: str, summary: dict[str, Any]) -> Iterator[str]:
    yield f"{name}: {summary['rows']:,} rows at {summary['rate']:g} a second"
    shared = (each.name for each in dataclasses.fields(Summary) if each.name in summary)
    yield from summary_lines(Summary(**{key: summary[key] for key in shared}))
    for pmu in summary["pmus"]:
        kinds = ("missing", "late", "stray", "damaged", "undecoded", "reconnects")
        trouble = "".join(f", {kind} {pmu[kind]:,}" for kind in kinds if pmu[kind])
        yield f"{', '.join(pmu['stations']) or 'nothing'} from {pmu['address']}: {pmu['frames']:,} frames{trouble}"
