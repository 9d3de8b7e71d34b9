"""Our own instruction counts and sizes: held against costs.json, from which the tables of docs/profile.md are made.

python benchmarks/costs.py            fails if a figure has grown
python benchmarks/costs.py --write    measures afresh, rewrites both files and prints the tables
"""

import argparse
import json
import os
import re
import sys
from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from etabus.analysis import Setup
from etabus.common import write_files
from etabus.profile import Baseline, Bench, described, profile

BASELINE = Path(__file__).with_name("costs.json")
PAGE = Path(__file__).parent.parent / "docs" / "profile.md"
TOLERANCE_PERCENT = 0.5  # another machine's sines differ in their last bits, and so does the input
OTHER_COMPILER_PERCENT = 15
CORES = {"M4F float": ("qemu-m4f", "float"), "M3 fixed": ("qemu-m3", "fixed"), "M0 fixed": ("qemu-m0", "fixed")}
TIMES = {"mean": "Steady", "busy": "Busy", "degraded": "Degraded", "max": "Worst"}
SIZES = {"flash_bytes": "Flash", "ram_bytes": "RAM", "stack_bytes": "Stack"}


Run = tuple[Bench, Setup]


class Figures:
    """Gives the figures of a run from `known`. With none it gives ones, and notes which runs the tables ask for."""

    def __init__(self, known: Iterable[dict] = ()) -> None:
        self.known = {run_of(entry): entry for entry in known}
        self.runs: dict[Run, None] = {}

    def __call__(self, target: str, numeric: str, method: str = "eta", part: str = "", **bench: object) -> dict:
        run = Bench(**bench), Setup(method=method, numeric=numeric, target=target)
        self.runs[run] = None
        if not self.known:
            return defaultdict(lambda: 1)
        return self.known[run][part] if part else self.known[run]


def run_of(entry: dict) -> Run:
    keys = ("neighbors", "own_currents", "default_limits", "rate")
    bench = Bench(pmu_class=entry["class"], **{key: entry[key] for key in keys})
    return bench, Setup(**{key: entry[key] for key in ("method", "numeric", "target")})


def table(headings: list[str], rows: list[list]) -> str:
    lines = [headings, *([cell if isinstance(cell, str) else f"{cell:,.0f}" for cell in row] for row in rows)]
    head, *body = (f"| {' | '.join(line)} |" for line in lines)
    return "\n".join([head, "|---" * len(headings) + "|", *body])


def costs(found: dict) -> list[float]:
    return [found[f"instructions_{load}"] for load in TIMES] + [found[key] for key in SIZES]


def steps(of: Figures) -> str:
    runs = [(*run, method) for run in CORES.values() for method in ("eta", "local", "srf-pll")]
    runs += [("qemu-rv32", "fixed", method) for method in ("eta", "srf-pll")]
    runs += [("qemu-m4f", "fixed", "eta"), ("qemu-m3", "float", "eta"), ("qemu-m0", "float", "eta")]
    rows = [[*(f"`{word}`" for word in run), *costs(of(*run))] for run in runs]
    return table(["`--target`", "`--numeric`", "`--method`", *TIMES.values(), *SIZES.values()], rows)


def buses(of: Figures) -> str:
    changes = [{"neighbors": n} for n in (1, 8)] + [{"neighbors": n, "own_currents": True} for n in (3, 8)]
    runs = [("M4F float", change) for change in changes]
    runs += [(core, {"default_limits": True}) for core in CORES]
    rows = [[core, f"`{flags(change)}`", *costs(of(*CORES[core], **change))] for core, change in runs]
    return table(["Core", "With", *TIMES.values(), *SIZES.values()], rows)


def flags(change: dict) -> str:
    return " ".join(f"--{key.replace('_', '-')}" + f" {value:g}" * (value is not True) for key, value in change.items())


def chains(of: Figures) -> str:
    runs = [("M4F float", "P", method) for method in ("local", "eta", "srf-pll", "ddsrf-pll")]
    runs += [("M4F float", "M", method) for method in ("local", "eta")]
    runs += [(core, "P", method) for core in ("M3 fixed", "M0 fixed") for method in ("local", "eta", "srf-pll")]
    rows = []
    for core, pmu_class, method in runs:
        sample, step, chain = (
            of(*CORES[core], method, part, pmu_class=pmu_class) for part in ("front_end", "", "chain")
        )
        means = [found["instructions_mean"] for found in (sample, step, chain)]
        worst = [sample["instructions_max"] + step["instructions_max"], chain["instructions_max"]]
        rows.append(
            [
                core,
                pmu_class,
                f"`{method}`",
                *means,
                *worst,
                chain["flash_bytes"],
                chain["ram_bytes"],
            ]
        )
    headings = ["A sample", "A step", "A cycle", "Worst sample", "Worst cycle", "Flash", "RAM"]
    return table(["Core", "`--class`", "`--method`", *headings], rows)


def delays(of: Figures) -> str:
    runs = [(None, method) for method in ("eta", "local", "srf-pll")]
    runs += [("P", "eta"), ("M", "eta"), ("P", "srf-pll"), ("P", "ddsrf-pll")]
    rows = []
    for pmu_class, method in runs:
        responses = of(*CORES["M4F float"], method, pmu_class=pmu_class).get("responses", [])
        cells = [f"{each['delay_ms']:.1f}" for each in responses] + ["-", "-"]
        widths = [f"{each['bandwidth_hz']:.0f}" if each["bandwidth_hz"] else "over 50" for each in responses[:2]]
        rows.append([f"`--class {pmu_class}`" if pmu_class else "Phasors", f"`{method}`", *cells[:4], *widths])
    sizes = [f"{what}, {size}" for what in ("Delay of ω", "Delay of ρ", "Bandwidth") for size in ("small", "large")]
    return table(["Input", "`--method`", *sizes], rows)


def tables(of: Figures) -> dict[str, str]:
    return {make.__name__: make(of) for make in (steps, buses, chains, delays)}


def page_for(known: list[dict]) -> str:
    """The page, with each table after its mark."""
    text = PAGE.read_text("utf-8")
    for name, made in tables(Figures(known)).items():
        text = re.sub(rf"(<!-- {name} -->\n)(\|.*\n)*", rf"\g<1>{made}\n", text)
    return text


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
    tables(asked := Figures())
    runs = list(asked.runs)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        found = list(pool.map(measure, runs))
    if write:
        lines = ",\n".join(json.dumps(entry) for entry in trimmed(found))
        write_files({BASELINE: f"[\n{lines}\n]\n", PAGE: page_for(found)})
        print(*tables(Figures(found)).values(), sep="\n\n")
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
