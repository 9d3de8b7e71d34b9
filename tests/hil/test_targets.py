"""Every target is the same estimator. `--etabus-target PORT` runs these on a board."""

import math

import numpy as np
import pytest

from etabus.common import Branch, Status
from etabus.core import Estimator, Link
from rigs import FIELDS, assert_same, eventful
from synthetic import clock, make_bus, make_record, run, turning


@pytest.mark.parametrize("method", ["eta", "lag-pll"])
def test_fixed_point_is_bit_identical(etabus_estimator, method):
    bus, record = eventful()
    found = etabus_estimator(bus, 240, method=method, numeric="fixed").run(record)
    assert_same(found, run(bus, record, method=method, numeric="fixed"))


def test_float_is_within_50_microhertz(etabus_estimator):
    bus, record = eventful()
    found, native = etabus_estimator(bus, 240).run(record), run(bus, record)
    seen = Status(int(np.bitwise_or.reduce(native.status)))
    assert Status.JUMP | Status.LOCAL_LOST | Status.NEIGHBOR_LOST in seen
    np.testing.assert_array_equal(found.status, native.status)
    for name, limit in (("frequency_hz", 5e-5), ("omega", math.tau * 5e-5), ("rho", math.tau * 5e-5)):
        assert np.abs(getattr(found, name) - getattr(native, name)).max() <= limit


@pytest.mark.slow
def test_the_largest_bus_in_lockstep_and_after_a_reset(etabus_estimator, etabus_target):
    branches = tuple(Branch(neighbor=f"N{k // 2}", x=0.1 + k / 50, current=f"I{k}") for k in range(16))
    bus = make_bus(branches=branches, current=None)
    v = turning(clock(60, 0.25), 0.2)
    record = make_record(bus, 60, v, noise=1e-4, neighbors={f"N{k}": v * np.exp(0.02j * k) for k in range(8)})
    native = run(bus, record, numeric="fixed")
    assert native.trusted.any()

    estimator = etabus_estimator(bus, 60, numeric="fixed")
    for row in range(len(v)):
        found = estimator.step({name: x[row] for name, x in record.channels.items()})
        assert [getattr(found, name) for name in FIELDS] == [getattr(native, name)[row] for name in FIELDS]
    estimator.reset()
    assert_same(estimator.run(record), native)
    if etabus_target != "native":
        report = estimator.link_report()
        assert (report.steps, report.device_steps, report.same_build) == (2 * len(v), 2 * len(v), True)
        assert 0 < report.ticks_mean <= report.ticks_max


@pytest.mark.parametrize("etabus_target", ["qemu-m3"], indirect=True)
def test_an_emulator_survives_link_faults(etabus_estimator):
    bus, record = eventful()
    estimator = etabus_estimator(bus, 240, numeric="fixed", link=Link(faults=2e-3))
    assert_same(estimator.run(record), run(bus, record, numeric="fixed"))
    assert estimator.link_report().resends > 5


@pytest.mark.slow
@pytest.mark.parametrize(("batch", "steps"), [(1, 20_000), (None, 100_000)], ids=["lockstep", "batches"])
def test_a_long_run_over_a_faulty_line_equals_a_clean_run(batch, steps):
    bus = make_bus()
    record = make_record(bus, 240, turning(np.arange(steps) / 240, 0.3), noise=1e-4)
    with Estimator(bus, 240, numeric="fixed", target="model", link=Link(faults=1e-3, batch=batch)) as estimator:
        assert_same(estimator.run(record), run(bus, record, numeric="fixed"))
        report = estimator.link_report()
    assert report.device_steps == steps
    assert report.faults_injected == pytest.approx((report.bytes_sent + report.bytes_received) / 1000, rel=0.1)
    assert min(report.device_repeats, report.device_damaged) > steps / 100  # both ways


def test_batches_stay_short_on_a_very_bad_line():
    bus, record = eventful()
    calls = []
    with Estimator(bus, 240, target="model", link=Link(faults=8e-3, timeout_s=60)) as estimator:
        estimator.run(record, lambda done, _: calls.append(done))
    assert np.diff(calls[10:]).max() <= 2


def test_a_round_trip_with_three_neighbors_is_under_88_bytes():
    with Estimator(make_bus(), 240, target="model") as estimator:
        before = estimator.link_report()
        estimator.step(dict.fromkeys("VABCI", 1.234 + 0.567j))
        after = estimator.link_report()
    counters = 9 + 29
    assert after.bytes_sent + after.bytes_received - before.bytes_sent - before.bytes_received - counters < 88


def test_batches_save_round_trips_and_progress_counts_every_step():
    bus, record = eventful(2)
    calls = []
    with Estimator(bus, 240, target="model", link=Link(batch=8)) as estimator:
        estimator.run(record, lambda *call: calls.append(call))
    assert calls[-1] == (481, 481)
    assert np.diff([done for done, _ in calls]).max() == 8
