"""For each kind of record, the command's draft gives the estimator what no bus file does."""

import json
import re

import numpy as np
import pytest

from etabus.analysis import open_case
from etabus.cli import main
from pmu_frames import Station, Stream, pcap, tcp, udp
from recorder import Recorder

TURNS = np.exp(2j * np.pi * (0.02 * np.arange(100)[:, None] / 50 - np.arange(3) / 3))  # three phases at 50.02 Hz


def frames(*names):
    stream = Stream([Station(phasors=names, nominal=50)], rate=50)
    return [stream.config(), *(stream.data(k, *(63500 * row[: len(names)])) for k, row in enumerate(TURNS))]


def table(head, stamps, phases):
    cells = [",".join(f"7200,{angle:.6f}" for angle in np.angle(row[:phases], deg=True)) for row in TURNS]
    return "\n".join([head, *(f"{stamp},{row}" for stamp, row in zip(stamps, cells, strict=True)), ""]).encode()


RECORDS = {
    "dates.csv": table(
        "Time,V Mag [V],V Ang [deg]", (f"2024-02-01 10:00:{k / 50:06.3f}" for k in (*range(40), *range(45, 105))), 1
    ),
    "nanoseconds.csv": table(
        "time," + ",".join(f"V{k}MAG,V{k}ANG" for k in "ABC"), (17 * 10**17 + 2 * 10**7 * k for k in range(100)), 3
    ),
    "udp.pcap": pcap(map(udp, frames("VA", "VB", "VC"))),
    "tcp.pcap": pcap([tcp(b"".join(frames("V")), 1)]),
    "acb.cff": Recorder(degrees=(0, 120, -120), rates=((1200, 600),)).single_file(),
    "rates.cff": Recorder(kind="BINARY", ratio=1100, rates=((4800, 960), (1200, 1440))).single_file(),
}


@pytest.mark.parametrize("name", RECORDS)
def test_a_draft_gives_the_estimator_what_no_bus_file_does(tmp_path, name):
    path, draft = tmp_path / name, tmp_path / "bus.toml"
    path.write_bytes(RECORDS[name])
    assert main(["inspect", str(path), "--draft", str(draft)]) == 0
    drafted, plain = open_case(path, draft), open_case(path)
    assert drafted.bus.nominal_hz == plain.bus.nominal_hz == 50
    for key in ("window_s", "noise"):
        assert (getattr(drafted.bus, key) or 0) == pytest.approx(getattr(plain.bus, key) or 0, rel=1e-6)
    assert np.array_equal(drafted.record.t, plain.record.t)
    ours, theirs = (case.record.channels[case.bus.voltage] for case in (drafted, plain))
    np.testing.assert_allclose(ours, theirs, rtol=1e-8)


@pytest.mark.parametrize("name", ["udp.pcap", "tcp.pcap"])
def test_a_capture_needs_no_options_and_offers_no_phase_as_a_neighbor(save, capsys, name):
    path = str(save(RECORDS[name], name))
    assert main(["inspect", path]) == 0
    assert re.search(r"CFG-2 .* 50 +50 +100", capsys.readouterr().out)
    assert main(["inspect", path, "--draft", "-"]) == 0
    assert re.findall(r'(?m)^# (?:current|neighbor) = "(.*?)"', capsys.readouterr().out) == ["CURRENT", "NEIGHBOR"]
    assert main(["estimate", path, "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["nominal_hz"], facts["class"], facts["rows"]) == (50, None, 100)
    assert facts["trusted_share"] > 0.85
    assert [facts["frequency_min_hz"], facts["frequency_max_hz"]] == pytest.approx([50.02, 50.02], abs=1e-3)
