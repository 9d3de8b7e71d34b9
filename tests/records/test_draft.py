"""A drafted bus file reads its record as it stands."""

import re

import numpy as np
import pytest

from etabus.analysis import open_case
from etabus.cli import main
from etabus.records import load_bus, read_record, read_samples
from opening import draft_text
from recorder import Recorder, wave
from support import shared

HEADER = 'Time,Bus "A" Mag [kV],Bus "A" Ang [deg],Far Mag [V],Far Ang [deg],I Mag [A],I Ang [deg],f\n'
LINE = HEADER + "".join(f"{k / 10},132.8,0,10392,-3,251,0,50\n" for k in range(9))


def test_phasors_with_units_and_a_branch_filled_in(save):
    path = save(LINE)
    text = draft_text(path)
    alone = load_bus(save(text, "bus.toml"))
    assert (alone.nominal_hz, alone.voltage, alone.branches) == (50, 'Bus "A"', ())
    filled = re.sub(r"(?m)^# (?=\S+ =|\[\[)", "", text).replace("x_ohm = 0.0", "x_ohm = 52.9")
    bus = load_bus(save(filled, "bus.toml"))
    assert bus.branches[0].x == pytest.approx(0.1, rel=1e-3)
    sizes = {name: abs(values[0]) for name, values in read_record(path, bus).channels.items()}
    assert sizes == pytest.approx({'Bus "A"': 1, "Far": 1, "I": 1}, abs=1e-3)


def test_the_voltage_and_the_nominal_may_be_chosen(save):
    bus = load_bus(save(draft_text(save(LINE), "far", 60), "bus.toml"))
    assert (bus.nominal_hz, bus.voltage) == (60, "Far")


@pytest.mark.parametrize("unit", ["V", "mV", ""])
def test_waveforms(save, record, unit):
    path = record(Recorder(degrees=(0, 120, -120), unit=unit))
    samples, _ = read_samples(path, load_bus(save(draft_text(path), "bus.toml")))
    assert samples.channels["V1"] == pytest.approx(wave(samples.t), abs=1e-3)


@pytest.mark.parametrize("name", ["alsetlab-single-pmu", "isone-line-4-6", "lbnl-upmu-sag"])
def test_real_pmus(save, name):
    (path,) = shared(f"field/phasors/{name}").glob("*.csv")
    bus = load_bus(save(draft_text(path), "bus.toml"))
    assert np.nanmedian(np.abs(read_record(path, bus).channels[bus.voltage])) == pytest.approx(1, abs=0.005)


def test_the_command_lists_the_channels_and_never_replaces_a_file(record, tmp_path, capsys):
    line = ["inspect", str(record(Recorder())), "--draft", str(tmp_path / "bus.toml")]
    assert main(line) == 0
    assert "voltage: VA,VB,VC" in capsys.readouterr().out
    assert load_bus(tmp_path / "bus.toml").channels["V1"].abc == ("VA", "VB", "VC")
    (tmp_path / "bus.toml").write_text("mine")
    assert main(line) == 2
    assert (tmp_path / "bus.toml").read_text() == "mine"


def test_the_command_on_a_capture(tmp_path, capsys):
    path = shared("field/c37118/C37.118_1PMU_UDP.pcap")
    assert main(["inspect", str(path), "--draft", str(tmp_path / "bus.toml")]) == 0
    assert re.search(r"CFG-2 .* 50 +50 +356", capsys.readouterr().out)
    bus = load_bus(tmp_path / "bus.toml")
    assert np.abs(read_record(path, bus).channels[bus.voltage]) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("name", "voltage"),
    [
        ("phasors/lbnl-upmu-sag/B90_raw_data.csv", None),
        ("phasors/alsetlab-single-pmu/Sample Format A.csv", None),
        ("phasors/isone-line-4-6/record.csv", "first"),
        ("c37118/C37.118_1PMU_TCP.pcap", None),
        ("c37118/C37.118_1PMU_UDP.pcap", None),
        ("c37118/C37.118_4in1PMU_TCP.pcap", None),
        ("comtrade/cn220-xtz/xtz.cfg", "1,2,3"),
        ("comtrade/epri-pq-acb/1999-ascii-pq.cfg", None),
        ("comtrade/ge-c60/3.cfg", None),
        ("comtrade/ru-83-rates/1.cfg", None),
        ("comtrade/ru110-out-of-step/2.cfg", "1,2,3"),
        ("comtrade/sel-311l-1991/1991-ascii-sel.cfg", None),
        ("comtrade/sepam-s40/4.CFG", None),
    ],
)
def test_a_draft_gives_the_estimator_what_no_bus_file_does(tmp_path, name, voltage):
    path, draft = shared(f"field/{name}"), tmp_path / "bus.toml"
    assert main(["inspect", str(path), "--draft", str(draft), *(["--voltage", voltage] * (voltage == "1,2,3"))]) == 0
    drafted = open_case(path, draft)
    plain = open_case(path, voltage=drafted.bus.voltage if voltage == "first" else voltage)
    for key in ("nominal_hz", "window_s", "noise"):
        assert (getattr(drafted.bus, key) or 0) == pytest.approx(getattr(plain.bus, key) or 0, rel=1e-6)
    assert np.array_equal(drafted.record.t, plain.record.t)
    ours, theirs = (case.record.channels[case.bus.voltage] for case in (drafted, plain))
    np.testing.assert_allclose(ours, theirs, rtol=1e-8)


def offered(text):
    return re.findall(r'(?m)^# (?:current|neighbor) = "(.*?)"', text)


def test_sets_of_phases_are_offered_and_single_phases_are_not(save):
    sizes = {"V": (100, 0), "V2": (1, 0), "U": (99, -3), "I": (5, -20)}
    cells = {
        f"{name}{phase}": (size, angle - 120 * k)
        for name, (size, angle) in sizes.items()
        for k, phase in enumerate("abc")
    }
    header = "t," + ",".join(f"{name}_mag,{name}_deg" for name in cells)
    row = ",".join(f"{size},{angle}" for size, angle in cells.values())
    path = save("\n".join([header, *(f"{k / 10},{row}" for k in range(9)), ""]))
    assert offered(draft_text(path, "Va,Vb,Vc")) == ["Ia+Ib+Ic", "Ua+Ub+Uc"]
    assert offered(draft_text(path, "Va")) == ["CURRENT", "NEIGHBOR"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("phasors/lbnl-upmu-sag/B90_raw_data.csv", ["C1+C2+C3", "NEIGHBOR"]),
        ("c37118/C37.118_4in1PMU_TCP.pcap", ["CURRENT", "NEIGHBOR"]),
    ],
)
def test_what_real_records_offer(capsys, name, expected):
    assert main(["inspect", str(shared(f"field/{name}")), "--draft", "-"]) == 0
    assert offered(capsys.readouterr().out) == expected
