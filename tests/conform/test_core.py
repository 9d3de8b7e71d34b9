"""The C core under the standard's tests."""

import pytest

from etabus.analysis import Setup
from etabus.conform import Bench, conform


@pytest.mark.slow
@pytest.mark.parametrize("numeric", ["float", "fixed"])
@pytest.mark.parametrize("nominal_hz", [50, 60])
@pytest.mark.parametrize("pmu_class", "PM")
def test_eta_passes_every_test_in_full(pmu_class, nominal_hz, numeric):
    result = conform(Bench(pmu_class=pmu_class, nominal_hz=nominal_hz), Setup(numeric=numeric))
    assert not result.failures
    assert not result.left_out


@pytest.mark.parametrize("cycle", [12, 25, 256])
@pytest.mark.parametrize("pmu_class", "PM")
def test_eta_passes_at_other_sample_rates(pmu_class, cycle):
    assert not conform(Bench(pmu_class=pmu_class, samples_a_cycle=cycle, quick=True)).failures


@pytest.mark.parametrize("method", ["srf-pll", "lag-pll", "ddsrf-pll"])
def test_a_pll_follows_a_steady_frequency_and_fails_on_harmonics(method):
    result = conform(Bench(quick=True), Setup(method=method), tests=["frequency", "harmonics"])
    assert [test.passed for test in result.tests] == [True, False]
