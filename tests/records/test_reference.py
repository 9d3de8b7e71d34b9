"""Other programs' records, against a plain reading of the same files."""

import numpy as np
import pytest

from etabus.records import load_bus, read_record, read_truth
from opening import inspected, open_plain
from support import shared


def test_simulated_records():
    buses = sorted(shared("records").glob("*/bus.toml"))
    assert buses
    for path in buses:
        bus = load_bus(path)
        record = read_record(path.with_name("record.csv"), bus)
        raw = np.genfromtxt(path.with_name("record.csv"), delimiter=",", names=True)
        assert np.array_equal(record.t, raw["t"])
        assert record.rate == (len(raw) - 1) / 5
        for name in bus.phasor_names:
            if f"{name}_re" in raw.dtype.names:
                expected = raw[f"{name}_re"] + 1j * raw[f"{name}_im"]
            elif f"{name}_deg" in raw.dtype.names:
                expected = raw[f"{name}_mag"] * np.exp(1j * np.radians(raw[f"{name}_deg"]))
            else:
                expected = raw[f"{name}_mag"] * np.exp(1j * raw[f"{name}_rad"])
            np.testing.assert_allclose(record.channels[name], expected, atol=1e-12)
        truth = np.genfromtxt(path.with_name("truth.csv"), delimiter=",", names=True)
        assert np.array_equal(read_truth(path.with_name("truth.csv")).eta, truth["rho"] + 1j * truth["omega"])


def test_both_ends_of_a_line_satisfy_its_equation():
    folder = shared("field/phasors/isone-line-4-6")
    bus = load_bus(folder / "bus.toml")
    record = read_record(folder / "record.csv", bus)
    assert (record.rate, len(record.t)) == (30, 5400)
    own, mutual = bus.branches[0].admittances()
    v4, v6, i4 = (record.channels[name] for name in ("V4", "V6", "I4"))
    assert own * v4 + mutual * v6 == pytest.approx(i4, rel=0.01)


def test_one_pmu_with_date_stamps_and_gaps():
    path = shared("field/phasors/alsetlab-single-pmu/Sample Format A.csv")
    bus, record, _ = open_plain(path, extra=["Frequency"])
    assert (bus.nominal_hz, record.rate, len(inspected(path).gaps)) == (60, 30, 14)
    v = record.channels[bus.voltage]
    error = 60 + np.angle(v[1:] / v[:-1]) * 30 / (2 * np.pi) - record.channels["Frequency"][1:]
    assert np.median(np.abs(error)) < 1e-3


def test_three_phases_with_nanosecond_stamps():
    path = shared("field/phasors/lbnl-upmu-sag/B90_raw_data.csv")
    bus, record, _ = open_plain(path, "L1,L2,L3")
    assert record.rate == 120
    assert record.t == pytest.approx(np.arange(162) / 120, abs=1e-6)
    mean = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(8, 10, 12)).mean(axis=1)  # of the phases' magnitudes
    assert np.abs(record.channels[bus.voltage]) == pytest.approx(mean / np.median(mean), abs=0.002)
