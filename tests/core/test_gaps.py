"""Lost frames and absent rows."""

import numpy as np
import pytest

from etabus.common import Record, Status
from synthetic import MHZ, clock, during, flags, make_bus, make_record, run, turning, worst_mhz

methods = pytest.mark.parametrize("method", ["eta", "local", "srf-pll"])


def only(record, keep):
    return Record(t=record.t[keep], rate=record.rate, channels={k: x[keep] for k, x in record.channels.items()})


@methods
@pytest.mark.parametrize("rate", [30, 240])
@pytest.mark.parametrize("absent", [1, 3, 24, 25, 200])
def test_a_gap_is_flagged_and_gives_no_false_frequency(numeric, method, rate, absent):
    bus, t = make_bus(), np.arange(1000) / rate
    keep = np.ones(len(t), bool)
    keep[400 : 400 + absent] = False
    out = run(bus, only(make_record(bus, rate, turning(t, 1.3)), keep), numeric=numeric, method=method)
    assert np.array_equal(out.t, t[keep])
    after = Status.OK if absent == 1 and method != "srf-pll" else Status.SETTLING  # the gate has checked that row
    assert (out.status[399], out.status[400], out.status[-1]) == (Status.OK, after, Status.OK)
    assert worst_mhz(out, 1.3, t[300]) < 0.5


@methods
def test_absent_rows_are_the_same_as_empty_ones(numeric, method):
    bus, t = make_bus(), clock(240, 6)
    record = make_record(bus, 240, turning(t, 0.3 * t), noise=1e-4)
    keep = (np.random.default_rng(1).random(len(t)) > 0.1) & ~during(t, 2, 3) | (t == 0)
    short = run(bus, only(record, keep), numeric=numeric, method=method)
    for values in record.channels.values():
        values[~keep] = np.nan
    whole = run(bus, record, numeric=numeric, method=method)
    assert not whole.trusted[~keep].any()
    assert np.array_equal(short.status, whole.status[keep])
    assert np.array_equal(short.omega, whole.omega[keep])


@pytest.mark.parametrize("rate", [30, 240])
@pytest.mark.parametrize("loss", [0.05, 0.3])
def test_many_lost_frames_cost_little_accuracy(numeric, rate, loss):
    bus, t = make_bus(), clock(rate, 60)
    record = make_record(bus, rate, np.exp(0.1j * np.sin(3 * t)) * turning(t, 2), noise=1e-4)
    keep = np.random.default_rng(2).random(len(t)) > loss
    out = run(bus, only(record, keep), numeric=numeric)
    error = (out.omega - 0.3 * np.cos(3 * out.t) - 4 * np.pi)[out.trusted]
    assert out.trusted.mean() > 0.9 - loss
    assert np.std(error) * MHZ < 1.5


def test_a_jump_inside_a_gap_is_still_a_jump(numeric):
    bus, t = make_bus(), clock(240, 2)
    record = make_record(bus, 240, turning(t, 0.5) * np.where(t > 1.01, np.exp(0.2j), 1))
    out = run(bus, only(record, ~during(t, 1, 1.03)), numeric=numeric)
    assert worst_mhz(out, 0.5, 0.5) < 1
    assert flags(out, 1.1) == {"ok"}
