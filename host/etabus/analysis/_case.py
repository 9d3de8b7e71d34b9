"""A case is one record with all that is known about it. It is read from files, or simulated from a scenario."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from etabus.common import Bus, InputError, Reals, Record, Samples, Truth, located
from etabus.core import ROWS_A_CYCLE, judge_noise
from etabus.records import load_bus, open_records, read_bus, read_plain, read_truth
from etabus.signals import Chain, Waveform, measure, sample

from ._iec_reference import as_phasors, row_samples
from ._wiring_check import check_wiring

if TYPE_CHECKING:
    from etabus.grid import Scenario, Simulation

_CHECKED_S = 10.0  # of waveforms: a mistake in the wiring is there from the start
_NO_ROW = "row: not used, as there is no bus file; the estimate rests on the local voltage alone"

Recording = tuple[Bus, Record, Truth]  # of one bus, as `Simulation.at` gives it


@dataclass(frozen=True, kw_only=True, eq=False)
class Reference:
    """What estimates are judged against: one value for each row of the case, NaN where it is not known.

    Only the exact truth has `rho`. A measured frequency, such as a PMU's own, has None.
    """

    name: str
    frequency_hz: Reals
    rho: Reals | None = None

    @property
    def exact(self) -> bool:
        return self.rho is not None

    @classmethod
    def from_truth(cls, truth: Truth, record: Record | Case, nominal_hz: float) -> Reference:
        """The truth at the record's times. It is interpolated between its rows, but not across a gap in them."""
        slack = 0.25 / record.rate  # for stamps that were rounded differently
        after = np.searchsorted(truth.t, record.t).clip(1, len(truth.t) - 1)
        early, late = record.t - truth.t[after - 1], truth.t[after] - record.t
        between = (early >= 0) & (late >= 0) & (early + late < 1.6 * np.median(np.diff(truth.t)))
        known = between | (np.minimum(np.abs(early), np.abs(late)) <= slack)
        eta = np.where(known, np.interp(record.t, truth.t, truth.eta), complex(math.nan, math.nan))
        return cls(name="truth", frequency_hz=nominal_hz + eta.imag / math.tau, rho=eta.real)

    @classmethod
    def from_column(cls, column: str, record: Record, nominal_hz: float) -> Reference:
        """A frequency column in Hz. A value far from nominal, such as the 0 of a dropout, counts as missing."""
        values = record.channels[column]
        plausible = np.abs(values - nominal_hz) < nominal_hz / 2
        if not plausible.any():
            raise InputError(f"the column '{column}' has no value near {nominal_hz:g}, so it is not a frequency in Hz")
        return cls(name=column, frequency_hz=np.where(plausible, values, math.nan))


@dataclass(frozen=True, kw_only=True, eq=False)
class Case:
    """What an estimator may see, `bus` and `record`, and what only its judge may.

    `events` are the times at which the grid was switched; None leaves them to be found from the record. `notes`
    tell the user, a line each, what was settled or assumed. Samples go through the front end of `pmu_class`.
    `divider_hz` is the frequency divider's answer for each row, which only a simulation can give.
    """

    name: str
    bus: Bus
    record: Record | Samples
    reference: Reference | None = None
    events: tuple[float, ...] | None = None
    notes: tuple[str, ...] = ()
    pmu_class: str | None = None
    divider_hz: Reals | None = None

    @property
    def rate(self) -> float:
        """Rows a second: the record's own, or from samples four a cycle."""
        return self.record.rate if isinstance(self.record, Record) else ROWS_A_CYCLE * self.bus.nominal_hz

    @cached_property
    def t(self) -> Reals:
        """The `t` of every estimator's rows."""
        if isinstance(self.record, Record):
            return self.record.t
        return self.record.t[row_samples(self.bus, self.record)] + self.record.lookahead_s

    @cached_property
    def phasors(self) -> tuple[Bus, Record]:
        """A phasor of each channel for each row, timed at the centre of the window that the bus states."""
        return as_phasors(self.bus, self.record)

    @property
    def size(self) -> str:
        """Such as "1,201 rows at 240 a second"."""
        unit = "samples" if isinstance(self.record, Samples) else "rows"
        return f"{len(self.record.t):,} {unit} at {self.record.rate:.8g} a second"

    @property
    def truth(self) -> Truth | None:
        """The exact η at the rows' times, where the reference is exact."""
        if self.reference is None or self.reference.rho is None:
            return None
        omega = (self.reference.frequency_hz - self.bus.nominal_hz) * math.tau
        return Truth(t=self.t, eta=self.reference.rho + 1j * omega, events=self.events or ())


def open_case(
    path: str | Path | Sequence[str | Path],
    bus_file: str | Path | None = None,
    *,
    voltage: str | None = None,
    nominal_hz: float | None = None,
    window_s: float | None = None,
    truth_file: str | Path | None = None,
    frequency: str | None = None,
    events: Sequence[float] | None = None,
    pmu_class: str | None = None,
    shifts: Mapping[str, float] | None = None,
) -> Case:
    """A record with its bus file; or with none, and then `voltage`, `nominal_hz` and `window_s` where they are known.

    The reference is `truth_file`, or the record's own column `frequency`, or nothing. `pmu_class` is for a record
    of samples, which is "P" without it. Several records are joined by their stamps, after `shifts` has added seconds
    to the clocks of some, by their files' stems.
    """
    if truth_file is not None and frequency is not None:
        raise InputError("--truth and --frequency each name the reference; give one of them")
    extra = () if frequency is None else (frequency,)
    if bus_file is not None and (voltage, nominal_hz, window_s) != (None, None, None):
        raise InputError(f"{bus_file}: says what --voltage, --nominal and --window would; leave those out")
    stated = None if bus_file is None else load_bus(bus_file)
    recording = open_records(path, stated, shifts)
    path = " + ".join(map(str, [path] if isinstance(path, str | Path) else path))
    for option, value in (("--window", window_s), ("--frequency", frequency)):
        if recording.sampled and value is not None:
            raise InputError(f"{path}: holds waveforms, and {option} is for a record of phasors")
    if pmu_class is not None and not recording.sampled:
        raise InputError(f"{path}: holds phasors, and --class chooses the filter for a record of waveforms")
    pmu_class = (pmu_class or "P") if recording.sampled else None
    if stated is None:
        bus, record, notes = read_plain(recording, voltage, nominal_hz, extra, window_s)
        notes.append(
            _NO_ROW + ". To use the other records, draft one with etabus inspect --draft" * bool(recording.files)
        )
    else:
        bus, (record, notes) = stated, read_bus(recording, stated, extra)
        if recording.sampled and bus.window_s:
            bus = replace(bus, window_s=0.0)
            notes.append("window: the bus file's window_s is for phasors; on waveforms the class sets the filter")
        notes += _unused_parts(bus)
    del recording  # the file's text is the largest thing in memory
    if not np.isfinite(record.channels[bus.voltage]).any() and not bus.branches:
        raise InputError(f"{path}: the voltage '{bus.voltage}' is missing in every row")
    notes += check_wiring(*as_phasors(bus, record, _CHECKED_S))

    reference = None
    with located(path):
        # A record of waveforms is too short and too eventful to tell its noise.
        if isinstance(record, Record) and bus.noise is None:
            bus = replace(bus, noise=judge_noise(record, bus))
            notes.append(f"noise: {bus.noise:.2g} pu, judged from the record")
        if isinstance(record, Record) and frequency is not None:
            reference = Reference.from_column(frequency, record, bus.nominal_hz)
        for event in events or ():
            if not record.t[0] <= event <= record.t[-1]:
                raise InputError(f"the event at {event:.12g} s is outside its {_span(record)}")
    given = tuple(sorted(set(events))) if events else None
    case = Case(name=str(path), bus=bus, record=record, events=given, pmu_class=pmu_class)
    if truth_file is not None:
        reference = Reference.from_truth(read_truth(truth_file), case, bus.nominal_hz)
        if np.isnan(reference.frequency_hz).all():
            raise InputError(f"{truth_file}: has no time within the record's {_span(record)}")
        notes.append(f"truth: {truth_file}")
    return replace(case, reference=reference, notes=tuple(notes))


def _unused_parts(bus: Bus) -> Iterator[str]:
    blind = [] if bus.current else [branch.neighbor for branch in bus.branches if not branch.current]
    if bus.device is not None and blind:
        yield f"row: the [device] '{bus.device.kind}' stands in for the current to {', '.join(dict.fromkeys(blind))}"
    elif bus.device is not None:
        yield "row: the [device] is not used, as the bus has no branch without a current"
    elif blind and len(blind) == len(bus.branches):
        yield "row: cannot be used, as the bus has no current and no [device]; the local voltage is used alone"
    elif blind:
        yield f"row: leaves out the branches to {', '.join(blind)}, as they have no current"


def _span(record: Record | Samples) -> str:
    return f"{record.t[0]:.12g} to {record.t[-1]:.12g} s"


def simulate_case(
    scenario: str | Path,
    chain: Chain,
    *,
    at: int | None = None,
    rate: float = 240.0,
    waveform: Waveform | None = None,
    pmu_class: str | None = None,
) -> Case:
    """A built-in scenario or a scenario file, as `chain` reports it at bus `at`, from t = 0 to the end.

    It has phasors at `rate`; or, given a `waveform` or a `pmu_class`, three-phase samples.
    """
    from etabus.grid import load_scenario  # slow to import, and of no use on a recording

    every = chain.oversampling(rate)
    loaded = load_scenario(scenario)
    at = loaded.measured_bus(at)
    if waveform or pmu_class:
        waveform = waveform or Waveform()
        rate, every = waveform.record_rate(loaded.nominal_hz), 1
    rows = math.floor(loaded.duration_s * rate + 1e-6) + 1
    if rows < (8 if waveform else 2):
        least = "half a cycle" if waveform else f"one step at {rate:g} steps a second"
        raise InputError(f"{loaded.source}: is shorter than {least}")

    run = simulate_past_end(loaded, rate * every, chain.window_s)
    bus, perfect, truth = recording = run.at(at)
    name, notes = f"{loaded.name} at bus {at}", [f"scenario: {loaded.description or loaded.source}"]
    if waveform:
        bus, samples = sample(bus, perfect, chain, waveform, truth.events)
        left = f"; {bus.noise:.2g} pu of noise is left in a P-class phasor" if bus.noise else ""
        notes += [f"measurement: {chain.describe('sample')}", f"waveforms: {waveform}{left}"]
        case = _with_truth(Case(name=name, bus=bus, record=samples, pmu_class=pmu_class or "P"), perfect, truth)
    else:
        notes.append(f"measurement: {chain.describe('frame')}")
        case = measured_case(name, recording, chain, rate, rows)
    return replace(case, divider_hz=_divider_hz(run, at, case.t), notes=tuple(notes))


def simulate_past_end(scenario: Scenario, rate: float, window_s: float) -> Simulation:
    """Far enough to fill the windows of the last rows."""
    from etabus.grid import simulate

    return simulate(replace(scenario, duration_s=scenario.duration_s + window_s / 2), rate)


def measured_case(name: str, recording: Recording, chain: Chain, rate: float, rows: int | None = None) -> Case:
    """The phasors that `chain` reports at `rate`, or the first `rows` of them, with the truth to judge by."""
    true_bus, perfect, truth = recording
    bus, record = measure(true_bus, perfect, chain, rate)
    record = Record(t=record.t[:rows], rate=rate, channels={k: v[:rows] for k, v in record.channels.items()})
    return _with_truth(Case(name=name, bus=bus, record=record), perfect, truth)


def _with_truth(case: Case, perfect: Record, truth: Truth) -> Case:
    eta = _interpolated(case.t, perfect, truth.eta)
    reference = Reference(name="truth", frequency_hz=case.bus.nominal_hz + eta.imag / math.tau, rho=eta.real)
    return replace(case, reference=reference, events=truth.events)


def _interpolated(t: Reals, run: Simulation | Record, values: NDArray[Any]) -> NDArray[Any]:
    """The run's values at other times. A time that is one of the run's own takes that row as it is."""
    place = (t - run.t[0]) * run.rate
    return np.asarray(np.interp(place.round(6), np.arange(len(values)), values))


def _divider_hz(run: Simulation, bus: int, t: Reals) -> Reals | None:
    from etabus.theory import frequency_divider

    try:
        return _interpolated(t, run, frequency_divider(run, bus).frequency_hz)
    except InputError:  # it has no solution on this grid
        return None
