import numpy as np
import pytest

from etabus.analysis import Setup
from etabus.profile import Bench
from etabus.profile._latency import responses, summarize


def test_a_plls_response_is_that_of_its_transfer_function():
    bench, natural, damping = Bench(neighbors=0, rate=2400), 2 * np.pi * 3, 0.8
    found = responses(bench, Setup(method="srf-pll", bandwidth_hz=3, damping=damping))
    assert [response.quantity for response in found] == ["omega", "omega"]
    for response in found:
        s = 2j * np.pi * np.array(response.frequency_hz)
        loop = (2 * damping * natural * s + natural**2) / (s**2 + 2 * damping * natural * s + natural**2)
        np.testing.assert_allclose(response.gain, np.abs(loop), rtol=0.02)
        np.testing.assert_allclose(response.lag_ms, -1e3 * np.angle(loop) / s.imag, atol=0.5)
        spread = 1 + 2 * damping**2
        assert response.bandwidth_hz == pytest.approx(3 * np.sqrt(spread + np.hypot(spread, 1)), rel=0.03)
        t, ringing = np.linspace(0, 0.05, 5001), natural * np.sqrt(1 - damping**2)
        left = np.exp(-damping * natural * t) * (
            np.cos(ringing * t) - damping * natural / ringing * np.sin(ringing * t)
        )
        assert response.delay_ms == pytest.approx(1e3 * t[np.argmax(left < 0.5)], abs=0.5)


def test_the_tracker_follows_both_parts_and_a_large_change_sooner():
    small_omega, large_omega, small_rho, large_rho = responses(Bench(), Setup())
    assert 0 < large_omega.delay_ms < small_omega.delay_ms
    assert large_rho.delay_ms == pytest.approx(large_omega.delay_ms, rel=0.1)
    assert (small_rho.gain[0], large_omega.gain[0]) == pytest.approx((1, 1), abs=0.05)


def test_round_trips_are_summed_up():
    trip = summarize([1.0] * 197 + [2.0, 3.0, 50.0], resends=4)
    assert (trip.count, trip.median_ms, trip.p99_ms, trip.max_ms, trip.resends) == (200, 1, 2, 50, 4)
    assert (sum(trip.counts), trip.counts[0], trip.counts[-1]) == (200, 197, 1)
