"""Our own instruction counts and sizes: held against costs.json, from which the tables of docs/profile.md are made.

python benchmarks/costs.py            fails if a figure has grown
python benchmarks/costs.py --write    measures afresh, rewrites both files and prints the tables
"""

import argparse
import json
import os
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import manual

from etabus.analysis import Setup
from etabus.common import write_files
from etabus.profile import Baseline, Bench, described, profile

BASELINE = Path(__file__).with_name("costs.json")
TOLERANCE_PERCENT = 0.5  # another machine's sines differ in their last bits, and so does the input
OTHER_COMPILER_PERCENT = 15
CORES = {
    "M4F float": ("qemu-m4f", "float"),
    "M3 fixed": ("qemu-m3", "fixed"),
    "M0 fixed": ("qemu-m0", "fixed"),
    "RV32 fixed": ("qemu-rv32", "fixed"),
    "M4F fixed": ("qemu-m4f", "fixed"),
    "M3 float": ("qemu-m3", "float"),
    "M0 float": ("qemu-m0", "float"),
}
COSTS = {
    "instructions_mean": "Steady",
    "instructions_max": "Worst",
    "flash_bytes": "Flash",
    "ram_bytes": "RAM",
    "stack_bytes": "Stack",
}

Run = tuple[Bench, Setup]
Known = dict[Run, dict]


def build(core: str, method: str = "eta", **bench: object) -> Run:
    target, numeric = CORES[core]
    return Bench(**bench), Setup(method=method, numeric=numeric, target=target)


def builds() -> Iterator[Run]:
    """All that is held to a budget. The manual shows a part of it."""
    yield from map(build, CORES)
    for core in ("M4F float", "M3 fixed", "M0 fixed"):
        yield from (build(core, method) for method in ("local", "srf-pll"))
        yield build(core, default_limits=True)
        yield from (build(core, method, pmu_class="P") for method in ("local", "eta", "srf-pll"))
    yield build("RV32 fixed", "srf-pll")
    yield from (build("M4F float", neighbors=count) for count in (1, 8))
    yield from (build("M4F float", neighbors=count, own_currents=True) for count in (3, 8))
    yield build("M4F float", "ddsrf-pll", pmu_class="P")
    yield from (build("M4F float", method, pmu_class="M") for method in ("local", "eta"))


def run_of(entry: dict) -> Run:
    keys = ("neighbors", "own_currents", "default_limits", "rate")
    bench = Bench(pmu_class=entry["class"], **{key: entry[key] for key in keys})
    return bench, Setup(**{key: entry[key] for key in ("method", "numeric", "target")})


def table(headings: list[str], rows: list[list]) -> str:
    return manual.table(headings, ([cell if isinstance(cell, str) else f"{cell:,.0f}" for cell in row] for row in rows))


def steps(known: Known) -> str:
    changes = {"method": "local"}, {"neighbors": 8}, {"neighbors": 8, "own_currents": True}, {"default_limits": True}
    runs = [("M4F float", change) for change in ({}, *changes, {"method": "srf-pll"})]
    runs += [(core, change) for core in ("M3 fixed", "M0 fixed") for change in ({}, {"method": "srf-pll"})]
    runs += [("RV32 fixed", {}), ("M0 float", {})]
    rows = [[core, flags(change), *(known[build(core, **change)][key] for key in COSTS)] for core, change in runs]
    return table(["Core", "With", *COSTS.values()], rows)


def flags(change: dict) -> str:
    words = (f"--{key.replace('_', '-')}" + f" {value}" * (value is not True) for key, value in change.items())
    return f"`{' '.join(words)}`" if change else ""


def chains(known: Known) -> str:
    runs = [("M4F float", "P", method) for method in ("local", "eta", "srf-pll", "ddsrf-pll")]
    runs += [("M4F float", "M", "local"), ("M3 fixed", "P", "local"), ("M0 fixed", "P", "local")]
    rows = []
    for core, pmu_class, method in runs:
        step = known[build(core, method, pmu_class=pmu_class)]
        chain, worst = step["chain"], step["front_end"]["instructions_max"] + step["instructions_max"]
        sizes = chain["flash_bytes"], chain["ram_bytes"]
        rows.append([f"{core}, {pmu_class}", f"`{method}`", chain["instructions_mean"], worst, *sizes])
    return table(["Core, class", "Method", "Steady cycle", "Worst sample", "Flash", "RAM"], rows)


def delays(known: Known) -> str:
    rows = []
    for pmu_class, method in ((None, "eta"), (None, "srf-pll"), ("P", "eta"), ("M", "eta"), ("P", "srf-pll")):
        of_omega = known[build("M4F float", method, pmu_class=pmu_class)]["responses"][:2]
        times = [f"{each['delay_ms']:.1f}" for each in of_omega]
        widths = [f"{each['bandwidth_hz']:.0f}" if each["bandwidth_hz"] else "over 50" for each in of_omega]
        rows.append([f"Class {pmu_class}" if pmu_class else "Phasors", f"`{method}`", *times, *widths])
    return table(["Input", "Method", "Delay in ms, small", "Large", "Bandwidth in Hz, small", "Large"], rows)


def tables(entries: list[dict]) -> dict[str, str]:
    known = {run_of(entry): entry for entry in entries}
    return {make.__name__: make(known) for make in (steps, chains, delays)}


def measure(run: Run) -> dict:
    return described(profile(*run, alone=True, round_trips=0))


def trimmed(value: object) -> object:
    """Without the curves and the figures that an emulator cannot give."""
    if isinstance(value, list):
        return [trimmed(item) for item in value]
    if not isinstance(value, dict):
        return value
    unused = ("cycles_", "nanoseconds_", "frequency_hz", "gain", "lag_ms", "others", "round_trip")
    return {key: trimmed(item) for key, item in value.items() if not key.startswith(unused)}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--write", action="store_true")
    write = parser.parse_args().write
    runs = list(builds())
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        found = list(pool.map(measure, runs))
    if write:
        lines = ",\n".join(json.dumps(entry) for entry in trimmed(found))
        write_files({BASELINE: f"[\n{lines}\n]\n"})
        for mark, made in tables(found).items():
            manual.write("profile.md", mark, made)
        return 0

    grown = []
    for run, figures in zip(runs, found, strict=True):
        baseline = Baseline.read(BASELINE, *run)
        tolerance = TOLERANCE_PERCENT if baseline.built_by == figures["built_by"] else OTHER_COMPILER_PERCENT
        grown += [f"{run[1].label}, {run[0]}: {growth}" for growth in baseline.grown(figures, tolerance)]
    verdict = "If that is meant, run this with --write." if grown else f"No figure has grown, in {len(runs)} builds."
    print(*grown, verdict, sep="\n")
    return bool(grown)


if __name__ == "__main__":
    sys.exit(main())
