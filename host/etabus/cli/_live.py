"""What `etabus stream` does once its options are checked: put a live run together, and tell how it went."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import math
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from etabus.analysis import Setup, Summary, link_notes
from etabus.common import Bus, InputError
from etabus.core import DeviceError, Estimator, Link, find_method
from etabus.records import format_bus, load_bus
from etabus.signals import Chain
from etabus.stream import Address, Batch, CaptureLog, CsvLog, LiveRun, Loop, Player, Publisher, readout

from ._files import save_editable
from ._options import RATE
from ._summary import summary_lines
from ._terminal import emit, is_stdout, printable, prints_to, remark, say, say_json, working

_NOTES_KEPT = 100
_TAIL_S = 0.1  # for the last played frames to arrive


@dataclasses.dataclass(frozen=True, kw_only=True)
class Play:
    """With a `bus_file` to write, nothing but playing is done."""

    scenario: str
    address: str
    at: int | None
    rate: float
    noise: float
    seed: int
    bus_file: Path | None


@dataclasses.dataclass(frozen=True, kw_only=True)
class Job:
    source: Path | Play
    setup: Setup
    link: Link
    output: Path | None
    capture: Path | None
    duration_s: float | None
    wait_s: float | None
    listen: str | None
    serve: str | None
    station: str
    id: int
    readout: bool | None
    as_json: bool


def _prints_rows(job: Job) -> bool:
    """Whether the CSV goes to standard output. No output may be an input, or the other output."""
    source = job.source if isinstance(job.source, Path) else Path(job.source.scenario)
    method = find_method(job.setup.method).path
    places = [(path, os.path.realpath(path)) for path in (source, method, job.output, job.capture) if path]
    for number, (path, real) in enumerate(places):
        if real != os.devnull and real in [earlier for _, earlier in places[:number]]:
            raise InputError(f"{path}: is already an input or an output of this command; choose another")
    if job.capture and is_stdout(job.capture):
        raise InputError("--capture needs a file")
    if job.output is None:
        return not job.as_json and sys.stdout is not None and not sys.stdout.isatty()
    return prints_to(job.output, "-o", job.as_json)


class _Remarks:
    """Remarks for standard error, or for above the readout while that is shown. The latest are kept."""

    def __init__(self) -> None:
        self.notes: deque[str] = deque(maxlen=_NOTES_KEPT)
        self.show: Callable[[str], None] = remark

    def __call__(self, line: str) -> None:
        self.notes.append(line)
        self.show(line)

    def opened(self, what: str, address: Address) -> None:
        exposed = "" if address.is_loopback else "; anyone who can reach it can use it, as there is no authentication"
        self(f"{what} {address}{exposed}")


@contextlib.contextmanager
def _stopped_by_signals(loop: Loop) -> Iterator[None]:
    """Ctrl-C is how a live run ends, so it ends well. A second one does not wait for that."""

    def stop(*_: object) -> None:
        if loop.stopping:
            raise KeyboardInterrupt
        loop.stopping = True

    with contextlib.ExitStack() as undo:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                undo.callback(signal.signal, number, signal.signal(number, stop))
        yield


@contextlib.contextmanager
def _showing_readout(run: LiveRun, remarks: _Remarks, shown: bool | None, printed: bool) -> Iterator[None]:
    """The readout, on standard error. By default it is shown on a terminal, unless the rows are printed there."""
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    console = Console(stderr=True, force_terminal=shown or None)
    if not (console.is_terminal and not (printed and sys.stdout.isatty()) if shown is None else shown):
        yield
        return
    with Live(console=console, get_renderable=lambda: readout(run), transient=True, redirect_stdout=False):
        remarks.show = lambda line: console.print(Text(printable(line)))
        yield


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
    remarks = _Remarks()
    for note in kept:
        remarks(note)
    with _stopped_by_signals(loop):
        for number, pmu in player.pmus.items():
            remarks.opened(f"BUS{number} has id {pmu.id} at", Address.parse(pmu.address))
        remarks(f"playing until stopped; subscribe with: etabus stream {files[0]}")
        loop.run([player.advance], seconds=job.duration_s or math.inf)
    if job.as_json:
        pmus = [{"station": f"BUS{number}", **dataclasses.asdict(pmu)} for number, pmu in player.pmus.items()]
        say_json({"source": player.name, "rows": player.played, "pmus": pmus, "notes": kept, "files": files})
    else:
        say(f"{player.name}: played {player.played:,} rows")


def _estimate(job: Job, loop: Loop, name: str, bus: Bus, player: Player | None) -> None:
    bus = bus if job.wait_s is None else replace(bus, wait_s=job.wait_s)
    printed = _prints_rows(job)
    remarks = _Remarks()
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
            run = LiveRun(loop, bus, _estimator_maker(job, bus), sinks, remarks, capture)
        cleanup.callback(run.close)
        cleanup.enter_context(_stopped_by_signals(loop))
        if job.listen is not None:
            if (address := Address.parse(job.listen, "udp")).protocol != "udp":
                raise InputError(f"--listen takes a UDP address, not {address}; to be a PMU, use --serve")
            remarks.opened("taking frames at", run.listen(address))
        if publisher:
            remarks.opened(f"serving '{job.station}' with id {job.id} at", publisher.server.address)
        tasks = [run.advance, *(log.advance for log in logs), *([player.advance] if player else [])]
        with _showing_readout(run, remarks, job.readout, printed), _blaming(name, *(log.path for log in logs)):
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
        say_json({**facts, "link": link and dataclasses.asdict(link), "notes": list(remarks.notes), "files": files})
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
