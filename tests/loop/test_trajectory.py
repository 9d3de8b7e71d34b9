"""A closed loop is the simulator's own run, measured by the usual instruments."""

import numpy as np
import pytest

from etabus.analysis import Setup, simulate_case
from etabus.grid import load_scenario, simulate
from etabus.loop import Rig, run_loop
from etabus.signals import Chain, Waveform

FLAWS = {"ratio_error": 0.002, "lost_frames": 0.01, "neighbor_delay_s": 0.003, "vt_loss": (0.6, 0.7), "seed": 4}


def assert_same_grid(run, expected, atol):
    np.testing.assert_allclose(run.simulation.voltage, expected.voltage, rtol=0, atol=atol)
    np.testing.assert_allclose(run.simulation.eta, expected.eta, rtol=0, atol=10 * atol)


def replayed(path, run):
    """`simulate`, given the scenario's events and those that the run reports."""
    events = [*load_scenario(path).events, *(action.event for action in run.actions)]
    return simulate(load_scenario(path, {"event": events}), run.simulation.rate)


def test_with_no_action_the_grid_is_that_of_simulate(scenario, shed):
    path = scenario(shed(on_trip=[]), load=[{"noise": 0.01}])
    run, plain = run_loop(path), simulate(load_scenario(path))
    assert ([trip.element for trip in run.trips], run.actions) == (["81U"], ())
    np.testing.assert_array_equal(run.simulation.voltage, plain.voltage)
    np.testing.assert_array_equal(run.true_frequency_hz, 60 + plain.at(5)[2].eta.imag / (2 * np.pi))


@pytest.mark.parametrize(
    "rig",
    [
        Rig(chain=Chain(noise=1e-4, **FLAWS)),
        Rig(rate=60, chain=Chain(noise=1e-4, window_s=1 / 30, **FLAWS)),
        Rig(waveform=Waveform(samples_a_cycle=18, harmonics={5: 0.01}), chain=Chain(noise=1e-3, seed=2)),
    ],
    ids=["phasors", "window", "samples"],
)
def test_with_no_action_the_estimates_are_those_of_an_open_loop(scenario, rig):
    path = scenario()
    case = simulate_case(path, rig.chain, rate=rig.rate, waveform=rig.waveform)
    found, expected = run_loop(path, rig=rig), Setup().run(case)
    np.testing.assert_allclose(found.t, expected.t, rtol=0, atol=1e-12)
    np.testing.assert_array_equal(found.estimates.status, expected.status)
    np.testing.assert_allclose(found.estimates.frequency_hz, expected.frequency_hz, rtol=0, atol=2e-4)
    np.testing.assert_allclose(found.true_frequency_hz, case.reference.frequency_hz, rtol=0, atol=5e-3)


@pytest.mark.parametrize(
    ("cycles", "rig"),
    [
        (3, Rig()),
        (0, Rig()),
        (0.01, Rig(rate=100)),
        (1.3, Rig(delay_s=0.0171)),
        (0, Rig(rate=60, chain=Chain(noise=1e-4, window_s=1 / 30))),
        (2, Rig(waveform=Waveform(samples_a_cycle=18, dc_decay_s=0.03))),
    ],
    ids=["breaker", "at once", "within a step", "delay", "window", "samples"],
)
def test_with_a_trip_the_grid_is_that_of_simulate_with_the_same_event(scenario, shed, cycles, rig):
    path = scenario(shed(cycles))
    run = run_loop(path, rig=rig)
    (trip,), (action,) = run.trips, run.actions
    assert action.event == {"kind": "scale_load", "bus": 5, "factor": 0.6, "at_s": action.at_s}
    assert action.at_s == pytest.approx(trip.t + rig.delay_s + cycles / 60, abs=1e-12)
    assert_same_grid(run, replayed(path, run), 1e-7)
    assert run.load_shed_mw == pytest.approx(0.4 * 125)


def test_a_row_acts_only_once_its_window_is_full(scenario, shed):
    run = run_loop(scenario(shed(0)), rig=Rig(rate=60, chain=Chain(noise=1e-4, window_s=0.05)))
    stamp = run.t[run.estimates.extras["trip"] != ""][0]
    assert run.actions[0].at_s - stamp == pytest.approx(0.025, abs=1e-3)


def test_elements_at_several_buses_do_every_kind_of_thing(scenario, shed):
    path = scenario(
        shed(),
        shed(at=7, pickup=59.88, on_trip=[{"kind": "trip", "branch": [5, 7], "after_cycles": 2}]),
        shed(at=6, pickup=59.86, on_trip=[{"kind": "disconnect", "bus": 6}, {"kind": "disconnect", "bus": 3}]),
        converter=[{"bus": 6, "rating": 0.3, "p": 0.2}],
        duration_s=1,
    )
    run = run_loop(path)
    assert {(trip.element, trip.bus) for trip in run.trips} == {("81U-1", 5), ("81U-2", 7), ("81U-3", 6)}
    assert sorted(action.event["kind"] for action in run.actions) == ["disconnect", "disconnect", "scale_load", "trip"]
    assert run.generation_lost_mw == pytest.approx(20 + 85)
    assert_same_grid(run, replayed(path, run), 1e-7)
    assert run.estimates.status[-1] == 0, "the estimator at bus 5 is told of the breaker, so its row still fits"


def test_a_trip_at_the_very_time_of_an_event_joins_it(scenario, shed):
    at_s = run_loop(scenario(shed(0))).actions[0].at_s
    events = [*load_scenario(scenario()).events, {"kind": "phase_jump", "at_s": at_s, "deg": 0.001}]
    path = scenario(shed(0))
    run = run_loop(load_scenario(path, {"event": events}))
    assert run.simulation.events == (0.202, at_s)
    assert_same_grid(run, simulate(load_scenario(path, {"event": [*events, run.actions[0].event]})), 1e-7)


def test_what_is_already_open_or_comes_after_the_end_is_no_action(scenario, shed):
    opening = {"kind": "trip", "branch": [6, 9]}
    late = {"kind": "scale_load", "bus": 5, "factor": 0, "after_cycles": 600}
    events = [{"kind": "add_load", "at_s": 0.202, "bus": 8, "p": 1.0}, {**opening, "at_s": 0.79}]
    run = run_loop(scenario(shed(on_trip=[opening, late]), shed(on_trip=[opening]), event=events))
    assert (len(run.trips), [action.element for action in run.actions]) == (2, ["81U-1"])
    assert run.simulation.events == (0.202, run.actions[0].at_s)


def test_a_machine_behind_an_opened_branch_is_lost(scenario, shed):
    run = run_loop(scenario(shed(on_trip=[{"kind": "trip", "branch": [3, 9]}])))
    assert (run.generation_lost_mw, run.load_shed_mw) == pytest.approx((85, 0))


def test_running_ahead_changes_nothing(scenario, shed, battery, monkeypatch):
    path, rig = scenario(shed(), converter=[battery], duration_s=0.6), Rig(delay_s=0.02)
    ahead = run_loop(path, rig=rig)
    monkeypatch.setattr("etabus.loop._lockstep._MOST_ROWS", 1)
    monkeypatch.setattr("etabus.loop._rig._LOOSE_PIECES", 50)
    stepwise = run_loop(path, rig=rig)
    np.testing.assert_array_equal(ahead.t, stepwise.t)
    assert ahead.actions == stepwise.actions != ()
    assert_same_grid(ahead, stepwise.simulation, 1e-6)
