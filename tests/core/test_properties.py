"""What holds for any input and any valid configuration, and for a very long time."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from etabus.common import Branch, Record
from etabus.core import METHODS, NUMERICS, Estimator
from synthetic import MHZ, clock, make_bus, make_record, run, turning, worst_mhz

NASTY = [0.0, np.nan, np.inf, -np.inf, 1e-45, 1e-30, 0.09, 1.0, -1.0, 3.999, -3.999, 8.0, -8.0, 499.0, -512.0, 3e38]


def spread(low, high):
    return st.floats(np.log(low), np.log(high)).map(lambda x: float(np.clip(np.exp(x), low, high)))


@st.composite
def buses(draw):
    branches = [
        Branch(
            neighbor=f"N{draw(st.integers(0, 7))}",
            x=(x := draw(spread(0.003, 2))),
            r=x * draw(st.floats(0, 2)),
            b=draw(st.floats(0, 0.2)),
            tap=draw(st.floats(0.9, 1.1)),
            shift_deg=draw(st.floats(-30, 30)),
            current=draw(st.sampled_from([None, "Ia", f"I{number}"])),
            closed=draw(st.sampled_from([None, "CB"])),
        )
        for number in range(draw(st.integers(0, 10)))
    ]
    return make_bus(
        nominal_hz=draw(st.sampled_from([16.7, 50, 60, 400])),
        branches=tuple(branches),
        noise=draw(st.just(0) | spread(1e-6, 3e-3)),
        window_s=draw(st.just(0) | spread(0.005, 0.2)),
    )


def healthy(bus, rate, v, noise=0.0):
    neighbors = {b.neighbor: v * np.exp(0.02j * int(b.neighbor[1])) for b in bus.branches}
    closed = {number: np.ones(len(v)) for number in range(len(bus.branches))}
    return make_record(bus, rate, v, neighbors=neighbors, closed=closed, noise=noise)


@settings(max_examples=300)
@given(buses(), spread(10, 10_000), st.sampled_from(METHODS), st.sampled_from(NUMERICS), st.integers(0, 2**32))
def test_no_input_poisons_the_state(bus, rate, method, numeric, seed):
    rng = np.random.default_rng(seed)
    spoilt = healthy(bus, rate, turning(np.arange(400) / rate, 0.2))
    for values in spoilt.channels.values():
        parts = values.view(np.float64)
        wild = rng.random(len(parts)) < rng.choice([0, 0.02, 0.5, 1])
        junk = [rng.choice(NASTY, wild.sum()), rng.normal(size=wild.sum()) * 10.0 ** rng.integers(-3, 3)]
        parts[wild] = junk[rng.integers(2)]
    estimator = Estimator(bus, rate, method=method, numeric=numeric)
    out = estimator.run(spoilt)
    assert np.isfinite([out.rho, out.omega, out.frequency_hz, out.rocof_hz_s]).all()
    assert np.abs([out.rho, out.omega]).max() <= min(400, 3 * rate) + 1e-3

    # A PLL that junk has thrown far off may never pull in, so it gets the gap that restarts it.
    if method in ("eta", "local"):
        out = estimator.run(healthy(bus, rate, turning(clock(rate, 12), 0.3)))
        assert out.trusted[out.t > 3 + 30 / rate].all()  # the noise that junk has taught is forgotten step by step
        assert worst_mhz(out, 0.3, 11) < 1


@settings(max_examples=200)
@given(buses(), spread(10, 10_000), st.floats(-1, 1), st.floats(0.2, 2), st.floats(-1, 1))
def test_fixed_point_agrees_with_float(bus, rate, reach, size, phase):
    t = clock(rate, 2)
    hz = reach * min(10, 0.4 * rate)
    v = size * turning(t, hz) * np.exp(0.05j * np.sin(4 * t) + 1j * phase * (t > 1))
    bus = replace(bus, noise=min(bus.noise, 3e-4))
    record = healthy(bus, rate, v, noise=bus.noise)
    single, fixed = (run(bus, record, numeric=numeric) for numeric in NUMERICS)
    assert np.sqrt(np.mean((single.omega - fixed.omega) ** 2)) * MHZ < 0.1
    assert np.sqrt(np.mean((single.rho - fixed.rho) ** 2)) < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("method", ["eta", "srf-pll"])
def test_a_day_of_steps_shows_no_drift(numeric, method):
    bus, rate = make_bus(), 240
    t = np.arange(600 * rate) / rate  # whole turns, so that it can be played again and again
    record = make_record(bus, rate, turning(t, 4.5), noise=1e-4)
    estimator = Estimator(bus, rate, numeric=numeric, method=method)
    estimator.run(record)
    second = estimator.run(record)
    for _ in range(24 * 6 - 2):
        last = estimator.run(record)
    assert not last.status.any()
    assert abs(last.omega.mean() - 9 * np.pi) * MHZ < 0.005
    assert abs(last.rho.mean()) < 1e-5
    assert np.abs(last.omega - second.omega).max() * MHZ < 0.05


@given(st.lists(st.integers(0, 300), max_size=4), st.sampled_from(METHODS), st.sampled_from(NUMERICS))
def test_no_row_depends_on_later_input_or_on_how_the_record_is_cut(cuts, method, numeric):
    bus, t = make_bus(), np.arange(300) / 240
    record = make_record(bus, 240, turning(t, 0.4) * np.where(t > 0.6, 0.7j, 1), noise=1e-4)
    estimator = Estimator(bus, 240, method=method, numeric=numeric)
    edges = [0, *sorted(cuts), 300]
    pieces = [
        estimator.run(Record(t=t[a:b], rate=240, channels={name: x[a:b] for name, x in record.channels.items()}))
        for a, b in pairwise(edges)
    ]
    whole = run(bus, record, method=method, numeric=numeric)
    assert np.array_equal(np.concatenate([piece.omega for piece in pieces]), whole.omega)
