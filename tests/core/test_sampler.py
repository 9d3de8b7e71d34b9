"""The estimator on three-phase samples."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from etabus.common import Element, InputError, Record, Samples, Status
from etabus.core import METHODS, SAMPLED_PLL, Estimator
from synthetic import LINES, during, flags, make_bus, make_record, turning, worst_mhz
from waveforms import alone, make_samples, part, run_samples, sample_times, three_phases

PER_CYCLE = [12, 13, 16, 18, 31, 64, 97, 255, 256]
DELAY_CYCLES = {"P": 1, "M": 4}
FLAWS = {"unbalance": 0.02, "harmonics": {5: 0.01}}
COLUMNS = ("t", "t_stamp", "rho", "omega", "frequency_hz", "rocof_hz_s", "status", "phasor")


@pytest.fixture(params=["P", "M"])
def pmu_class(request):
    return request.param


def with_row(bus, t, v, *, noise=1e-4, **options):
    channels = make_record(bus, 1 / t[1], v, **options).channels
    return make_samples(t, bus.nominal_hz, dict(channels), noise=noise, **FLAWS)


@pytest.mark.parametrize("per_cycle", PER_CYCLE)
def test_off_nominal_with_unbalance_and_a_harmonic_is_within_5_mhz(numeric, pmu_class, per_cycle):
    t = sample_times(50, per_cycle, 2)
    out = run_samples(alone(50), make_samples(t, 50, turning(t, -1.7), **FLAWS), pmu_class, numeric=numeric)
    assert flags(out, 0.5) == {"ok"}
    assert worst_mhz(out, -1.7, 0.5) < 5
    assert np.abs(out.phasor - turning(out.t_stamp, -1.7))[out.t > 0.5].max() < 0.005


@pytest.mark.parametrize("per_cycle", [12, 13, 16, 31, 64, 256])
@pytest.mark.parametrize("degrees", [26, -26])
def test_a_jump_with_a_sag_stays_within_50_mhz_and_is_trusted_in_100_ms(numeric, per_cycle, degrees):
    t = sample_times(50, per_cycle, 1.5)
    for at in 1 + np.arange(7) / 7 / 50:  # across a cycle
        v = turning(t, -1.7) * np.where(t < at, 1, 0.8 * np.exp(1j * np.radians(degrees)))
        out = run_samples(alone(50), make_samples(t, 50, v, **FLAWS), numeric=numeric)
        assert worst_mhz(out, -1.7, 0.5) < 50
        assert flags(out, at + 0.01, at + 0.04) <= {"jump", "settling|jump"}
        assert flags(out, 0.5, at) == flags(out, at + 0.1) == {"ok"}


@pytest.mark.parametrize("degrees", [0.5, 0.75, 1, 3])
def test_a_jump_that_distortion_hides_from_the_sampler_is_caught_by_the_gate(numeric, degrees):
    t = sample_times(50, 32, 1.5)
    for at in 1 + np.arange(4) / 600:
        v = turning(t, -1.7) * np.where(t < at, 1, np.exp(1j * np.radians(degrees)))
        out = run_samples(alone(50), make_samples(t, 50, v, **FLAWS), numeric=numeric)
        assert np.abs(out.frequency_hz - 48.3)[out.trusted & (out.t > 0.5)].max() < 0.03


@pytest.mark.parametrize("per_cycle", PER_CYCLE)
@pytest.mark.parametrize("nominal_hz", [50, 60])
def test_rows_come_four_a_cycle_and_are_stamped_on_an_even_grid(pmu_class, nominal_hz, per_cycle):
    t = sample_times(nominal_hz, per_cycle, 0.2)
    out = run_samples(alone(nominal_hz), make_samples(t, nominal_hz, np.ones(len(t))), pmu_class)
    due = np.arange(round(0.8 * nominal_hz) + 1) / 4 / nominal_hz
    np.testing.assert_allclose(out.t_stamp, due - DELAY_CYCLES[pmu_class] / nominal_hz, atol=1e-12)
    np.testing.assert_array_equal(out.t, t[np.searchsorted(t, due - 1e-12)])


@pytest.mark.parametrize("per_cycle", [12, 31, 64])
def test_a_ramp_is_read_at_the_stamp(numeric, pmu_class, per_cycle):
    t = sample_times(60, per_cycle, 3)
    out = run_samples(alone(60), make_samples(t, 60, np.exp(1j * np.pi * t**2)), pmu_class, numeric=numeric)
    assert worst_mhz(out, out.t_stamp, 1) < 2  # at `t` it would be 17 or 67
    assert np.abs(out.rocof_hz_s - 1)[out.t > 1].max() < 0.05


@pytest.mark.parametrize("per_cycle", [16, 64, 256])
def test_heavy_distortion_at_nominal_leaves_the_phasor_alone(numeric, pmu_class, per_cycle):
    t = sample_times(60, per_cycle, 1)
    flaws = {"unbalance": 0.3, "harmonics": dict.fromkeys(range(2, 8), 0.1), "offset": np.array([0.3, -0.1, 0])}
    out = run_samples(alone(60), make_samples(t, 60, np.full(len(t), 0.9j), **flaws), pmu_class, numeric=numeric)
    assert np.abs(out.phasor - 0.9j)[out.t > 0.3].max() < 1e-4
    assert worst_mhz(out, 0, 0.5) < 0.5
    assert flags(out, 0.5) == {"ok"}


@pytest.mark.parametrize("per_cycle", [13, 250])
def test_the_oscillator_does_not_drift(numeric, per_cycle):
    t = sample_times(50, per_cycle, 1)[:-1]
    second = make_samples(t, 50, np.ones(len(t)))
    estimator = Estimator(alone(50), second.rate, numeric=numeric, pmu_class="P")
    phasors = [estimator.run(second).phasor for _ in range(120)]
    np.testing.assert_allclose(phasors[-1], phasors[2], atol=1e-7, rtol=0)
    np.testing.assert_allclose(phasors[-1], 1, atol=2e-5)


@pytest.mark.parametrize("method", [*METHODS, SAMPLED_PLL])
@pytest.mark.parametrize("per_cycle", [13, 64])
def test_pieces_give_what_one_run_gives_and_so_no_row_sees_ahead(numeric, pmu_class, method, per_cycle):
    bus = make_bus(elements=(Element(kind="81O", pickup=60.2, delay_s=0.05),))
    t = sample_times(60, per_cycle, 0.8)
    samples = with_row(bus, t, turning(t, 1) * np.where(t < 0.5, 1, 0.7j))
    estimator = Estimator(bus, samples.rate, method=method, numeric=numeric, pmu_class=pmu_class)
    whole = estimator.run(samples)
    estimator.reset()
    edges = [0, 0, 1, 2, 3, *np.sort(np.random.default_rng(1).integers(3, len(t), 30)), len(t)]
    pieces = [estimator.run(part(samples, slice(*ends))) for ends in itertools.pairwise(edges)]
    for name in COLUMNS:
        np.testing.assert_array_equal(np.concatenate([getattr(piece, name) for piece in pieces]), getattr(whole, name))
    assert [cell for piece in pieces for cell in piece.extras["trip"]] == list(whole.extras["trip"])
    assert "81O" in whole.extras["trip"]


def test_the_row_lowers_the_noise(numeric, pmu_class):
    bus, t = make_bus(), sample_times(60, 16, 6)
    samples = with_row(bus, t, turning(t, 0.2))
    eta, local = (run_samples(bus, samples, pmu_class, numeric=numeric, method=method) for method in ("eta", "local"))
    assert flags(eta, 1) == {"ok"}
    assert np.std(eta.omega[eta.t > 1]) < 0.8 * np.std(local.omega[local.t > 1])


@pytest.mark.parametrize("reading", [0.0, np.nan])
def test_the_row_follows_a_ramp_through_a_lost_vt(numeric, pmu_class, reading):
    bus, t = make_bus(), sample_times(60, 32, 4)
    samples = with_row(bus, t, np.exp(0.25j * np.pi * t**2))
    samples.channels["V"][during(t, 1.5, 3)] = reading
    eta, local = (run_samples(bus, samples, pmu_class, numeric=numeric, method=method) for method in ("eta", "local"))
    assert flags(eta, 1.9, 3) == {"local_lost"}
    assert worst_mhz(eta, 0.25 * eta.t_stamp, 1.9, 3) < 10
    assert worst_mhz(eta, 0.25 * eta.t_stamp, 1) < 100
    assert flags(eta, 3.6) == {"ok"}
    assert not local.trusted[during(local.t, 1.55, 3)].any()


def test_a_breaker_that_opens_keeps_the_row_only_if_it_is_read(numeric, pmu_class):
    t = sample_times(60, 32, 3)
    told = make_bus(branches=(LINES[0], replace(LINES[1], closed="CB"), LINES[2]))
    samples = with_row(told, t, turning(t, 0.3), closed={1: t < 1.2037})
    out = run_samples(told, samples, pmu_class, numeric=numeric)
    assert flags(out, 0.6) == {"ok", "neighbor_lost"}
    assert flags(out, 1.6) == {"ok"}
    assert worst_mhz(out, 0.3, 0.6) < 10
    untold = run_samples(make_bus(), samples, pmu_class, numeric=numeric)
    assert flags(untold, 1.6) == {"row_mismatch"}
    assert worst_mhz(untold, 0.3, 1.6) < 10


@pytest.mark.parametrize("missing", [4, 40, 600])
def test_missing_samples_are_flagged_while_they_are_in_the_window(numeric, pmu_class, missing):
    t = sample_times(50, 32, 2.5)
    samples = make_samples(t, 50, turning(t, 0.4))
    samples.channels["V"][1603 : 1603 + missing, 1] = np.nan
    out = run_samples(alone(50), samples, pmu_class, numeric=numeric)
    clear = t[1602 + missing] + 2 * DELAY_CYCLES[pmu_class] / 50
    assert flags(out, t[1607], clear) == {"settling|local_lost"}
    assert flags(out, 0.5, t[1603]) == flags(out, clear + 0.25) == {"ok"}
    assert np.abs(out.frequency_hz - 50.4)[out.trusted & (out.t > 0.5)].max() < 0.005


@pytest.mark.parametrize(("channel", "flag"), [("V", "local_lost"), ("A", "neighbor_lost"), ("I", "neighbor_lost")])
def test_a_gap_in_one_channel_costs_a_bus_with_a_row_no_trust(numeric, channel, flag):
    bus, t = make_bus(), sample_times(60, 32, 2)
    samples = with_row(bus, t, turning(t, 0.3))
    samples.channels[channel][1925:1930] = np.nan
    out = run_samples(bus, samples, numeric=numeric)
    assert flags(out, 0.5) == {"ok", flag}
    assert worst_mhz(out, 0.3, 0.5) < 20


@pytest.mark.parametrize(("size", "flag"), [(0.02, Status.LOW_VOLTAGE), (50, Status.SATURATED)])
def test_too_little_or_too_much_voltage_is_held(numeric, pmu_class, size, flag):
    t = sample_times(50, 16, 2.5)
    v = turning(t, 0.4) * np.where(during(t, 1, 1.5), size, 1)
    out = run_samples(alone(50), make_samples(t, 50, v), pmu_class, numeric=numeric)
    assert (out.status[during(out.t, 1.2, 1.5)] & flag).all()
    assert worst_mhz(out, 0.4, 0.5, 1.5) < 5
    assert flags(out, 2) == {"ok"}


def test_the_ddsrf_pll_rejects_the_unbalance_that_shakes_the_srf_pll(numeric):
    t = sample_times(50, 64, 2)
    samples = make_samples(t, 50, turning(t, -1.7), unbalance=0.02)
    plain, decoupled = (run_samples(alone(50), samples, numeric=numeric, method=m) for m in ("srf-pll", SAMPLED_PLL))
    assert worst_mhz(plain, -1.7, 1) == pytest.approx(0.02 * 2 * 0.707 * 10e3, rel=0.05)  # the proportional path
    assert worst_mhz(decoupled, -1.7, 1) < 1
    np.testing.assert_array_equal(decoupled.t_stamp, decoupled.t)
    assert np.abs(decoupled.phasor - turning(decoupled.t, -1.7))[decoupled.t > 1].max() < 1e-3


@pytest.mark.parametrize("per_cycle", [11, 11.9, 257])
def test_other_sample_rates_are_refused(numeric, per_cycle):
    with pytest.raises(InputError, match="12 to 256"):
        Estimator(alone(50), 50 * per_cycle, numeric=numeric, pmu_class="P")


def test_samples_and_phasors_are_not_mistaken_for_each_other():
    t = sample_times(50, 16, 0.1)
    with pytest.raises(InputError, match="takes samples if it has a pmu_class"):
        Estimator(alone(50), 800).run(make_samples(t, 50, np.ones(len(t))))
    with pytest.raises(InputError, match="takes samples if it has a pmu_class"):
        Estimator(alone(50), 800, pmu_class="P").run(Record(t=t, rate=800, channels={"V": t + 1j}))
    with pytest.raises(InputError, match="has shape"):
        Estimator(alone(50), 800, pmu_class="P").run(Samples(t=t, rate=800, channels={"V": t}))


@settings(max_examples=60)
@given(
    junk=arrays(float, (5, 40, 3), elements=st.one_of(st.floats(-7, 7), st.floats())),
    stretch=st.integers(1, 12),
    per_cycle=st.integers(12, 70),
    method=st.sampled_from([*METHODS, SAMPLED_PLL]),
    pmu_class=st.sampled_from("PM"),
    numeric=st.sampled_from(["float", "fixed"]),
)
def test_any_samples_give_finite_rows_and_are_forgotten(junk, stretch, per_cycle, method, pmu_class, numeric):
    bus, t = make_bus(), sample_times(60, per_cycle, 4)
    samples = make_samples(t, 60, dict(make_record(bus, 1 / t[1], turning(t, 0.3)).channels), noise=1e-5)
    for values, spoilt in zip(samples.channels.values(), junk, strict=True):
        values[20 * per_cycle :][: 40 * stretch] = np.repeat(spoilt, stretch, axis=0)
    out = run_samples(bus, samples, pmu_class, method=method, numeric=numeric)
    assert all(np.isfinite(getattr(out, name)).all() for name in COLUMNS)
    assert np.abs([out.rho, out.omega]).max() <= 400.001
    assert out.trusted[out.t > 3].all()
    assert worst_mhz(out, 0.3, 3) < 20


@pytest.mark.parametrize("per_cycle", [16, 32, 80, 256])
@pytest.mark.parametrize(("count", "damage"), [(1, np.nan), (3, np.nan), (1, 1.0), (2, -0.5), (1, 1e3)])
def test_a_spike_or_a_few_lost_samples_cost_no_row(numeric, pmu_class, per_cycle, count, damage):
    t = sample_times(50, per_cycle, 1.5)
    samples = make_samples(t, 50, turning(t, 0.4), noise=2e-5)
    for first in range(25 * per_cycle, 70 * per_cycle, 5 * per_cycle + 1):  # at every place in a block
        samples.channels["V"][first : first + count, 1] += damage
    out = run_samples(alone(50), samples, pmu_class, numeric=numeric)
    assert flags(out, 0.4) == {"ok"}
    assert worst_mhz(out, 0.4, 0.4) < 5


@pytest.mark.parametrize("nominal_hz", [50, 60])
@pytest.mark.parametrize("hz", [10, 20, 35, 65, 70, 80, 90])
def test_the_size_and_the_blocking_are_right_from_10_to_90_hz(numeric, pmu_class, nominal_hz, hz):
    t = sample_times(nominal_hz, 32, 1.5)
    samples = make_samples(t, nominal_hz, 0.6 * turning(t, hz - nominal_hz), noise=2e-5, unbalance=0.002)
    bus = alone(nominal_hz, elements=(Element(kind="81U", pickup=12),))
    out = run_samples(bus, samples, pmu_class, numeric=numeric)
    assert flags(out, 0.8) == {"ok"}
    assert worst_mhz(out, hz - nominal_hz, 0.8) < (10 if hz > 10 else 20)
    assert np.abs(out.phasor - 0.6 * turning(out.t_stamp, hz - nominal_hz))[out.t > 0.8].max() < 0.006
    assert set(out.extras["trip"][out.t > 0.8]) == {"81U" if hz < 12 else ""}


def test_a_converter_that_sticks_is_no_frequency(numeric, pmu_class):
    t = sample_times(50, 32, 2)
    samples = make_samples(t, 50, turning(t, 0.1), noise=2e-5)
    samples.channels["V"][1600:] = samples.channels["V"][1600]
    out = run_samples(alone(50), samples, pmu_class, numeric=numeric)
    assert np.abs(out.frequency_hz - 50.1)[out.trusted].max() < 0.05
    assert flags(out, 1.3) == {"low_voltage"}


@pytest.mark.parametrize("tone_hz", [12, 25, 38, 62, 75, 130])
def test_a_tone_of_5_percent_is_notched(numeric, tone_hz):
    t = sample_times(50, 32, 2)
    v = turning(t, -0.6) + 0.05 * turning(t, tone_hz - 50)
    out = run_samples(alone(50), make_samples(t, 50, v, noise=2e-5), numeric=numeric)
    assert flags(out, 1) == {"ok"}
    assert worst_mhz(out, -0.6, 1) < 20


def test_a_swing_of_the_frequency_alone_is_no_tone(numeric):
    t = sample_times(50, 32, 2)
    out = run_samples(alone(50), make_samples(t, 50, np.exp(0.01j * np.sin(16 * np.pi * t))), numeric=numeric)
    assert flags(out, 1) == {"ok"}
    assert np.ptp(out.frequency_hz[out.t > 1]) > 0.14  # of 0.16


@pytest.mark.parametrize(("nominal_hz", "rate"), [(60, 10_000), (50, 5512.5), (60, 777.7), (16.7, 1000)])
def test_a_rate_need_not_be_whole_and_rows_keep_their_time(numeric, pmu_class, nominal_hz, rate):
    t = np.arange(int(150 * rate / nominal_hz)) / rate
    samples = Samples(t=t, rate=rate, channels={"V": three_phases(t, nominal_hz, turning(t, 0.3), **FLAWS)})
    estimator = Estimator(alone(nominal_hz), rate, numeric=numeric, pmu_class=pmu_class)
    pieces = [estimator.run(part(samples, rows)) for rows in (slice(1000), slice(1000, None))]
    stamps, out = np.concatenate([piece.t_stamp for piece in pieces]), pieces[1]
    np.testing.assert_allclose(stamps, (np.arange(len(stamps)) / 4 - DELAY_CYCLES[pmu_class]) / nominal_hz, atol=1e-6)
    assert not out.status[-200:].any()
    assert np.abs(out.frequency_hz - nominal_hz - 0.3)[-200:].max() < 0.005
    assert np.abs(out.phasor - turning(out.t_stamp, 0.3))[-200:].max() < 0.002


@pytest.mark.parametrize("hz", [-3, 0.2, 3])
def test_one_phase_gives_its_own_phasor(numeric, pmu_class, hz):
    t = sample_times(50, 32, 2)
    phases = three_phases(t, 50, 0.9j * turning(t, hz), harmonics={3: 0.02})
    out = run_samples(alone(50), Samples(t=t, rate=1600, channels={"V": phases[:, :1]}), pmu_class, numeric=numeric)
    assert flags(out, 1) == {"ok"}
    assert worst_mhz(out, hz, 1) < 15
    assert np.abs(out.phasor - 0.9j * turning(out.t_stamp, hz))[out.t > 1].max() < 0.005


@pytest.mark.parametrize(("rad", "shortest_s"), [(0.015, 0.08), (0.03, 0.05), (0.1, 0.05), (0.3, 0.05)])
def test_jumps_in_quick_succession_are_not_learnt_as_usual(numeric, rad, shortest_s):
    t = sample_times(50, 32, 3)
    edges = 1 + np.cumsum(np.random.default_rng(3).uniform(shortest_s, 2 * shortest_s, 100))
    v = turning(t, 0.1) * np.exp(1j * rad * (np.searchsorted(edges, t) % 2))
    out = run_samples(alone(50), make_samples(t, 50, v, noise=1e-4), numeric=numeric)
    assert np.abs(out.frequency_hz - 50.1)[out.trusted].max() < 0.03
