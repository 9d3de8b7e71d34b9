"""Our reading and our writing against Wireshark's dissector, which prints three decimals."""

import cmath
import re
import subprocess
from datetime import UTC, datetime

import numpy as np
import pytest

from etabus.c37118._capture import open_capture
from etabus.common import Bus, InputError, Status
from etabus.core import Estimator, PmuEncoder
from etabus.records import read_record
from opening import open_plain
from pmu_frames import SECOND, Station, Stream, dissect, need, pcap, readings, udp
from support import ROOT, shared

CAPTURES = {"1PMU_TCP": 252, "1PMU_UDP": 356, "4in1PMU_TCP": 1342}


def compare(request, path):
    """Every value of every data frame. Gives their number."""
    theirs = [text for text in dissect(request, path) if text.startswith("Data Frame [correct]")]
    ours = [(config, frame) for config, frames in open_capture(path, path.read_bytes()).parts for frame in frames]
    for text, (config, frame) in zip(theirs, ours, strict=True):
        assert f"{datetime.fromtimestamp(frame.second, UTC):%Y %H:%M:%S}." in text
        assert f"Fraction of second (raw): {frame.fraction}\n" in text
        read = readings(text)
        assert list(read) == [station.name for station in config.stations]
        for index, (station, wanted) in enumerate(zip(config.stations, read.values(), strict=True)):
            fields = config.fields(frame, index)
            phasors = {channel.name: station.phasor(fields, k) for k, channel in enumerate(station.phasors)}
            reals = [station.real(fields, k) for k in range(len(station.real_names))]
            bits = [word >> k & 1 for word in wanted["words"] for k in range(16)]
            assert fields[0] == wanted["stat"]
            assert list(phasors) == list(wanted["phasors"])
            assert [channel.unit for channel in station.phasors] == wanted["units"]
            assert all(abs(value - wanted["phasors"][name]) < 7.2e-4 for name, value in phasors.items())
            wanted_reals = [wanted["frequency"], wanted["rocof"], *wanted["analogs"], *bits]
            assert all(abs(a - b) < 5.1e-4 for a, b in zip(reals, wanted_reals, strict=True))
    return len(ours)


@pytest.mark.parametrize(("name", "count"), CAPTURES.items())
def test_real_captures_agree_frame_for_frame(request, name, count):
    assert compare(request, shared(f"field/c37118/C37.118_{name}.pcap")) == count


@pytest.mark.parametrize(("name", "count"), CAPTURES.items())
def test_real_captures_need_no_bus_file(name, count):
    bus, record, _ = open_plain(shared(f"field/c37118/C37.118_{name}.pcap"))
    estimates = Estimator(Bus(nominal_hz=50, voltage=bus.voltage), record.rate).run(record)
    assert (bus.nominal_hz, record.rate, len(record.t)) == (50, 50, count)
    assert estimates.trusted.mean() > 0.9
    assert abs(np.median(estimates.frequency_hz[estimates.trusted]) - 50) < 0.002


def test_every_format_agrees(request, tmp_path):
    """CFG-2 and CFG-3 with all sixteen formats. Wireshark applies CFG-3's offset to integer polar phasors only."""
    random, packets = np.random.default_rng(1), []
    for edition in (2, 3):
        stations = [
            Station(f"S{edition}.{form}", form + 1, ("V", "I"), ("X",) * (edition == 2), ("D",) * 17, form, 50)
            for form in range(16)
        ]
        stations[1].angle_offset = 0.5
        stream = Stream(stations, id=edition, rate=50)
        packets.append(udp(stream.config(edition), edition))
        for row in range(10):
            blocks = [
                station.data(
                    [
                        cmath.rect(random.uniform(0, 650 if station.form & 1 else 320), random.uniform(-3.14, 3.14))
                        for _ in "VI"
                    ],
                    stat=int(random.integers(2**16)) & ~0x400,
                    frequency=random.uniform(45, 55),
                    rocof=random.uniform(-9, 9),
                    analogs=[int(random.integers(999)) for _ in station.analogs],
                    bits=int(random.integers(2**32)),
                )
                for station in stations
            ]
            packets.append(udp(stream.blocks(row, b"".join(blocks)), edition))
    (tmp_path / "all.pcap").write_bytes(pcap(packets))
    assert compare(request, tmp_path / "all.pcap") == 20


def test_tshark_reads_our_frames(request, tmp_path):
    encoder = PmuEncoder("North", 7, 60, 60, ["V1"], ["I1"], ["CB"])
    stats = {0: 0, 1: 0x8000, 2: 0x8803, 4: 0x8801, 8: 0x8000, 0x70: 0}
    frames = [
        encoder.data(SECOND * 60 + k, [132790 - 250.5j * k, -12.25 + 400j], 59.75, -1.5, 0.125 * k, status, [k % 2])
        for k, status in enumerate(stats)
    ]
    (tmp_path / "ours.pcap").write_bytes(pcap(map(udp, [encoder.config(SECOND), *frames])))
    config, *data = dissect(request, tmp_path / "ours.pcap")

    assert config.startswith("Configuration Frame 2 [correct]")
    for fact in ("source ID): 7\n", "time stamp: 1000000\n", "line frequency: 60Hz", "60 frame(s)", "bits: 0x017f"):
        assert fact in config
    labels = [label.strip() for label in re.findall(r'label #\d+: "(.*)"', config)]
    assert labels == [*(flag.name for flag in Status), "", "CB", *[""] * 7]
    for k, (text, (status, stat)) in enumerate(zip(data, stats.items(), strict=True)):
        assert text.startswith("Data Frame [correct]")
        assert "Checksum Status: Good" in text
        assert f"Fraction of second (raw): {round(k * 1e6 / 60)}\n" in text
        assert readings(text)["North"] == {
            "stat": stat,
            "phasors": {"V1": 132790 - 250.5j * k, "I1": -12.25 + 400j},
            "units": ["V", "A"],
            "frequency": 59.75,
            "rocof": -1.5,
            "analogs": [0.125 * k],
            "words": [status | k % 2 << 8],
        }


@pytest.mark.parametrize(("window_s", "service"), [(0.04, "Protection"), (0.2, "Monitoring")])
def test_tshark_reads_our_cfg3_as_we_do(request, tmp_path, window_s, service):
    encoder = PmuEncoder("North", 7, 50, 50, ["V1"], ["A name of 16 and more"], ["CB"], window_s=window_s)
    data = encoder.data(SECOND * 50, [132790 - 250.5j, -12.25 + 400j], 49.75, -1.5, 0.125, 0, [1])
    (tmp_path / "ours.pcap").write_bytes(pcap(map(udp, [encoder.config3(SECOND), data])))
    config, _ = dissect(request, tmp_path / "ours.pcap")
    assert config.startswith("Configuration Frame 3 [correct]")
    for fact in (service, f"window length: {window_s * 1e6:.0f}", f"delay: {window_s * 5e5:.0f}", "Positive sequence"):
        assert fact in config
    assert compare(request, tmp_path / "ours.pcap") == 1
    ((ours, _),) = open_capture(path := tmp_path / "ours.pcap", path.read_bytes()).parts
    assert [channel.name for channel in ours.stations[0].phasors] == ["V1", "A name of 16 and"]
    assert ours.stations[0].window_s == window_s


def test_tshark_reads_the_fixed_point_encoder(request, tmp_path):
    need(request, "cc")
    (tmp_path / "main.c").write_text("""
        #include <stdio.h>
        #include "etabus/c37118.h"
        int main(void) {
            const etabus_c37118_channel channels[] = {{"V", 230000, false}, {"I", 400, true}};
            const etabus_c37118_pmu pmu = {"Q", 3, 50, 100, 0, channels, 2, NULL, 0};
            const etabus_c37118_instant now = {.second = 1700000000};
            const etabus_complex_q31 phasors[] = {{1 << 28, -(1 << 26)}, {-(3 << 22), 1 << 21}};
            const etabus_estimate_q31 estimate = {.rho = -(1 << 20), .frequency_hz = 99 << 19, .rocof_hz_s = 3 << 15};
            uint8_t out[400];
            fwrite(out, 1, etabus_c37118_config(&pmu, &now, out, sizeof out), stdout);
            fwrite(out, 1, etabus_c37118_data_q31(&pmu, &now, phasors, &estimate, out, sizeof out), stdout);
        }""")
    sources = [tmp_path / "main.c", ROOT / "c_core/src/c37118.c", ROOT / "c_core/src/c37118_q31.c"]
    subprocess.run(["cc", "-I", ROOT / "c_core/include", *sources, "-o", tmp_path / "main"], check=True)
    raw = subprocess.run([tmp_path / "main"], capture_output=True, check=True).stdout
    (tmp_path / "q31.pcap").write_bytes(pcap([udp(raw[:374]), udp(raw[374:])]))
    _, text = dissect(request, tmp_path / "q31.pcap")
    found = readings(text)["Q"]
    assert text.startswith("Data Frame [correct]")
    assert found["phasors"] == {"V": 230000 - 57500j, "I": -1200 + 200j}
    assert (found["frequency"], found["rocof"], found["analogs"]) == (49.5, 1.5, [-0.25])


def test_pcapng_as_wireshark_writes_it(request, tmp_path):
    """Merged from two captures, it has two interfaces with different link types."""
    need(request, "mergecap")
    for name, link, head in (("A", 101, b""), ("B", 1, bytes(12) + b"\x08\x00")):
        stream = Stream([Station(name)], id=link)
        frames = [stream.config(), *(stream.data(row, link + row) for row in range(5))]
        (tmp_path / name).write_bytes(pcap([head + udp(frame) for frame in frames], link))
    subprocess.run(["mergecap", "-F", "pcapng", "-w", "both", "A", "B"], cwd=tmp_path, check=True)
    for name, first in (("A/V", 101), ("B/V", 1)):
        record = read_record(tmp_path / "both", Bus(nominal_hz=60, voltage=name))
        assert record.channels[name].tolist() == [first + row for row in range(5)]


@pytest.mark.parametrize(
    ("facts", "cause"),
    [
        (("A", 1, 55, 50, ["V"]), "50 or 60 Hz"),
        (("A", 1, 50, 12.5, ["V"]), "whole number"),
        (("A", 65535, 50, 50, ["V"]), "an id from"),
        (("Zürich", 1, 50, 50, ["V"]), "ASCII"),
        (("A", 1, 50, 50, ["V"] * 33), "32 phasors"),
    ],
)
def test_the_encoder_refuses_what_a_frame_cannot_say(facts, cause):
    with pytest.raises(InputError, match=cause):
        PmuEncoder(*facts)
