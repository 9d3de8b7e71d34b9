"""The loop through a device."""

import re

import numpy as np
import pytest

from etabus.analysis import Setup
from etabus.core import Link
from etabus.loop import LoopStopped, Rig, run_loop
from etabus.signals import Waveform
from rigs import assert_same, running_model
from support import ROOT

FIXED = Setup(numeric="fixed")


def assert_same_run(found, expected):
    assert_same(found.estimates, expected.estimates)
    assert (found.trips, found.actions) == (expected.trips, expected.actions)
    assert expected.actions
    np.testing.assert_array_equal(found.simulation.voltage, expected.simulation.voltage)


@pytest.mark.parametrize("etabus_target", ["model", "qemu-m3"], indirect=True)
@pytest.mark.parametrize("faults", [0, 1e-3])
def test_in_fixed_point_every_target_gives_the_same_run(scenario, shed, battery, etabus_loop, faults):
    path = scenario(shed(), converter=[battery], duration_s=0.6, step_s=0.004)
    run = etabus_loop(path, numeric="fixed", link=Link(faults=faults))
    assert_same_run(run, run_loop(path, FIXED))
    assert run.link.round_trips >= run.link.device_steps == len(run.t)
    assert (run.link.resends > 0) >= (run.link.faults_injected > 0) == (faults > 0)


def test_on_samples_too(scenario, shed):
    path, rig = scenario(shed()), Rig(waveform=Waveform(samples_a_cycle=16))
    remote = run_loop(path, Setup(numeric="fixed", target="model"), rig, link=Link(faults=1e-4))
    assert_same_run(remote, run_loop(path, FIXED, rig))


def test_a_board_runs_the_measured_bus_and_this_process_the_others(scenario, shed):
    path = scenario(shed(), shed(at=6))
    with running_model() as (_, port):
        run = run_loop(path, Setup(numeric="fixed", target=port), link=Link(real_time=True))
    assert_same_run(run, run_loop(path, FIXED))
    assert (run.link.device_steps, run.link.missed_deadlines is None) == (len(run.t), False)


def test_a_device_that_dies_leaves_the_rows_and_the_trips_so_far(scenario, shed):
    path = scenario(shed(), duration_s=1.5)
    with running_model() as (process, port), pytest.raises(LoopStopped, match=r"\(after \d+ of 361 rows\)") as caught:
        run_loop(path, Setup(numeric="fixed", target=port), progress=lambda done, _: done > 170 and process.kill())
    part, whole = caught.value.run, run_loop(path, FIXED)
    assert 170 < len(part.t) < 361
    assert_same(part.estimates, whole.estimates, len(part.t))
    assert part.actions == whole.actions != ()
    np.testing.assert_allclose(part.true_frequency_hz, whole.true_frequency_hz[: len(part.t)], rtol=0, atol=1e-9)


@pytest.mark.parametrize("etabus_target", ["model"], indirect=True)
def test_the_examples_in_the_manual(etabus_loop, tmp_path):
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/loop.md").read_text("utf-8"), re.DOTALL))
    names = {}
    exec(blocks["python"], names)
    names["test_sheds_within_300_ms_and_never_trips_on_a_jump"](etabus_loop)
    (tmp_path / "case.toml").write_text(blocks["toml"], "utf-8")
    assert etabus_loop(tmp_path / "case.toml", Rig(rate=60)).load_shed_mw == pytest.approx(36)
