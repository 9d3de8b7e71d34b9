"""The accuracy that docs/figures.md states, held to a budget of a tenth more."""

import numpy as np
import pytest

from etabus.analysis import Judge, Setup, measured_case, simulate_past_end
from etabus.grid import load_scenario
from etabus.signals import Chain

STATED = {"rms_error_mhz": 0.95, "false_spike_mhz": 1.5, "rocof_error_hz_s": 0.13}
WORST_SPIKE_MHZ = 5.7
BUDGET = 1.1


@pytest.fixture(scope="module")
def cases():
    found = []
    for name in ("wscc9-load5", "wscc9-fault7"):
        for rate, window_s in ((240, 0), (60, 1 / 30)):
            chain = Chain(noise=1e-4, window_s=window_s)
            simulation = simulate_past_end(load_scenario(name), rate * chain.oversampling(rate), window_s)
            found += [measured_case(name, simulation.at(bus), chain, rate) for bus in (2, 4, 5, 6, 8, 9)]
    return found


def figures_of(cases, setup):
    found = [Judge(case, case.reference, case.events).figures(setup.run(case), has_rho=True) for case in cases]
    columns = {key: np.array([each[key] for each in found]) for key in STATED}
    return columns | {"false_spike_mhz": np.maximum(columns["false_spike_mhz"], 1)}


def mean_of(column):
    return np.exp(np.log(column).mean())


def test_the_stated_figures_hold_and_the_neighbors_help(cases):
    alone = figures_of(cases, Setup(method="local"))
    for numeric in ("float", "fixed"):
        found = figures_of(cases, Setup(numeric=numeric))
        for key, stated in STATED.items():
            assert mean_of(found[key]) < BUDGET * stated, (numeric, key)
        assert found["false_spike_mhz"].max() < BUDGET * WORST_SPIKE_MHZ
        assert mean_of(alone["rms_error_mhz"] / found["rms_error_mhz"]) > 1.3 / BUDGET
