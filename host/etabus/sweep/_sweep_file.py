"""Reads a sweep file into the conditions and tunings that it asks for. A key that is swept takes a value or a list."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, TypeVar

from msgspec import Meta, Struct

from etabus.analysis import FIGURES, Figure, Setup
from etabus.common import InputError, load_toml, located, suggest
from etabus.core import METHODS, NUMERICS, Method, find_method, is_pll, load_program
from etabus.grid import Scenario, load_scenario, scenario_names
from etabus.signals import Chain

MAX_RUNS, MAX_CHOICES = 5_000_000, 500_000

_TRACKER_RANGES = {"noise_factor": (0.25, 0.5, 1.0, 2.0, 4.0, 8.0)}
_PLL_RANGES = {"bandwidth_hz": (0.5, 1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 40.0), "damping": (0.3, 0.707, 1.5, 4.0, 10.0)}

T = TypeVar("T")
_Grid = dict[str, tuple[Any, ...]]  # the values of each part of a `Tuning`

_FORMAT = 1

_Bus = Annotated[int, Meta(ge=0)]
_Rate = Annotated[float, Meta(ge=10, le=10_000)]
_Noise = Annotated[float, Meta(ge=0, le=0.1)]
_Error = Annotated[float, Meta(ge=0, le=0.5)]
_ToOne = Annotated[float, Meta(ge=0, le=1)]
_Degrees = Annotated[float, Meta(ge=0, le=180)]
_Positive = Annotated[float, Meta(ge=1e-3, le=1e4)]


class Condition(NamedTuple):
    """A place, and the flaws of what an estimator is given there. With a seed, it makes one trial."""

    scenario: str
    bus: int
    rate: float
    noise: float
    window_s: float
    line_error: float
    neighbor_delay_s: float
    ratio_error: float
    phase_error_deg: float
    lost_frames: float

    def chain(self, seed: int = 0) -> Chain:
        return Chain(
            noise=self.noise,
            window_s=self.window_s,
            neighbor_delay_s=self.neighbor_delay_s,
            ratio_error=self.ratio_error,
            phase_error_deg=self.phase_error_deg,
            lost_frames=self.lost_frames,
            seed=seed,
        )


class Tuning(NamedTuple):
    """An estimator and its settings. η and `local` are told of `noise_factor` times the true noise."""

    method: str
    numeric: str
    noise_factor: float | None = None
    bandwidth_hz: float | None = None
    damping: float | None = None

    @property
    def setup(self) -> Setup:
        return Setup(method=self.method, numeric=self.numeric, bandwidth_hz=self.bandwidth_hz, damping=self.damping)

    @property
    def words(self) -> str:
        """Such as "10 Hz, ζ 0.707" or "noise × 2"."""
        return "its own" if self.setup.is_file else self.setup.tuning or f"noise × {self.noise_factor:g}"


@dataclass(frozen=True, kw_only=True, eq=False)
class Sweep:
    """Each of `tunings` is run on each of `conditions` with each of `seeds`, and judged by `figure`.

    `files` has the digest of each method that is a file of the user's.
    """

    name: str
    scenarios: Mapping[str, Scenario]
    conditions: tuple[Condition, ...]
    seeds: range
    tunings: tuple[Tuning, ...]
    figure: Figure
    files: Mapping[str, str] = field(default_factory=dict)

    @property
    def varied(self) -> dict[str, list[str | float]]:
        """The values of each part of a `Condition` that has more than one."""
        values = (list(dict.fromkeys(column)) for column in zip(*self.conditions, strict=True))
        return {key: found for key, found in zip(Condition._fields, values, strict=True) if len(found) > 1}


class _TuningData(Struct, frozen=True, kw_only=True):
    """Every combination of these values. None stands for the built-in range."""

    method: str | tuple[str, ...]
    numeric: str | tuple[str, ...] = "float"
    noise_factor: _Positive | tuple[_Positive, ...] | None = None
    bandwidth_hz: _Positive | tuple[_Positive, ...] | None = None
    damping: _Positive | tuple[_Positive, ...] | None = None


class _SweepData(Struct, frozen=True, kw_only=True):
    scenario: str | tuple[str, ...]
    bus: _Bus | tuple[_Bus, ...] | Literal["all"] | None = None
    rate: _Rate | tuple[_Rate, ...] = 240.0
    noise: _Noise | tuple[_Noise, ...] = 1e-4
    window_s: _ToOne | tuple[_ToOne, ...] = 0.0
    line_error: _Error | tuple[_Error, ...] = 0.0
    neighbor_delay_s: _ToOne | tuple[_ToOne, ...] = 0.0
    ratio_error: _Error | tuple[_Error, ...] = 0.0
    phase_error_deg: _Degrees | tuple[_Degrees, ...] = 0.0
    lost_frames: _ToOne | tuple[_ToOne, ...] = 0.0
    repeats: Annotated[int, Meta(ge=1, le=10**6)] = 10
    seed: Annotated[int, Meta(ge=0, le=10**12)] = 0
    figure: Literal["rms_error_mhz", "false_spike_mhz", "rocof_error_hz_s"] = "rms_error_mhz"
    tuning: tuple[_TuningData, ...] = ()


def load_sweep(path: str | Path, methods: Iterable[str | Path] = ()) -> Sweep:
    """Read and check a sweep file, and its scenarios. `methods` join its own, and only they may be files of code."""
    path, added = Path(path), [_phasor_method(str(method)) for method in methods]
    files = {method.name: load_program(method.path).digest for method in added if method.path}
    data = load_toml(path, _SweepData, newest_format=_FORMAT)
    with located(path):
        scenarios = {name: _scenario(name, path.parent) for name in _listed("scenario", data.scenario)}
        places = [(name, bus) for name, scenario in scenarios.items() for bus in _buses(data, scenario)]
        flaws = [_listed(key, getattr(data, key)) for key in Condition._fields[2:]]
        grids = list(_all_grids(data))
        for method in added:
            if method.path:
                grids += [{"method": (method.name,), "numeric": ("float",)}]
            elif not any(method.name in grid["method"] for grid in grids):
                grids += _grids(_TuningData(method=method.name))
        conditions = len(places) * math.prod(map(len, flaws))
        count = sum(math.prod(map(len, grid.values())) for grid in grids)  # before any of them is made
        if (runs := conditions * data.repeats * count) > MAX_RUNS:
            raise InputError(f"makes {runs:,} runs, and the limit is {MAX_RUNS:,}; split it")
        if max(conditions, count) > MAX_CHOICES:
            raise InputError(f"has {conditions:,} conditions and {count:,} tunings; the limit is {MAX_CHOICES:,} each")
    tunings = (
        Tuning(**dict(zip(grid, values, strict=True))) for grid in grids for values in itertools.product(*grid.values())
    )
    return Sweep(
        name=path.stem,
        scenarios=scenarios,
        conditions=tuple(Condition(*place, *rest) for place in places for rest in itertools.product(*flaws)),
        seeds=range(data.seed, data.seed + data.repeats),
        tunings=tuple(dict.fromkeys(tunings)),
        figure=next(figure for figure in FIGURES if figure.key == data.figure),
        files=files,
    )


def _phasor_method(method: str) -> Method:
    if Setup(method=method).needs_samples:
        raise InputError(f"the method '{method}' takes three-phase samples, and a sweep is on phasors")
    return find_method(method)


def _listed(key: str, given: T | tuple[T, ...], known: Collection[str] = ()) -> tuple[T, ...]:
    values = given if isinstance(given, tuple) else (given,)
    if not values:
        raise InputError(f"{key}: the list is empty")
    for value in values:
        if known and value not in known:
            raise InputError(f"{key}: '{value}' is not known; {suggest(str(value), known)}")
    return tuple(dict.fromkeys(values))


def _scenario(name: str, folder: Path) -> Scenario:
    """A name that is no file is passed on as it is, to be told that it is not built in either."""
    if not name.isprintable():
        raise InputError(f"scenario: {name!r} has a control character; put a path with backslashes in single quotes")
    beside = name not in scenario_names() and (Path(name).suffix or (folder / name).is_file())
    with located("scenario"):
        return load_scenario(folder / name if beside else name)


def _buses(data: _SweepData, scenario: Scenario) -> tuple[int, ...]:
    if data.bus == "all":
        return scenario.network.buses
    given = scenario.default_bus if data.bus is None else data.bus
    if given is None:
        raise InputError(f"bus: is needed, as {scenario.source} has no default_bus")
    buses: tuple[int, ...] = _listed("bus", given)
    for bus in buses:
        scenario.check_bus(bus)
    return buses


def _all_grids(data: _SweepData) -> Iterator[_Grid]:
    for number, table in enumerate(data.tuning or [_TuningData(method=method) for method in METHODS], 1):
        with located(f"[[tuning]] {number}", ", "):
            yield from _grids(table)


def _grids(table: _TuningData) -> Iterator[_Grid]:
    if any(Path(name).suffix.lower() in (".c", ".py") for name in _listed("method", table.method)):
        raise InputError("method: a sweep file cannot name code to run; give that file to --method")
    for method in _listed("method", table.method, METHODS):
        own, other = (_PLL_RANGES, _TRACKER_RANGES) if is_pll(method) else (_TRACKER_RANGES, _PLL_RANGES)
        for key in other:
            if getattr(table, key) is not None:
                raise InputError(f"{key}: does not tune '{method}', which takes {' and '.join(own)}")
        ranges = {key: _listed(key, own[key] if getattr(table, key) is None else getattr(table, key)) for key in own}
        yield {"method": (method,), "numeric": _listed("numeric", table.numeric, NUMERICS), **ranges}
