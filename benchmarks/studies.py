"""Search for the PLL that does best in each built-in study of a closed loop, and compare it with the study's opponent.

A PLL that is still settling at the first event is left out: it would escape a false trip only by being blind.
Of the others, the best has the fewest false and missed trips. Then, in a study with gains, it has the least
excursion at a steady gain. In any other it has the trip times nearest to those on the true frequency, and then the
least RMS error. The search has hindsight, as it sees the very noise that the study runs with. It takes minutes.
"""

import functools
import math
import sys

from etabus import InputError
from etabus.analysis import Setup
from etabus.grid import Scenario, load_scenario, study_names
from etabus.loop import Run, compare_loops, run_loop

BANDWIDTHS_HZ = (0.5, 0.7, 1, 1.5, 2, 3, 5, 7, 10, 15, 20, 30)
DAMPINGS = (0.3, 0.5, 0.707, 1, 1.5, 2.5, 4, 6)


def wrong(run: Run) -> int:
    return len(run.false_trips) + len(run.missed)


def score(scenario: Scenario, due: dict[str, float], setup: Setup) -> tuple[float, ...]:
    """Less is better. `due` are the trip times on the true frequency."""
    run = run_loop(scenario, setup)
    if not run.acquired:
        return (math.inf,)
    if scenario.gains:
        runs = (run_loop(scenario.with_gain(gain), setup) for gain in sorted(scenario.gains, reverse=True))
        return next(((wrong(run), run.excursion_hz) for run in runs if run.steady), (math.inf,))
    late = sum(abs(trip.t - due[trip.element]) for trip in run.trips if trip.element in due)
    return wrong(run), round(late, 6), math.inf if run.error_hz is None else run.error_hz


def search(scenario: Scenario) -> tuple[Setup, int]:
    """From the usual tuning, try every bandwidth, and then move one rung at a time for as long as that helps."""
    due = {trip.element: trip.t for trip in compare_loops(scenario, gains=()).runs[-1].trips}

    def setup(method: str, width: int, damping: int) -> Setup:
        return Setup(method=method, bandwidth_hz=BANDWIDTHS_HZ[width], damping=DAMPINGS[damping])

    @functools.cache
    def scored(tuning: tuple[str, int, int]) -> tuple[float, ...]:
        try:
            return score(scenario, due, setup(*tuning))
        except InputError:  # the PLL itself is unstable at this rate
            return (math.inf,)

    found = []
    for method in ("srf-pll", "lag-pll"):
        best, last = min(((method, width, 2) for width in range(len(BANDWIDTHS_HZ))), key=scored), None
        while best != last:
            _, width, damping = last = best
            near = ((method, width + wider, damping + stiffer) for wider in (0, -1, 1) for stiffer in (0, -1, 1))
            best = min((t for t in near if 0 <= t[1] < len(BANDWIDTHS_HZ) and 0 <= t[2] < len(DAMPINGS)), key=scored)
        found.append(best)
    return setup(*min(found, key=scored)), scored.cache_info().currsize


def main() -> None:
    for name in sys.argv[1:] or study_names():
        scenario = load_scenario(name)
        best, tried = search(scenario)
        print(f"{name}: the best of {tried} is the {best.label} at {best.tuning}; the study has {scenario.opponent}")


if __name__ == "__main__":
    main()
