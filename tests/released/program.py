"""A study written for release 0.1.0. It runs in a copy of files/."""

from pathlib import Path

import numpy as np

import etabus
from etabus.analysis import Setup, check_wiring, compare, open_case, operations, reference_estimates, simulate_case
from etabus.grid import load_scenario, simulate
from etabus.report import headline_png
from etabus.signals import Chain
from etabus.theory import load_exponents, solve_eta

# An idle line whose frequency falls by 1 Hz/s, frame by frame. The local voltage is lost half way.
shed = etabus.Element(kind="81U", pickup=49.2, name="shed")
line = etabus.Branch(neighbor="Far", x=0.1)
bus = etabus.Bus(nominal_hz=50, voltage="V", current="I", branches=(line,), elements=(shed,))
t = np.arange(101) / 100
v = np.exp(-1j * np.pi * t**2)
with etabus.Estimator(bus, 100, numeric="fixed") as estimator:
    for at, phasor in zip(t, v, strict=True):
        last = estimator.step({"V": phasor if at < 0.5 else None, "Far": phasor, "I": 0})
    assert abs(last.frequency_hz - 49) < 0.01
    assert (last.status, last.status.trusted, last.trip) == (etabus.Status.LOCAL_LOST, True, ("shed",))
    assert estimator.link_report() is None
    estimator.reset()
    whole = estimator.run(etabus.Record(t=t, rate=100, channels={"V": v, "Far": v, "I": 0 * v}))
assert abs(whole.rocof_hz_s[-1] + 1) < 0.05
assert abs(operations(bus, whole)[0].trips[0][0] - 0.8) < 0.03

# Stored phasors and samples.
bus = etabus.load_bus("phasors/bus.toml")
record = etabus.read_record("phasors/record.csv", bus)
assert check_wiring(bus, record) == []
assert 0 < etabus.judge_noise(record, bus) < 1e-3
from_phasors = Setup(method="local").run(open_case("phasors/record.csv", "phasors/bus.toml"))
bus = etabus.load_bus("binary/bus.toml")
samples, notes = etabus.read_samples("binary/record.cfg", bus)
from_samples = etabus.Estimator(bus, samples.rate, pmu_class="P").run(samples)
assert abs(from_samples.t[-1] - from_samples.t_stamp[-1] - 1 / 60) < 1e-6
assert abs(from_samples.frequency_hz[-1] - from_phasors.frequency_hz[-1]) < 0.05
assert abs(reference_estimates(bus, samples, "P").phasor[-1] - from_samples.phasor[-1]) < 0.01

# The simulator, the theory and a comparison.
run = simulate(load_scenario("study.toml", {"duration_s": 0.5}), rate=100)
assert abs(solve_eta(run, "power") - run.eta).max() < 1e-6
assert np.allclose([gamma[-1] for gamma in load_exponents(run, 6)], [1.5, 2], atol=1e-3)
comparison = compare(simulate_case("study.toml", Chain(noise=1e-4), at=6, rate=60))
assert comparison.entries[0].figures["rms_error_mhz"] < 20
Path("frequency.png").write_bytes(headline_png(comparison))

try:
    etabus.load_bus("absent.toml")
except etabus.InputError as error:
    print(error)
