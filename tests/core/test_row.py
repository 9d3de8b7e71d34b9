"""What the row adds, and how the estimator falls back when a source fails."""

from dataclasses import replace

import numpy as np
import pytest

from synthetic import LEADS, LINES, clock, during, flags, make_bus, make_record, run, turning, worst_mhz

RATE, HZ = 240, 0.4
T = clock(RATE, 4)
V = turning(T, HZ)
FAULT = during(T, 1, 2)


def noisy(bus, v=V, **options):
    return make_record(bus, RATE, v, noise=1e-4, **options)


def freeze(values):
    values[FAULT] = values[np.argmax(FAULT) - 1]


SPOILS = {
    "missing": lambda x: x.__setitem__(FAULT, np.nan),
    "infinite": lambda x: x.__setitem__(FAULT, np.inf),
    "full scale": lambda x: x.__setitem__(FAULT, -1e9 - 1e9j),
    "zero": lambda x: x.__setitem__(FAULT, 0),
    "frozen": freeze,
    "a third low": lambda x: x.__imul__(np.where(FAULT, 2 / 3, 1)),
    "turned": lambda x: x.__imul__(np.where(FAULT, np.exp(0.2j), 1)),
}


def test_the_blend_is_quieter_than_the_local_voltage(numeric):
    bus = make_bus()
    record = noisy(bus, turning(clock(RATE, 200), HZ))
    blend, local = (np.std(run(bus, record, numeric=numeric, method=m).omega[RATE:]) for m in ("eta", "local"))
    assert blend < 0.8 * local


@pytest.mark.parametrize("own_currents", [False, True])
@pytest.mark.parametrize("spoil", ["missing", "infinite", "full scale", "zero", "frozen", "a third low"])
def test_the_row_carries_on_without_the_local_voltage(numeric, own_currents, spoil):
    bus = make_bus(own_currents=own_currents)
    since = np.maximum(T - 1.2, 0)
    record = noisy(bus, V * turning(since, -0.1 * since))
    SPOILS[spoil](record.channels["V"])
    out = run(bus, record, numeric=numeric)
    assert flags(out, 1, 2) == {"local_lost"}
    assert flags(out, 2.15) == {"ok"}
    assert out.trusted[RATE:].all()
    assert worst_mhz(out, HZ - 0.2 * since, 0.5) < 20  # the lag as the ramp starts
    assert worst_mhz(out, HZ - 0.2 * since, 1.6) < 2


@pytest.mark.parametrize("rate", [30, 240, 4800])
def test_a_fading_local_voltage_is_given_up(numeric, rate):
    bus, t = make_bus(), clock(rate, 3)
    record = make_record(bus, rate, turning(t, HZ), noise=1e-4)
    record.channels["V"] *= np.exp(-np.maximum(t - 1, 0) / 0.3)
    out = run(bus, record, numeric=numeric)
    assert flags(out, 1.4) == {"local_lost"}
    assert worst_mhz(out, HZ, 0.5) < 30
    assert np.abs(out.rho[t > 1.5]).max() < 0.05


@pytest.mark.parametrize("channel", ["A", "I"])
@pytest.mark.parametrize("spoil", SPOILS)
def test_a_bad_remote_input_does_no_harm(numeric, channel, spoil):
    bus = make_bus()
    record = noisy(bus, neighbors={"C": V * np.exp(-0.3j)})  # a heavy flow, so that the current matters
    SPOILS[spoil](record.channels[channel])
    out = run(bus, record, numeric=numeric)
    missing = spoil in ("missing", "infinite", "full scale", "frozen")
    assert flags(out, 1.2, 2) == {"neighbor_lost" if missing else "row_mismatch"}
    assert flags(out, 2.15) == {"ok"}
    assert out.trusted[RATE:].all()
    assert worst_mhz(out, HZ, 0.5) < 5


@pytest.mark.parametrize("spoil", ["missing", "frozen", "turned"])
def test_with_own_currents_a_bad_neighbor_costs_only_its_branch(numeric, spoil):
    bus = make_bus(own_currents=True)
    record = noisy(bus)
    SPOILS[spoil](record.channels["A"])
    record.channels["V"][during(T, 1.5, 1.9)] = 0
    out = run(bus, record, numeric=numeric)
    assert flags(out, 1.5, 1.9) == {"local_lost|" + ("row_mismatch" if spoil == "turned" else "neighbor_lost")}
    assert worst_mhz(out, HZ, 0.5) < 5


@pytest.mark.parametrize("spoil", ["missing", "frozen"])
def test_with_no_source_left_nothing_is_trusted(numeric, spoil):
    bus = make_bus()
    record = noisy(bus)
    SPOILS[spoil](record.channels["A"])
    record.channels["V"][during(T, 0.8, 2.5)] = np.nan
    out = run(bus, record, numeric=numeric)
    assert not out.trusted[FAULT].any()
    assert flags(out, 1 + 1 / RATE, 2) == {"settling|local_lost|neighbor_lost"}  # one repeat is no freeze yet
    assert flags(out, 2.1, 2.5) == {"local_lost"}
    assert worst_mhz(out, HZ, 0.5) < 10


def test_a_saturated_voltage_with_no_row_says_so(numeric):
    bus = make_bus(branches=())
    record = noisy(bus)
    SPOILS["full scale"](record.channels["V"])
    out = run(bus, record, numeric=numeric)
    assert flags(out, 1, 2) == {"settling|saturated|local_lost"}
    assert flags(out, 2.05) == {"ok"}


@pytest.mark.parametrize("own_currents", [False, True])
@pytest.mark.parametrize("told", [False, True])
def test_a_breaker_switches_its_branch_without_a_restart(numeric, own_currents, told):
    bus = make_bus(own_currents=own_currents)
    if told:
        bus = replace(bus, branches=(bus.branches[0], replace(bus.branches[1], closed="CB"), bus.branches[2]))
    record = noisy(bus, closed={1: ~FAULT})
    record.channels["V"][during(T, 1.5, 1.7)] = np.nan
    out = run(bus, record, numeric=numeric)
    assert flags(out, 1, 1.5) == {"ok" if told else "row_mismatch"}
    assert out.trusted[during(T, 1.5, 1.7)].all() == (told or own_currents)
    assert flags(out, 2.15) == {"ok"}
    assert worst_mhz(out, HZ, 0.5) < 20


def test_an_open_branch_needs_no_neighbor_and_an_unknown_breaker_loses_the_row(numeric):
    bus = make_bus(branches=(LINES[0], replace(LINES[1], closed="CB")))
    record = noisy(bus, closed={1: ~FAULT})
    record.channels["B"][FAULT] = np.nan
    record.channels["CB"][during(T, 3, 3.5)] = np.nan
    out = run(bus, record, numeric=numeric)
    assert flags(out, 0.5, 3) == {"ok"}
    assert flags(out, 3, 3.5) == {"neighbor_lost"}


def test_a_bus_that_is_switched_off_is_not_a_lost_vt(numeric):
    bus = make_bus()
    neighbors = {name: V * lead for name, lead in LEADS.items()}
    record = noisy(bus, V * ~FAULT, neighbors=neighbors, closed=dict.fromkeys(range(3), ~FAULT))
    assert flags(run(bus, record, numeric=numeric), 1, 2) == {"low_voltage|row_mismatch"}


@pytest.mark.parametrize("lines", [0.8, 1, 1.2])
def test_a_bolted_fault_is_not_a_lost_vt(numeric, lines):
    bus = make_bus()
    record = noisy(bus, V * np.where(FAULT, 0.005, 1), neighbors={name: V * lead for name, lead in LEADS.items()})
    out = run(replace(bus, branches=tuple(replace(b, x=b.x * lines) for b in LINES)), record, numeric=numeric)
    assert flags(out, 1, 2) <= {"low_voltage", "low_voltage|row_mismatch"}
    assert flags(out, 2.15) == {"ok"}


def test_an_infinite_bus_is_not_taken_for_frozen(numeric):
    bus = make_bus(branches=LINES[:1])
    record = make_record(bus, RATE, np.exp(0.2j * np.sin(3 * T)), neighbors={"A": np.ones_like(V)})
    record.channels["V"][T >= 2] = np.nan
    out = run(bus, record, numeric=numeric)
    assert (flags(out, 0.5, 2), flags(out, 2)) == ({"ok"}, {"local_lost"})
    assert worst_mhz(out, 0.6 * np.cos(3 * T) / (2 * np.pi), 0.5) < 5


def test_late_neighbors_do_not_bend_a_fault(numeric):
    bus = make_bus()
    record = noisy(bus, V * np.where(during(T, 1, 1.1), 0.6 * np.exp(0.3j), 1))
    for name in LEADS:
        record.channels[name] = np.roll(record.channels[name], 3)
    out = run(bus, record, numeric=numeric)
    assert worst_mhz(out, HZ, 0.5) < 20
    assert out.trusted[T > 1.4].all()


def test_admittances_that_cancel_leave_the_local_voltage(numeric):
    bus = make_bus(branches=(replace(LINES[0], r=0, b=0, x=0.1), replace(LINES[1], r=0, b=0, x=-0.1)))
    record = noisy(bus)
    record.channels["V"][FAULT] = np.nan
    out = run(bus, record, numeric=numeric)
    assert not out.trusted[FAULT].any()
    assert out.trusted[T > 2.2].all()
    assert worst_mhz(out, HZ, 0.5) < 20


def test_eight_neighbors_with_parallel_branches(numeric):
    lines = tuple(replace(LINES[k % 3], neighbor=f"N{k % 8}", current=f"I{k}") for k in range(16))
    bus = make_bus(branches=lines)
    record = noisy(bus, neighbors={f"N{k}": V * np.exp(0.03j * (k - 4)) for k in range(8)})
    record.channels["V"][FAULT] = 0
    out = run(bus, record, numeric=numeric)
    assert flags(out, 1, 2) == {"local_lost"}
    assert worst_mhz(out, HZ, 0.5) < 3


def test_a_bus_with_no_branches_or_no_current_is_the_local_method(numeric):
    bus = make_bus()
    record = noisy(bus)
    local = run(bus, record, numeric=numeric, method="local")
    for bare in (replace(bus, branches=()), replace(bus, current=None)):
        out = run(bare, record, numeric=numeric)
        assert np.array_equal(out.omega, local.omega)
        assert flags(out, 0.1) == {"ok"}
