"""The row with no current sensor."""

from dataclasses import replace

import numpy as np
import pytest

from etabus.common import Device, InputError, Machine, Status
from etabus.core import Estimator
from etabus.grid import load_scenario, simulate
from etabus.signals import Chain, Waveform, measure, sample
from loaded import Load, loaded
from synthetic import LINES, clock, during, flags, make_bus, run, turning, worst_mhz

T = clock(240, 2)
LAWS = {
    "none": (Device(kind="none"), Load(s=0)),
    "admittance": (Device(kind="admittance"), Load()),
    "power": (Device(kind="power"), Load(gamma=(0, 0))),
    "current": (Device(kind="current"), Load(gamma=(1, 1))),
    "vdl": (Device(kind="vdl", gamma_p=0.5, gamma_q=4), Load(gamma=(0.5, 4))),
}
SWING = np.exp(0.1 * np.sin(2 * np.pi * T)) * turning(T, 0.3)


def blind(device="admittance", **changes):
    return make_bus(current=None, device=LAWS[device][0], **changes)


@pytest.fixture(scope="module")
def load5():
    return simulate(load_scenario("wscc9-load5"), 240)


def test_it_is_as_good_as_a_current_and_better_than_local(load5, numeric):
    bus, perfect, truth = load5.at(8)
    errors = np.zeros(3)
    for seed in range(4):
        bus, record = measure(bus, perfect, Chain(noise=1e-4, seed=seed))
        without = replace(bus, current=None, device=load5.device(8))
        for k, (each, method) in enumerate([(without, "eta"), (bus, "eta"), (bus, "local")]):
            found = run(each, record, method=method, numeric=numeric)
            errors[k] += np.mean((found.omega - truth.eta.imag)[during(found.t, 0.2)] ** 2)
    device, current, local = np.sqrt(errors)
    assert device < 1.1 * current
    assert device < 0.8 * local


@pytest.mark.parametrize("kind", LAWS)
def test_each_law_gives_eta_from_the_neighbors_alone(kind, numeric):
    bus = blind(kind, noise=0)
    record = loaded(bus, T, replace(LAWS[kind][1], s=3 * LAWS[kind][1].s), SWING)
    expected = run(replace(bus, device=None, current="I"), record, numeric=numeric)
    record.channels["V"][T > 0.5] = np.nan
    found = run(bus, record, numeric=numeric)
    assert flags(found, 0.51) == {"local_lost"}
    late = during(T, 0.7)
    assert np.abs(found.rho + 1j * found.omega - expected.rho - 1j * expected.omega)[late].max() < 2e-3
    if kind not in ("none", "admittance"):
        wrong = run(blind(noise=0), record, numeric=numeric)
        assert np.abs(wrong.omega - expected.omega)[late].max() > 0.02


@pytest.mark.parametrize("left", [0, 0.67])
@pytest.mark.parametrize("window", [1, 8])
@pytest.mark.parametrize("kind", ["none", "power"])
def test_a_failing_vt_is_not_learnt_as_a_load(kind, window, left, numeric):
    bus = blind(kind, window_s=(window > 1) * window / 240)
    record = loaded(bus, T, LAWS[kind][1], turning(T, 0.3), noise=1e-4)
    fused = np.where((T > 0.5) & (T < 1.4), left, 1.0)
    record.channels["V"] *= np.convolve(np.r_[np.ones(window - 1), fused], np.ones(window) / window, "valid")
    found = run(bus, record, numeric=numeric)
    assert flags(found, 0.65, 1.4) == {"local_lost"}
    assert flags(found, 1.7) == {"ok"}
    assert worst_mhz(found, 0.3, 0.65) < 10


def test_a_vt_that_was_blown_from_the_start_is_taken_back_once_mended(numeric):
    record = loaded(blind(), T, Load(), turning(T, 0.3), noise=1e-4)
    record.channels["V"][T < 0.5] *= 0.67
    assert flags(run(blind(), record, numeric=numeric), 0.8) == {"ok"}


def test_a_frozen_vt_is_set_aside(numeric):
    record = loaded(blind(), T, Load(), turning(T, 0.3), noise=1e-4)
    record.channels["V"][120:] = record.channels["V"][120]
    found = run(blind(), record, numeric=numeric)
    assert flags(found, 0.6) == {"local_lost"}
    assert worst_mhz(found, 0.3, 0.7) < 10


@pytest.mark.parametrize("factor", [0, 1.01, 1.2, 3])
def test_a_step_of_the_load_is_learnt_and_is_no_frequency(factor, numeric):
    record = loaded(blind(), T, Load(s=np.where(T > 0.5, factor, 1) * (1 + 0.35j)), turning(T, 0.3), noise=1e-4)
    record.channels["V"][T > 1.5] = np.nan
    found = run(blind(), record, numeric=numeric)
    assert flags(found, 0.65, 1.5) == {"ok"}
    assert flags(found, 1.51) == {"local_lost"}
    assert worst_mhz(found, 0.3, 0.3) < 15


@pytest.mark.parametrize("kind", ["none", "admittance"])
def test_a_fault_at_the_bus_is_not_taken_for_a_lost_vt(kind, numeric):
    """The neighbors sag by only a tenth, so a row that went on would vouch for a healthy bus."""
    faulted = (T > 0.5) & (T < 0.7)
    load = Load(s=LAWS[kind][1].s + 1000j * faulted)
    found = run(blind(kind), loaded(blind(kind), T, load, np.where(faulted, 0.9, 1), noise=1e-4), numeric=numeric)
    assert flags(found, 0.51, 0.7) == {"low_voltage|neighbor_lost"}
    assert flags(found, 0.8) == {"ok"}


def test_near_the_nose_it_flags_and_falls_back(numeric):
    """Unity power factor through a reactance of 1: the nose is at 0.5 pu."""
    bus = blind("power", branches=(replace(LINES[0], r=0, x=1, b=0),), noise=0)
    source = np.interp(T, [0.2, 0.9, 1.1, 1.8], [1.2, 1.0001, 1.0001, 1.2])
    angle = np.arcsin(1 / source**2) / 2
    record = loaded(bus, T, Load(), 1)
    record.channels.update(A=source * turning(T, 0.3), V=source * np.cos(angle) * np.exp(-1j * angle) * turning(T, 0.3))
    found, local = (run(bus, record, method=method, numeric=numeric) for method in ("eta", "local"))
    lost = (found.status & Status.NEIGHBOR_LOST).astype(bool)
    assert lost[during(T, 0.9, 1.1)].all()
    assert not lost[during(T, 0.1, 0.8)].any()
    assert not lost[during(T, 1.3)].any()
    np.testing.assert_allclose(found.omega[during(T, 1.05, 1.1)], local.omega[during(T, 1.05, 1.1)], atol=1e-3)


@pytest.mark.parametrize("metered", [(), (0,), (1, 2)])
def test_breakers_and_branches_with_their_own_current(metered, numeric):
    lines = [replace(line, current=f"I{k}") if k in metered else line for k, line in enumerate(LINES)]
    lines[1] = replace(lines[1], closed="CB")
    bus = blind("power", branches=lines)
    record = loaded(bus, T, LAWS["power"][1], turning(T, 0.3), noise=1e-4, closed={1: T < 0.9})
    record.channels["CB"][during(T, 0.3, 0.35)] = np.nan
    record.channels["V"][T > 0.6] = np.nan
    found = run(bus, record, numeric=numeric)
    assert flags(found, 0.3, 0.35) == {"neighbor_lost"}
    assert flags(found, 1.0) == {"local_lost"}
    assert worst_mhz(found, 0.3, 1.1) < 15


def test_a_machine_with_its_own_current_is_not_part_of_the_load(numeric):
    bus = blind(machine=Machine(x=0.1, current="IG"))
    fed = 2 * turning(T, 0.3) * np.exp(0.5j * np.sin(5 * T))
    record = loaded(bus, T, Load(), turning(T, 0.3), fed=fed)
    expected = run(make_bus(), record, numeric=numeric)
    record.channels["V"][T > 0.5] = np.nan
    found = run(bus, record, numeric=numeric)
    assert np.abs(found.omega - expected.omega)[during(T, 0.7)].max() < 5e-3 < np.ptp(expected.omega[100:]) / 10
    with pytest.raises(InputError, match="needs a current of its own"):
        Estimator(replace(bus, machine=Machine(x=0.1)), 240)


def test_errors_in_the_line_data_do_not_bias_the_frequency(numeric):
    record = loaded(blind(), T, Load(), turning(T, -1.5), noise=1e-5)
    record.channels["V"][T > 1] = np.nan
    found = run(blind(branches=[replace(line, x=1.1 * line.x) for line in LINES], noise=1e-5), record, numeric=numeric)
    assert flags(found, 0.2) == {"ok", "local_lost"}
    assert worst_mhz(found, -1.5, 0.5) < 1


def test_a_current_sensor_comes_first():
    record = loaded(blind(), T, Load(), SWING, noise=1e-4)
    with_both = run(make_bus(device=Device(kind="none")), record)
    np.testing.assert_array_equal(with_both.omega, run(make_bus(), record).omega)


@pytest.mark.parametrize("pmu_class", ["P", "M"])
def test_from_samples_it_rides_through_a_lost_vt(pmu_class, numeric):
    waveform = Waveform(samples_a_cycle=16, harmonics={5: 0.01}, unbalance=0.02)
    simulation = simulate(load_scenario("wscc9-load5", {"duration_s": 2.5}), waveform.record_rate(60))
    bus, perfect, truth = simulation.at(8)
    bus, samples = sample(bus, perfect, Chain(noise=1e-4, vt_loss=(1.6, 9)), waveform, truth.events)
    found, expected = (
        Estimator(each, samples.rate, pmu_class=pmu_class, numeric=numeric).run(samples)
        for each in (replace(bus, current=None, device=simulation.device(8)), bus)
    )
    assert flags(found, 0.3, 1) == {"ok"}
    over = {"P": 1.7, "M": 2.05}[pmu_class]
    assert flags(found, over) == {"local_lost"}
    assert np.abs(found.frequency_hz - expected.frequency_hz)[during(found.t, 2.05)].max() < 1e-3
