"""Checks that a device answers, and computes the same bits in fixed point as this machine, or says why it may not.

The inputs are those of a kit's self-test.
"""

from __future__ import annotations

import statistics
import time
from dataclasses import dataclass, fields, replace

import numpy as np

from etabus.common import Branch, Bus, Estimates, Record, Samples
from etabus.core import DeviceError, Estimator, Link, design
from etabus.export import stimulus
from etabus_hil import BOARDS, USUAL_BAUD, Identity, connect

_NOMINAL_HZ, _RATE, _SAMPLE_RATE = 60, 240, 960
_NEIGHBORS = 3

_COMMON_BAUDS = (USUAL_BAUD, 9600, 19_200, 38_400, 57_600, 230_400, 460_800, 921_600, 1_000_000, 2_000_000)
_BRIEF_S = 0.25

_FIRMWARE = "The board runs other firmware, or waits in its boot loader: flash an image of 'etabus firmware', and reset"
_OTHER_READER = "A terminal, a debugger or ModemManager is reading the same port"


@dataclass(frozen=True, kw_only=True)
class Contact:
    """`problem` says how the device's results differ, or why it gave none; it is None if every bit is the same.

    The round trips are those of single steps on phasors, with `neighbors` neighbors.
    """

    identity: Identity
    same_build: bool
    neighbors: int
    steps: int = 0
    resends: int = 0
    round_trip_median_ms: float | None = None
    round_trip_max_ms: float | None = None
    problem: str | None


def check_device(target: str, link: Link) -> Contact:
    """Raises `DeviceError` if the device does not answer, or stops."""
    with connect(target, link) as device:
        identity, same_build = device.identity, device.report().same_build
    neighbors = min(_NEIGHBORS, identity.most_neighbors, identity.most_branches)
    branches = tuple(Branch(neighbor=f"N{k}", r=0.01, x=0.1 + k / 20) for k in range(neighbors))
    bus = Bus(nominal_hz=_NOMINAL_HZ, voltage="V", current="I", branches=branches)
    trials = [(bus, _RATE, None), (Bus(nominal_hz=_NOMINAL_HZ, voltage="V"), _SAMPLE_RATE, "P")]

    steps, resends, trips_ms, problem = 0, 0, [], None
    for each, rate, pmu_class in trials:
        record = _inputs(each, rate, pmu_class)
        expected = Estimator(each, rate, numeric="fixed", pmu_class=pmu_class).run(record)
        try:
            estimator = Estimator(each, rate, numeric="fixed", pmu_class=pmu_class, target=target, link=link)
        except DeviceError as error:
            if error.kind != "refused":
                raise
            problem = str(error).removeprefix(f"{target}: ")
            break
        with estimator:
            problem = problem or _difference(estimator.run(record), expected, "samples" if pmu_class else "phasors")
            steps += len(record.t)
            if isinstance(record, Record):
                trips_ms = _time_steps(estimator, record)
            resends += report.resends if (report := estimator.link_report()) else 0
    return Contact(
        identity=identity,
        same_build=same_build,
        neighbors=neighbors,
        steps=steps,
        resends=resends,
        round_trip_median_ms=round(statistics.median(trips_ms), 3) if trips_ms else None,
        round_trip_max_ms=round(max(trips_ms), 3) if trips_ms else None,
        problem=problem,
    )


def _inputs(bus: Bus, rate: float, pmu_class: str | None) -> Record | Samples:
    parts = stimulus(design(bus, rate, "eta", "fixed", None, None, pmu_class))
    t = np.arange(len(parts[bus.voltage])) / rate
    if pmu_class:
        return Samples(t=t, rate=rate, channels=parts)
    return Record(t=t, rate=rate, channels={name: x[:, 0] + 1j * x[:, 1] for name, x in parts.items()})


def _time_steps(estimator: Estimator, record: Record) -> list[float]:
    trips_ms = []
    for row in range(len(record.t) // 3):
        frame = {name: x[row].item() for name, x in record.channels.items()}
        start = time.perf_counter()
        estimator.step(frame)
        trips_ms.append(1e3 * (time.perf_counter() - start))
    return trips_ms


def _difference(found: Estimates, expected: Estimates, inputs: str) -> str | None:
    """The first row that differs in any column."""
    differences = []
    for name in (field.name for field in fields(Estimates)):
        if isinstance(ours := getattr(expected, name), np.ndarray):
            theirs = getattr(found, name)
            rows = np.flatnonzero((theirs != ours) & ~(np.isnan(theirs) & np.isnan(ours)))
            differences += [(row, f"{name} is {theirs[row]}, and here {ours[row]}") for row in rows[:1].tolist()]
    if not differences:
        return None
    row, words = min(differences, key=lambda each: each[0])
    return f"in row {row + 1} from {inputs}, its {words}"


def likely_causes(target: str, link: Link, error: DeviceError) -> list[str]:
    """The likeliest first, beyond what the error says. A port that opens is greeted at the other common baud rates."""
    if target in BOARDS:
        return []
    local = "://" not in target
    if error.kind == "port":
        return [_other_ports(target), "The USB cable only charges, or the adapter has no driver"] if local else []
    if error.kind not in ("silent", "noisy"):
        return []
    if local and (baud := _answering_baud(target, link)):
        return [f"It answers at {baud} baud: give --baud {baud}"]
    rate = f"The image was built for another rate than {link.baud or USUAL_BAUD} baud, or for another clock"
    if error.kind == "noisy":
        return [rate, _FIRMWARE, _OTHER_READER, "There is no common ground, or the levels are RS-232 and not 3.3 V"]
    return [
        _FIRMWARE,
        "The board has no supply, or a debugger has halted it",
        "TX and RX are swapped or on other pins (the STM32 image has TX on PA2 and RX on PA3), or ground is missing",
        rate,
        *([f"It is another port. {_other_ports(target)}"] if local else []),
        _OTHER_READER,
    ]


def _answering_baud(target: str, link: Link) -> int | None:
    for baud in _COMMON_BAUDS:
        if baud != (link.baud or USUAL_BAUD):
            try:
                connect(target, replace(link, baud=baud, timeout_s=min(link.timeout_s, _BRIEF_S))).close()
            except DeviceError:
                continue
            return baud
    return None


def _other_ports(target: str) -> str:
    from serial.tools.list_ports import comports

    ports = [port for port in sorted(comports()) if port.device != target]
    names = [port.device + (f" ({port.description})" if port.description != "n/a" else "") for port in ports]
    return f"This machine has {', '.join(names) or 'no other serial port'}"
