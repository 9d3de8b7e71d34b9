"""What estimators do to the grid, and how that is judged."""

import numpy as np
import pytest

from etabus.analysis import Setup
from etabus.common import InputError
from etabus.grid import load_scenario, simulate, study_names
from etabus.loop import Rig, compare_loops, run_loop
from etabus.signals import Chain

JUMP = {"kind": "phase_jump", "at_s": 0.302, "deg": -50}


def test_with_the_loop_open_a_converter_falls_back_on_its_own_pll(scenario, battery):
    wanting, own = (
        simulate(load_scenario(scenario(converter=[battery | {"frequency": f}]))) for f in ("estimator", "pll")
    )
    np.testing.assert_array_equal(wanting.voltage, own.voltage)
    assert own.converter_power(8)[-1] > 0.1


def test_droop_and_inertia_have_the_size_that_was_set(scenario, battery):
    keys = {"droop": 0.1, "h": 1.5, "t_p": 0.02}
    run = run_loop(scenario(converter=[battery | keys]), rig=Rig(at=8, chain=Chain(noise=1e-6)))
    late, lag = slice(-60, None), 6
    f = run.true_frequency_hz / 60 - 1
    wanted = -f / 0.1 - 2 * 1.5 * np.gradient(f, run.t)
    given = run.simulation.states["p_order", 8]
    assert given[late].mean() == pytest.approx(np.roll(wanted, lag)[late].mean(), rel=0.05)
    assert given[late].mean() > 1.3 * np.mean(-f[late] / 0.1)


def test_an_answer_reaches_a_converter_only_after_the_delay(scenario, battery):
    run = run_loop(scenario(converter=[battery], duration_s=0.5), rig=Rig(delay_s=0.15, chain=Chain(noise=1e-6)))
    order = np.abs(run.simulation.states["p_order", 8])
    assert order[run.t < 0.202 + 0.15].max() < 1e-3 < 0.01 < order[-1]


def test_delay_makes_a_steady_gain_hunt_and_no_higher_one_is_tried(scenario, battery):
    path = scenario(converter=[battery | {"droop": 0.01, "rating": 2, "p_min": -2}], duration_s=2.2, step_s=0.01)
    assert run_loop(path, Setup(method="srf-pll"), Rig(rate=50)).steady
    study = compare_loops(path, rig=Rig(rate=50, delay_s=0.25), gains=[2, 1])
    assert [(run.gain, run.steady) for run in study.gains["usual-srf-pll"]] == [(1, False)]


def test_a_jump_trips_the_pll_falsely_and_what_follows_is_right(scenario, shed):
    plant = {"kind": "81U", "pickup": 57, "name": "plant", "on_trip": [{"kind": "disconnect", "bus": 3}]}
    study = compare_loops(scenario(plant, shed(name="shed", delay_s=0.15), event=[JUMP], duration_s=1))
    eta, pll, truth = study.runs
    assert (eta.trips, truth.trips, eta.nadir_hz) == ((), (), pytest.approx(60))
    assert [(trip.element, trip.false) for trip in pll.trips] == [("plant", True), ("shed", False)]
    assert (pll.generation_lost_mw, pll.load_shed_mw) == pytest.approx((85, 50))
    assert {verdict.outcome for verdict in study.verdicts} == {"wins"}


def test_a_trip_that_never_comes_is_missed_and_the_verdict_says_so(scenario, shed):
    slow = Setup(method="srf-pll", bandwidth_hz=0.1, damping=0.7)
    study = compare_loops(scenario(shed(), duration_s=1), slow)
    (missed,), (due,) = study.runs[0].missed, study.runs[-1].trips
    assert (study.runs[0].trips, missed.element, missed.t) == ((), "81U", due.t)
    assert {v.key: v.outcome for v in study.verdicts}["wrong_trips"] == "loses"
    assert "SRF-PLL: had no trusted row before the first event" in study.notes


def test_the_true_frequency_trips_when_the_truth_has_been_low_for_the_delay(scenario, shed):
    truth = compare_loops(scenario(shed())).runs[-1]
    assert truth.trips[0].t == pytest.approx(truth.t[truth.true_frequency_hz < 59.9][0] + 0.05)


def test_a_run_that_the_simulator_cannot_finish_is_kept_as_far_as_it_came(scenario):
    island = [{"kind": "trip", "branch": [4, 5]}, {"kind": "trip", "branch": [5, 7]}]
    eta, pll, _ = compare_loops(scenario({"kind": "81U", "pickup": 57, "on_trip": island}, event=[JUMP])).runs
    assert (eta.ended, eta.t[-1]) == (None, 0.8)
    assert "on_trip, item 2" in pll.ended
    assert "leaves bus 5 in an island" in pll.ended
    assert 0.3 < pll.t[-1] == pll.simulation.t[-1] < 0.32


@pytest.mark.parametrize("name", study_names())
def test_a_study_has_an_opponent_and_something_that_acts(name):
    study = load_scenario(name)
    assert study.opponent
    assert study.steered or all(relay.on_trip for relay in study.relays)


def test_blue_cut_trips_the_plants_only_behind_the_usual_pll():
    eta, usual, tuned, truth = compare_loops(load_scenario("blue-cut", {"duration_s": 1.2})).runs
    assert [trip.element for trip in usual.false_trips] == ["plant 3", "plant 8"]
    assert eta.trips == tuned.trips == truth.trips == ()
    assert eta.acquired
    assert tuned.acquired


def test_shedding_arrests_the_fall_and_is_as_prompt_as_on_the_truth():
    study = load_scenario("shedding", {"duration_s": 3})
    eta, *_, truth = compare_loops(study).runs
    assert [trip.element for trip in eta.trips] == ["stage 1", "stage 2"]
    assert [trip.t for trip in eta.trips] == pytest.approx([trip.t for trip in truth.trips], abs=0.03)
    assert eta.nadir_hz > 60 + simulate(study).at(5)[2].eta.imag.min() / (2 * np.pi) + 0.1


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"at": 12}, r"\[\[element\]\] 2, at: there is no bus 12"),
        ({"pickup": 61}, r"\[\[element\]\] 2, pickup: an 81U takes a frequency below"),
        ({"name": "81U-1"}, r"\[\[element\]\] 2, name: '81U-1' is already that of element 1"),
        ({"on_trip": [{"kind": "disconnect", "bus": 5}]}, "on_trip, item 1: bus 5 has no machine or converter"),
        ({"on_trip": [{"kind": "disconnect", "bus": 2, "at_s": 1}]}, "on_trip, item 1: at_s: the trip sets the time"),
        ({"on_trip": [{"kind": "scale_load", "bus": 4, "factor": 0}]}, "bus 4 has no load to scale"),
        ({"on_trip": [{"kind": "fault", "bus": 40}]}, "there is no bus 40"),
        ({"on_trip": [{"kind": "trip", "branch": [1, 9]}]}, "there is no branch 1-9"),
        ({"on_trip": [{"kind": "shed", "bus": 5}]}, 'kind: "shed" is not known'),
    ],
)
def test_a_bad_element_is_refused_before_anything_runs(scenario, shed, keys, cause):
    with pytest.raises(InputError, match=rf"case\.toml: .*{cause}"):
        load_scenario(scenario(shed(), shed(**keys)))


def test_each_bus_has_room_for_eight_elements(scenario, shed):
    assert len(load_scenario(scenario(*[shed(at=5)] * 8, *[shed(at=6)] * 8)).relays) == 16
    with pytest.raises(InputError, match=r"at bus 6: .*at most 8"):
        load_scenario(scenario(*[shed(at=6)] * 9))
