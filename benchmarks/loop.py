"""How much faster than real time a closed loop runs: the 9-bus grid at 240 rows a second, on `native`.

The exit status is 1 if any is slower than real time.
"""

import statistics
import sys
import time

from etabus.grid import load_scenario
from etabus.loop import Rig, run_loop
from etabus.signals import Chain

REPEATS = 3
CASES = {
    "Three relays with a breaker time": ("shedding", Rig()),
    "The same on 64 samples a cycle": ("shedding", Rig(pmu_class="P", chain=Chain(noise=1e-3))),
    "A converter that acts on every row": ("fast-response", Rig()),
}


def speed(name: str, rig: Rig) -> float:
    """Simulated seconds for each second of CPU time, setting up included."""
    scenario, start = load_scenario(name), time.process_time()
    run_loop(scenario, rig=rig)
    return scenario.duration_s / (time.process_time() - start)


def main() -> int:
    speeds = {title: statistics.median(speed(*case) for _ in range(REPEATS)) for title, case in CASES.items()}
    for title, times in speeds.items():
        print(f"{title} ({CASES[title][0]}): {times:.1f} times real time")
    return int(min(speeds.values()) <= 1)


if __name__ == "__main__":
    sys.exit(main())
