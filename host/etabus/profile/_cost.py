"""Measures what a step costs: instructions on an emulated board, nanoseconds here, and ticks on a real board."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from etabus.analysis import Setup
from etabus.common import Reals
from etabus.core import Design, DeviceError, Estimator, Link, LinkReport, Progress, design
from etabus_hil import BOARDS, Meter

from ._bench import Bench, Channels
from ._memory import flash_bytes, stack_bytes, static_bytes
from ._workload import Workload

UNITS = ("instructions", "cycles", "nanoseconds")
LOADS = ("mean", "busy", "degraded", "max")
SIZES = ("flash_bytes", "ram_bytes", "coefficient_bytes", "stack_bytes")

_FACTS, _IDLE_CALLS, _NOT_CALLED = 6, 256, 0xFFFFFFFF  # as in meter.c
_IDLE_INSTRUCTIONS = 2
_VOLTAGE_BITS, _CURRENT_BITS = 28, 22
_NATIVE_RUNS, _NATIVE_KEPT = 9, 5  # the slowest runs of each call are those that were interrupted

_BOARD_STRESS_STEPS = 12_000  # about a minute at 115200 baud
_PROCESS = "posix"  # the firmware as a process, whose timer is no processor's clock


@dataclass(frozen=True, kw_only=True)
class Part:
    """The cost of a step, of a sample in the front end, or of a cycle in the whole chain.

    `times` holds what the target can give, by one of `UNITS` and then one of `LOADS`. Sizes are in bytes.
    The constant coefficients count as flash.
    """

    times: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    flash_bytes: int | None = None
    ram_bytes: int | None = None
    coefficient_bytes: int | None = None
    stack_bytes: int | None = None

    def figures(self) -> dict[str, float | None]:
        """By their JSON keys, with None for what cannot be had."""
        times = {f"{unit}_{load}": self.times.get(unit, {}).get(load) for unit in UNITS for load in LOADS}
        return times | {key: getattr(self, key) for key in SIZES}


@dataclass(frozen=True, kw_only=True)
class Cost:
    """`parts` has "step", and with a class "front_end" and "chain". `built_by` names a compiler or an image."""

    parts: Mapping[str, Part]
    built_by: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Readings:
    """For each input: the cost of the sampler's call and of the step, NaN where there was none, and the result."""

    sampling: Reals
    step: Reals
    status: NDArray[np.uint32]
    omega: NDArray[np.uint32]
    sizes: list[int]  # of the estimator, its coefficients, the sampler with its channels, and its coefficients


class Metered:
    """One estimator, built for one of `BOARDS` or for "native"."""

    def __init__(self, bench: Bench, setup: Setup) -> None:
        self._bench, self._tracks = bench, setup.is_tracker
        self._design = design(
            bench.bus, bench.input_rate, setup.method, setup.numeric, setup.bandwidth_hz, setup.damping, bench.pmu_class
        )
        board = setup.target if setup.target in BOARDS else "model"
        self._emulated = BOARDS[board].cpu is not None
        self._program = self._design.program
        self.meter = Meter(
            board,
            self._design.configuration,
            pll=setup.is_pll,
            fitted=not bench.default_limits,
            custom=self._design.c_file,
        )

    def read(self, channels: Channels, *qemu_flags: str) -> Readings:
        records, rows = _records(self._design, channels), len(channels["V"])
        runs = np.stack(
            [
                _words(self.meter.run(records, *qemu_flags), _FACTS + 4 * (_IDLE_CALLS + rows))
                for _ in range(1 if self._emulated else _NATIVE_RUNS)
            ]
        )
        facts, calls = runs[0, :_FACTS].tolist(), runs[:, _FACTS:].reshape(len(runs), -1, 4)
        ticks = np.sort(calls[..., :2], axis=0)[:_NATIVE_KEPT].mean(axis=0)
        ticks[calls[0, :, :2] == _NOT_CALLED] = np.nan
        if self._emulated:
            ticks = _instructions(ticks, facts[5] - facts[4])
        idle = ticks[:_IDLE_CALLS].mean(axis=0) - _IDLE_INSTRUCTIONS * self._emulated
        sampling, step = np.maximum(ticks[_IDLE_CALLS:] - idle, 0).T
        status, omega = calls[0, _IDLE_CALLS:, 2:].T
        return Readings(sampling=sampling, step=step, status=status, omega=omega, sizes=facts[:4])

    def cost(self, workload: Workload) -> Cost:
        readings = self.read(workload.channels)
        if self._tracks and readings.status[workload.spans["steady"]].any():  # a PLL costs the same while it settles
            raise DeviceError("the estimator did not track the steady input, so its mean would mislead")
        state, coefficients, sampler, sampler_coefficients = readings.sizes
        if self._program:
            state, coefficients = static_bytes(self.meter.images["step"]) if self._emulated else 0, 0
        parts = {"step": self._part("step", readings.step, workload, state, coefficients)}
        if self._bench.pmu_class and "front_end" not in self.meter.roots:
            parts |= {"front_end": Part(), "chain": self._part("chain", readings.step, workload, state, 0)}
        elif self._bench.pmu_class:
            parts["front_end"] = self._part("front_end", readings.sampling, workload, sampler, sampler_coefficients)
            both = readings.sampling + np.nan_to_num(readings.step)
            parts["chain"] = self._part("chain", both, workload, state + sampler, coefficients + sampler_coefficients)
        return Cost(parts=parts, built_by=self.meter.compiler)

    def _part(self, name: str, costs: Reals, workload: Workload, state: int, coefficients: int) -> Part:
        inputs = self._bench.samples_a_cycle if name == "chain" else 1
        means = {span: inputs * float(np.nanmean(costs[rows])) for span, rows in workload.spans.items()}
        worst = float(np.nanmax(np.convolve(costs, np.ones(inputs), "valid")))
        return Part(
            times={"instructions" if self._emulated else "nanoseconds": _by_load(means, worst)},
            ram_bytes=None if self._program and not self._emulated and name != "front_end" else state,
            coefficient_bytes=coefficients,
            flash_bytes=flash_bytes(self.meter.images[name]) + coefficients if self._emulated else None,
            stack_bytes=stack_bytes(self.meter.listing(name), self.meter.roots[name]) if self._emulated else None,
        )


def board_cost(bench: Bench, setup: Setup, workload: Workload, link: Link, progress: Progress | None) -> Cost:
    """With a class the firmware times sampler and step as one, so only the chain's means can be had."""
    total = max(span.stop for span in workload.spans.values()) + (0 if bench.pmu_class else _BOARD_STRESS_STEPS)
    ticks, means = 0.0, {}
    with bench.estimator(setup, setup.target, link) as estimator:
        for name, rows in _pieces(workload, total):
            report = _run_on_board(estimator, bench, workload, rows, total, progress)
            before, ticks = ticks, (report.ticks_mean or 0) * report.steps
            if name:
                means[name] = (ticks - before) / (rows.stop - rows.start)

    inputs = bench.samples_a_cycle if bench.pmu_class else 1
    scales = {"nanoseconds": 1e9 / max(report.timer_hz, 1)} | ({} if report.board == _PROCESS else {"cycles": 1.0})
    times = {
        unit: _by_load(
            {name: scale * inputs * mean for name, mean in means.items()},
            None if bench.pmu_class else scale * (report.ticks_max or 0),
        )
        for unit, scale in scales.items()
    }
    parts = {"step": Part(), "front_end": Part(), "chain": Part(times=times)} if bench.pmu_class else None
    built_by = f"the firmware on {report.board}, build {report.build}"
    return Cost(parts=parts or {"step": Part(times=times)}, built_by=built_by)


def _by_load(means: Mapping[str, float], worst: float | None) -> dict[str, float]:
    """From the mean over each span of a workload."""
    degraded = max(means["vt_lost"], means.get("neighbor_lost", 0))
    found = {"mean": means["steady"], "busy": means["swing"], "degraded": degraded}
    return {load: round(value, 1) for load, value in found.items()} | ({} if worst is None else {"max": round(worst)})


def _words(output: bytes, count: int) -> NDArray[np.uint32]:
    if len(output) != 4 * count:
        raise DeviceError(f"the measuring program gave {len(output):,} bytes, where {4 * count:,} were due")
    return np.frombuffer(output, "<u4")


def _instructions(ticks: Reals, spin_ticks: int) -> Reals:
    """`spin_ticks` is what the longer calibration loop took beyond the shorter."""
    counts = ticks * 2 * (Meter.SPINS[1] - Meter.SPINS[0]) / max(spin_ticks, 1)
    if np.nanmax(np.abs(counts - np.rint(counts))) > 0.3:
        raise DeviceError("the emulator's timer does not count whole instructions")
    return np.rint(counts)


def _records(plan: Design, channels: Channels) -> bytes:
    """The meter's input. A value that is out of range becomes full scale, as it would in a converter."""
    wiring, rows = plan.wiring, len(channels["V"])
    values = {name: channels[name].reshape(rows, -1).view(np.float64) for name in wiring.phasors}

    def mask(flags: list[NDArray[np.bool_]]) -> NDArray[np.int64]:
        return sum((flag.astype(np.int64) << k for k, flag in enumerate(flags)), np.zeros(rows, np.int64))

    groups = ((wiring.voltage,), wiring.neighbors, wiring.currents)
    flags = [mask([~np.isnan(values[name].sum(axis=1)) for name in names]) for names in groups]
    flags += [mask([channels[str(branch.closed)] == 0 for branch, _, _ in wiring.branches])]
    words = [np.column_stack([*flags, channels["discontinuity"]]).astype("<i4")]
    for name, x in values.items():
        known = np.nan_to_num(x)
        if plan.configuration.numeric == "fixed":
            scale = 2.0 ** (_CURRENT_BITS if name in wiring.currents else _VOLTAGE_BITS)
            words.append(np.rint(np.clip(known * scale, 1 - 2**31, 2**31 - 1)).astype("<i4"))
        else:
            words.append(known.astype("<f4").view("<i4"))
    return np.hstack(words).tobytes()


def _pieces(workload: Workload, total: int) -> Iterator[tuple[str | None, slice]]:
    """All the inputs in order, with the name of each span."""
    at = 0
    for name, span in workload.spans.items():
        yield None, slice(at, span.start)
        yield name, span
        at = span.stop
    if at < total:
        yield None, slice(at, total)


def _run_on_board(
    estimator: Estimator, bench: Bench, workload: Workload, rows: slice, total: int, progress: Progress | None
) -> LinkReport:
    advance = (lambda done, _: progress(rows.start + done, total)) if progress else None
    estimator.run(bench.record(workload.channels, rows), advance)
    if (report := estimator.link_report()) is None:
        raise DeviceError("the target has no link, and so no timer")
    return report
