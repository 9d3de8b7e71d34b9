"""Which source is blamed when the VT fails beside other trouble."""

import numpy as np
import pytest

from etabus.analysis import simulate_case
from etabus.common import Branch, Record, Status
from etabus.signals import Chain
from synthetic import LEADS, LINES, clock, during, flags, make_bus, make_record, run, turning, worst_mhz

RATE = 240
T = clock(RATE, 8)
LOST = during(T, 4, 6)


@pytest.mark.parametrize("own_currents", [False, True])
@pytest.mark.parametrize("before_s", [0.1, 0.4, 0.8])
def test_a_vt_that_fails_soon_after_the_current_fell_is_not_a_bus_switched_off(numeric, own_currents, before_s):
    lines = tuple(Branch(neighbor=b.neighbor, x=b.x, current=f"I{b.neighbor}" if own_currents else None) for b in LINES)
    bus, v = make_bus(branches=lines), turning(T, 0.3)
    angle = np.clip(4 - before_s - T, 0.01, 0.3)
    record = make_record(bus, RATE, v, neighbors=dict.fromkeys(LEADS, v * np.exp(1j * angle)), noise=1e-4)
    record.channels["V"][LOST] = 0
    assert flags(run(bus, record, numeric=numeric), 4, 6) == {"local_lost"}


def test_a_test_set_s_steady_neighbor_is_not_frozen(numeric):
    bus = make_bus(window_s=1 / 30)
    record = make_record(bus, RATE, np.full(len(T), np.exp(0.3j)))
    record.channels["V"] *= np.clip(1 - 30 * (T - 4), 0, 1)
    assert flags(run(bus, record, numeric=numeric), 4.2) == {"local_lost"}


def test_coarse_data_that_repeats_is_not_frozen(numeric):
    bus = make_bus(branches=LINES[:1])
    record = make_record(bus, RATE, turning(T, 2e-4), noise=3e-5)
    channels = {name: np.round(values, 4) for name, values in record.channels.items()}
    channels["V"][LOST] = 0
    assert flags(run(bus, Record(t=T, rate=RATE, channels=channels), numeric=numeric), 4, 6) == {"local_lost"}


def test_a_noisy_neighbor_that_freezes_at_nominal_is_dropped_in_half_a_second(numeric):
    bus = make_bus()
    record = make_record(bus, RATE, np.ones(len(T), complex), noise=1e-4)
    record.channels["V"][T >= 2] = np.nan
    record.channels["A"][LOST] = record.channels["A"][4 * RATE]
    out = run(bus, record, numeric=numeric)
    assert flags(out, 2, 4) == {"local_lost"}
    assert flags(out, 4.55, 6) == {"settling|local_lost|neighbor_lost"}


def test_a_row_that_went_wrong_long_before_does_not_stand_in(numeric):
    bus, v = make_bus(branches=LINES[:2]), turning(T, 0.05)
    island = v * LEADS["B"] * turning(np.maximum(T - 2, 0), 0.25)
    record = make_record(bus, RATE, v, neighbors={"B": island}, closed={1: T < 2}, noise=1e-4)
    record.channels["V"][LOST] = 0
    out = run(bus, record, numeric=numeric)
    assert not out.trusted[during(T, 4, 5)].any()


def test_a_vt_that_is_back_is_believed_though_the_row_has_gone_wrong(numeric):
    bus = make_bus(branches=LINES[:1])
    record = make_record(bus, RATE, turning(T, 0.05), noise=1e-4)
    record.channels["V"][LOST] = 0
    record.channels["A"][T >= 5] *= 0.7 * turning(T[T >= 5], 0.2)
    out = run(bus, record, numeric=numeric)
    assert flags(out, 6.5) == {"row_mismatch"}
    assert worst_mhz(out, 0.05, 6.5) < 5


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("degrees", [0.3, 1, 3])
def test_a_small_smeared_jump_at_a_fast_rate_is_no_glitch(numeric, degrees, seed):
    bus, t = make_bus(branches=(), current=None, window_s=0.04), clock(10_000, 1.2)
    u = np.clip((t - 1) / 0.04, 0, 1)
    passed = np.where(u < 0.5, 2 * u**2, 1 - 2 * (1 - u) ** 2)
    v = turning(t, 0.05) * (1 + passed * (np.exp(1j * np.radians(degrees)) - 1))
    record = make_record(make_bus(), 10_000, v, noise=1e-4, seed=seed)
    out = run(bus, record, numeric=numeric)
    assert np.abs(out.frequency_hz - 60.05)[out.trusted & (t > 0.5)].max() < 0.03


def test_a_weak_remainder_is_treated_alike_in_both_formats():
    branches = (Branch(neighbor="A", x=0.005, closed="CB"), LINES[1])
    bus, v = make_bus(branches=branches), turning(T, 0.1)
    record = make_record(bus, RATE, v, neighbors={"A": v}, closed={0: T < 2}, noise=1e-4)
    single, fixed = (run(bus, record, numeric=numeric) for numeric in ("float", "fixed"))
    assert np.abs(single.frequency_hz - fixed.frequency_hz).max() < 5e-5


def test_the_row_is_no_slower_for_having_its_strongest_branch_open(numeric):
    bus = make_bus(branches=(Branch(neighbor="A", x=0.005, closed="CB"), LINES[1]))
    v = np.exp(0.3j * np.sin(6 * T))
    record = make_record(bus, RATE, v, neighbors={"A": v}, closed={0: T < 1})
    record.channels["V"][T >= 2] = np.nan
    alone = make_bus(branches=LINES[1:2])
    errors = [worst_mhz(run(each, record, numeric=numeric), 0.9 / np.pi * np.cos(6 * T), 3) for each in (bus, alone)]
    assert errors[0] < 1.2 * errors[1]


@pytest.mark.parametrize(("at", "rate"), [(2, 60), (8, 240)])
def test_a_vt_that_fails_in_a_fault_is_replaced_after_the_clearing(numeric, at, rate):
    case = simulate_case("wscc9-fault7", Chain(noise=1e-4, vt_loss=(1.05, 2)), at=at, rate=rate)
    out = run(case.bus, case.record, numeric=numeric)
    assert flags(out, 1.4, 2) == {"local_lost"}
    assert worst_mhz(out, case.reference.frequency_hz - 60, 1.4, 2) < 20


def test_a_late_neighbor_that_still_shows_its_fault_does_not_outvote_the_vt(numeric):
    case = simulate_case("wscc9-fault7", Chain(noise=1e-4, neighbor_delay_s=0.02), at=2, rate=60)
    assert not (run(case.bus, case.record, numeric=numeric).status & Status.LOCAL_LOST).any()


@pytest.mark.parametrize("rate", [50, 240])
@pytest.mark.parametrize("fault_s", [0, 0.1])
def test_a_loaded_bus_that_is_switched_off_stays_dead(numeric, rate, fault_s):
    bus, t = make_bus(), clock(rate, 4)
    v, closed = turning(t, 0.1), t < 2 + fault_s
    neighbors = {name: v * lead * np.where((t >= 2) & closed, 0.7, 1) for name, lead in LEADS.items()}
    record = make_record(
        bus, rate, v * np.where(t < 2, 1, 0.01), neighbors=neighbors, closed=dict.fromkeys(range(3), closed), noise=1e-4
    )
    record.channels["I"] *= 1.2  # as wrong line data would make it seem
    assert flags(run(bus, record, numeric=numeric), 2) == {"low_voltage|row_mismatch"}


def test_a_load_that_goes_off_while_the_vt_is_lost_is_not_the_bus(numeric):
    case = simulate_case("wscc9-load5", Chain(noise=1e-4, vt_loss=(0.7, 3)), at=5)
    assert flags(run(case.bus, case.record, numeric=numeric), 1.2, 3) == {"local_lost"}
