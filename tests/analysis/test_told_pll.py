"""The PLL that is told when each event happens."""

import math

import numpy as np
import pytest

from etabus import Bus, Record
from etabus.analysis import Case, Judge, Reference, Setup
from etabus.analysis._pll_tuning import ToldPll, _PiLoop, told_pll

T = np.arange(720) / 240
TRUE_HZ = 60 + 0.1 * np.sin(math.tau * T)
BUS = Bus(nominal_hz=60, voltage="V")


def case_with(jump):
    noise = 1e-4 * np.random.default_rng(1).standard_normal(2 * len(T)).view(complex)
    v = np.exp(1j * (0.1 * (1 - np.cos(math.tau * T)) + jump * (T > 1.502))) + noise
    record = Record(t=T, rate=240, channels={"V": v})
    return Case(name="swing", bus=BUS, record=record, reference=Reference(name="true", frequency_hz=TRUE_HZ))


def test_with_nothing_to_be_told_it_is_the_srf_pll_of_the_core():
    case, tuning = case_with(0), {"bandwidth_hz": 10, "damping": 0.707}
    told = _PiLoop(case, ()).run(ToldPll(**tuning))
    assert told.frequency_hz == pytest.approx(Setup(method="srf-pll", **tuning).run(case).frequency_hz, abs=1e-4)


def test_a_jump_that_it_is_told_of_costs_it_nothing():
    errors = []
    for case in (case_with(0), case_with(2.5)):
        judge = Judge(case, case.reference, [1.502])
        setup, estimates = told_pll(case, judge, [1.502])
        errors.append(judge.rms_error_mhz(estimates))
    assert setup.holds
    assert errors[1] == pytest.approx(errors[0], rel=0.1)
    assert np.abs(estimates.frequency_hz - TRUE_HZ)[T > 0.5].max() < 0.015
