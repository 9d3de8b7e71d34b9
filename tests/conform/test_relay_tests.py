"""`etabus conform --relay`: its signals, its stopwatch, and that it fails what should fail."""

import base64
import json
import re
from dataclasses import replace

import numpy as np
import pytest

from etabus.analysis import Setup, operations
from etabus.cli import main
from etabus.common import Estimates, Status
from etabus.conform import RELAY_TESTS, Bench, conform_relay
from etabus.conform._signals import HARMONICS, FrequencyProfile, Segment
from etabus.conform._suite import _PLANS
from etabus.core import with_decisions

QUICK = Bench(nominal_hz=50, quick=True)
ROWS_A_SECOND = 1000


def worst(test, *, late_s=0.0, bias_hz=0.0, status=Status.OK):
    """The figures of the first shot for an estimator that is the truth, but for these faults."""
    plan = _PLANS[test](QUICK)
    shot, bus = plan.shots[0], replace(QUICK.bus, elements=plan.elements)
    t = np.arange(0.0005, shot.end_s, 1 / ROWS_A_SECOND)
    offset = shot.signal.fundamental(t - late_s).offset_hz + bias_hz + 0 * t
    flags = np.full(len(t), status, np.uint8)
    rows = Estimates(t=t, rho=0 * t, omega=2 * np.pi * offset, frequency_hz=50 + offset, rocof_hz_s=0 * t, status=flags)
    rows = with_decisions(bus, ROWS_A_SECOND, rows, np.ones(len(t)))
    found = {}
    for each in shot.measure(QUICK, rows, operations(bus, rows)):
        found[each.quantity.name] = max(each.value, found.get(each.quantity.name, -np.inf))
    return found


@pytest.mark.parametrize("test", ["sudden", "slope"])
def test_a_known_lag_is_read_as_the_times(test):
    assert worst(test, late_s=0.04) == pytest.approx({"start": 40, "operate": 240, "reset": 40}, abs=1.1)


def test_the_rocof_times_are_those_of_its_window():
    """At 1.2 Hz/s, a mean over 100 to 114 ms passes 1 after five sixths of it, and is back at 0.98 after 18 %."""
    found = worst("rocof")
    assert 83 <= found["start"] <= 96
    assert 18 <= found["reset"] <= 22


def test_a_known_bias_is_read_as_the_error():
    assert worst("pickup", bias_hz=0.007) == pytest.approx({"pickup": 7, "dropout": 7}, abs=0.05)
    assert worst("rocof-pickup", late_s=0.2) == pytest.approx({"pickup": 25, "dropout": 25}, abs=1)


@pytest.mark.parametrize("test", ["pickup", "sudden", "slope"])
@pytest.mark.parametrize("bias_hz", [-3, 3], ids=["always on", "never on"])
def test_an_element_that_never_moves_has_no_figure(test, bias_hz):
    assert set(worst(test, bias_hz=bias_hz).values()) == {np.inf}


def test_stability_is_not_had_by_trusting_nothing():
    assert worst("jumps", bias_hz=0.6)["pickups"] == 1
    blind = worst("jumps", bias_hz=0.6, status=Status.JUMP)
    assert (blind["pickups"], blind["blind"]) == (0, pytest.approx(1500, abs=2))


@pytest.mark.parametrize("test", RELAY_TESTS[:5])
def test_the_samples_have_the_frequency_that_they_are_judged_by(test):
    for shot in _PLANS[test](QUICK).shots:
        samples = QUICK.sample(shot.signal, shot.end_s)
        vector = samples.channels["V"] @ np.exp(2j * np.pi / 3 * np.arange(3))
        hz = np.angle(vector[1:] / vector[:-1]) * QUICK.rate / (2 * np.pi) - 50
        true = shot.signal.fundamental(samples.t).offset_hz
        assert (np.abs(hz - true[1:]) <= np.abs(np.diff(true)) + 1e-6).all()


def test_the_harmonics_follow_the_fundamental():
    phase = FrequencyProfile(50, (Segment(0, -3),), harmonics=True).phases(np.arange(3200) / 3200)[:, 0]
    sizes = np.abs(np.fft.rfft(phase)) * np.sqrt(2) / 3200
    assert {hz / 47: size for hz, size in enumerate(sizes) if size > 1e-6} == pytest.approx({1: 1, **HARMONICS})


def test_a_fault_between_two_phases_takes_their_voltage_and_leaves_the_third():
    shot = next(shot for shot in _PLANS["sags"](QUICK).shots if shot.where == "b - c to 0 pu")
    a, b, c = shot.signal.phases(0.5 + np.arange(64) / 3200).T
    assert (a.max(), np.abs(b - c).max(), np.abs(a + b + c).max()) == pytest.approx((np.sqrt(2), 0, 0), abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("numeric", ["float", "fixed"])
def test_eta_passes_on_clean_signals_and_never_picks_up_falsely(numeric):
    result = conform_relay(Bench(nominal_hz=50), Setup(numeric=numeric), tests=[*RELAY_TESTS[:5], "jumps", "sags"])
    assert not result.failures


def test_the_reference_estimator_takes_a_jump_for_a_frequency():
    result = conform_relay(QUICK, Setup(method="reference"), tests=["slope", "jumps"])
    assert [test.passed for test in result.tests] == [True, False]


def test_json_is_that_of_conform_with_each_distribution(capsys):
    status = main(["conform", "--relay", "--nominal", "50", "--quick", "--json"])
    result = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert (status, result["relay"]) == (0 if result["passed"] else 1, True)
    assert tuple(test["name"] for test in result["tests"]) == RELAY_TESTS
    checks = [check for test in result["tests"] for check in test["checks"]]
    assert not any(check["limit_confirmed"] for check in checks)
    assert all(check["value"] == check["values"][-1] and len(check["values"]) > 1 for check in checks)
    assert result["data_sheets"][0]["figures"]["81u_start"] == "about 70"


def test_a_pll_fails_with_a_table_and_a_page(capsys, tmp_path):
    tests = "--test sudden --test jumps --test pickup-harmonics"
    assert main(f"conform --relay --method srf-pll --quick {tests} -o {tmp_path}".split()) == 1
    out, page = capsys.readouterr().out, (tmp_path / "conformance.html").read_text("utf-8")
    assert re.search(r"FAIL +81U false pick-ups.* 0 \(own\)", out)
    assert re.search(r"SIPROTEC 5 +5 or 10 +about 60", out)
    assert all(text in out and text in page for text in ("Median", "unbounded", "not run", "RET670", "IEC 60255-181"))
    plots = [base64.b64decode(data).decode() for data in re.findall(r'base64,([^"]*)', page)]
    assert all(f">{text}<" in plots[0] for text in ("start time, ms", "81U", "81O", "our own limit"))


def test_an_unknown_test_is_refused(capsys):
    assert main(["conform", "--relay", "--test", "pick-up"]) == 2
    assert "did you mean 'pickup'" in capsys.readouterr().err
