"""Files of frames: their containers, their clocks, their names, and what must count as missing."""

import cmath
import math
import random
import struct
from dataclasses import replace

import dpkt
import numpy as np
import pytest

from etabus.common import Branch, Bus, Channel, InputError
from etabus.records import read_record
from opening import inspected, open_plain
from pmu_frames import Station, Stream, frame, pcap, tcp, udp

A, B = Stream(), Stream([Station("B", 2)], id=2)
BUS = Bus(nominal_hz=60, voltage="A/V")
PAIR = replace(BUS, branches=[Branch(neighbor="B/V", x=0.1)])
FRAMES = [A.config(), *(A.data(row, row + 1) for row in range(20))]
TURN = cmath.rect(1, math.tau / 3)


@pytest.fixture
def file(tmp_path):
    def write(*parts):
        (tmp_path / "frames.bin").write_bytes(b"".join(parts))
        return tmp_path / "frames.bin"

    return write


def values(path, bus=BUS, name="A/V"):
    """By row; None where missing."""
    record = read_record(path, bus)
    found = zip(record.t * record.rate, record.channels[name].real.tolist(), strict=True)
    return {round(row): None if math.isnan(value) else value for row, value in found}


def ipv6(data, header=17):
    return struct.pack(">IHBB32x", 6 << 28, len(data), header, 64) + data


def fragments(packet, version):
    """The first fragment last."""
    datagram, pieces = packet[20:], []
    for start in range(0, len(datagram), 32):
        piece, more = datagram[start : start + 32], start + 32 < len(datagram)
        if version == 6:
            pieces.append(ipv6(struct.pack(">BxHI", 17, start | more, 5) + piece, 44))
        else:
            pieces.append(
                packet[:2] + struct.pack(">HHH", 20 + len(piece), 5, more << 13 | start // 8) + packet[8:20] + piece
            )
    return pieces[::-1]


CONTAINERS = {
    "raw": b"".join(FRAMES),
    "raw from mid-frame": b"".join([FRAMES[5][7:], *FRAMES]),
    "big-endian, nanoseconds": pcap(map(udp, FRAMES), order=">", magic=0xA1B23C4D),
    "VLAN": pcap((bytes(12) + b"\x81\x00\x00\x05\x08\x00" + udp(raw) for raw in FRAMES), 1),
    "loopback": pcap((b"\2\0\0\0" + udp(raw) for raw in FRAMES), 0),
    "cooked": pcap((bytes(16) + udp(raw) for raw in FRAMES), 113),
    "cooked 2": pcap((bytes(20) + udp(raw) for raw in FRAMES), 276),
    "IPv6": pcap(ipv6(udp(raw)[20:]) for raw in FRAMES),
    "IPv4 fragments": pcap(piece for raw in FRAMES for piece in fragments(udp(raw), 4)),
    "IPv6 fragments": pcap(piece for raw in FRAMES for piece in fragments(udp(raw), 6)),
    "set up by TCP, sent by UDP": pcap([tcp(FRAMES[0], 0), *map(udp, FRAMES[1:])]),
    "configuration late": b"".join([*FRAMES[1:9], FRAMES[0], *FRAMES[9:]]),
    "out of order and repeated": b"".join([FRAMES[0], *FRAMES[:0:-1], *FRAMES[3:9]]),
    "only CFG-1": b"".join([A.config(1), *FRAMES[1:]]),
    "a CFG-1 of all it could do": b"".join([FRAMES[0], Stream([Station(phasors=("X", "V"))]).config(1), *FRAMES[1:]]),
    "CFG-3 in parts": b"".join(
        [frame(0xAA52, 1, n.to_bytes(2) + A.config_body(3)[30 * k : 30 * k + 30]) for k, n in enumerate((1, 2, 65535))]
        + FRAMES[1:]
    ),
    "one frame of another size": b"".join([*FRAMES[:5], A.blocks(4, bytes(40)), *FRAMES[5:]]),
    "other traffic": pcap([udp(b"\xaa\x01\xff" * 9, 5), b"junk", *map(udp, FRAMES)]),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_every_container_gives_the_same(file, name):
    path = file(CONTAINERS[name])
    assert values(path) == {row: row + 1 for row in range(20)}


def test_tcp_is_put_in_order_through_a_wrap_and_a_hole(file):
    data, start = b"".join(FRAMES), 2**32 - 300
    segments = [tcp(data[at : at + 40], start + at) for at in range(0, len(data), 25)]  # each overlaps the next
    random.Random(1).shuffle(segments)
    opening = tcp(b"", start - 1, dpkt.tcp.TH_SYN)
    assert values(file(pcap([opening, *segments, *segments[:5]]))) == {row: row + 1 for row in range(20)}
    hole = len(b"".join(FRAMES[:4])) + 5
    holed = [opening, tcp(data[:hole], start), tcp(data[hole + 9 :], start + hole + 9)]
    assert values(file(pcap(holed))) == {row: row + 1 for row in range(20) if row != 3}


def test_pmus_that_share_an_idcode_are_kept_apart(file):
    other = Stream([Station("B")])
    packets = [udp(A.config()), udp(other.config(), port=9)]
    packets += [packet for row in range(3) for packet in (udp(A.data(row, 1)), udp(other.data(row, 2), port=9))]
    record = read_record(file(pcap(packets)), PAIR)
    assert (record.channels["A/V"].tolist(), record.channels["B/V"].tolist()) == ([1] * 3, [2] * 3)


def test_a_cut_off_capture_is_read_as_far_as_it_goes(file):
    _, record, notes = open_plain(file(pcap(map(udp, FRAMES))[:-9]))
    assert len(record.t) == 19
    assert notes[1] == "start: 2023-11-14 22:13:20.000 UTC"
    assert "cut off" in notes[2]


def test_other_files_are_not_captures(file):
    assert inspected(file(b"t,V_re,V_im\n0,1,0\n1,1,0\n")).time_column == "t"
    with pytest.raises(InputError, match="binary data"):
        inspected(file(random.Random(1).randbytes(10**5)))


def test_stamps_that_run_free_are_named(file):
    frames = [A.data(row, 1, shift_s=row / 60 * 0.02 % (1 - row % 60 / 60)) for row in range(50)]
    assert "run free, 17 ms apart" in inspected(file(A.config(), *frames)).notes[1]


@pytest.mark.parametrize(
    ("flaw", "usable"),
    [
        *(({"stat": stat}, False) for stat in (0x4000, 0x8000, 0xC000, 0x2000, 0x1000)),
        ({"quality": 0x0F}, False),
        ({"stat": 0x0A43}, True),
        ({"quality": 0x14}, True),
    ],
)
def test_what_stat_and_time_quality_allow(file, flaw, usable):
    assert values(file(*FRAMES[:2], A.data(1, 2, **flaw), FRAMES[3])) == {0: 1, 1: 2 if usable else None, 2: 3}


@pytest.mark.parametrize(
    ("form", "phasor"), [(0, b"\x80\0\x80\0"), (1, b"\0\1\x80\0"), (2, b"\x7f\xc0\0\0" * 2), (3, b"\x7f\x80\0\0" * 2)]
)
def test_absent_values_are_missing(file, form, phasor):
    stream = Stream([Station(form=form)])
    path = file(stream.config(), stream.data(0, 5), stream.blocks(1, b"\0\0" + phasor + b"\x80\0\x80\0"))
    assert values(path) == {0: 5, 1: None}
    assert np.isnan(read_record(path, BUS, ["FREQ"]).channels["FREQ"]).tolist() == [False, True]


def test_half_scale_is_a_magnitude_like_any_other(file):
    stream = Stream([Station(form=1)])
    assert values(file(stream.config(), stream.data(0, 327.68))) == {0: pytest.approx(327.68)}


def test_stamps_that_cannot_be_right_give_no_value(file):
    wrong = [A.data(3, 9, shift_s=0.005), A.data(10**7, 9), A.data(1, 9)]
    unsynced = [A.data(row - 10**6, 9, stat=0x2000) for row in range(3)]
    assert values(file(*FRAMES[:4], *wrong, *unsynced, A.data(4, 5, shift_s=3e-4))) == {0: 1, 1: None, 2: 3, 4: 5}


@pytest.mark.parametrize(
    ("rate", "wanted"), [(120, range(0, 14, 2)), (30, [0, None, 1, None, 2, None, 3]), (50, [0, *[None] * 5, 5])]
)
def test_another_rate_gives_only_the_instants_in_common(file, rate, wanted):
    other = replace(B, rate=rate, time_base=2**24 - 1)
    found = values(file(*FRAMES, other.config(), *(other.data(row, row) for row in range(14))), PAIR, "B/V")
    assert [found[row] for row in range(7)] == list(wanted)


def test_a_late_neighbor_comes_as_many_rows_later_as_it_does_live(file):
    late = replace(BUS, branches=[Branch(neighbor="B/V", x=0.1, delay_s=2 / 60)])
    found = values(file(*FRAMES, B.config(), *(B.data(row, row) for row in range(20) if row != 2)), late, "B/V")
    assert [found[row] for row in range(6)] == [None, None, 0, 1, None, 3]


def test_seconds_per_frame(file):
    slow = Stream(rate=-5)
    found = inspected(file(slow.config(), *(slow.data(row, 1) for row in (0, 1, 2, 4))))
    assert (found.rate, found.rows, found.duration_s, found.gaps[0].missing) == (0.2, 4, 20, 1)


OLD, NEW = Stream([Station(phasors=("V", "X"))]), Stream([Station(phasors=("X", "V"), revision=1)])


def changing(rows, stream, stat=0):
    return [stream.data(row, *((row, -1) if stream is OLD else (-1, row)), stat=stat) for row in rows]


@pytest.mark.parametrize(
    ("later", "lost"),
    [
        (
            [
                *changing(range(2, 90), OLD, 0x400),
                *changing([90, 91], NEW),
                NEW.config(),
                *changing(range(92, 99), NEW),
            ],
            [],
        ),
        ([*changing(range(2, 90), OLD, 0x400), *changing(range(90, 99), NEW)], range(90, 99)),
        (
            [
                *changing([2, 3], NEW, 0x400),
                NEW.config(),
                *changing(range(4, 50), NEW, 0x400),
                *changing(range(50, 99), NEW),
            ],
            [2, 3],
        ),
        ([*changing([2, 3], OLD, 0x400), OLD.config(), *changing(range(4, 99), OLD, 0x400)], []),
        ([NEW.config(), *changing(range(2, 99), NEW)], []),
    ],
    ids=["announced", "announced and never sent", "flagged afterwards", "still to come", "unannounced"],
)
def test_a_change_of_the_same_size_never_gives_a_wrong_value(file, later, lost):
    path = file(OLD.config(), *changing([0, 1], OLD), *later)
    assert values(path) == {row: row for row in range(99) if row not in lost}


def test_frames_of_a_new_size_wait_for_their_configuration(file):
    later = [OLD.data(row, row + 1, 0) for row in range(20, 30)]
    assert values(file(*FRAMES, *later[:5], OLD.config(), *later[5:])) == {row: row + 1 for row in range(30)}


THREE = Stream([Station("Sub 1/North", 7, ("VA", "VB", "VC", "AB", "BC", "", "VA"), ("MW",), ("x",) * 17 + ("CB 52",))])
PHASES = [100 * TURN**-k + 5 * TURN**k + 2 for k in range(3)]  # with negative and zero sequence
LINES = [PHASES[0] - PHASES[1], PHASES[1] - PHASES[2]]


@pytest.mark.parametrize(
    ("voltage", "channel", "wanted"),
    [
        ("sub  1/north / vb", Channel(), PHASES[1]),
        ("7/VC", Channel(scale=-2), -2 * PHASES[2]),
        ("PHASOR6", Channel(), 6),
        ("7/VA#2", Channel(), 7),
        ("7/VA, VB, VC", Channel(scale=0.01), 1),
        ("7/VA,7/VB,7/VC", Channel(), 100),
        ("V", Channel(abc=("7/VA", "7/VB", "7/VC")), 100),
        ("V", Channel(abc=("7/VA", "7/VC", "7/VB"), rotation="acb"), 100),
        ("V", Channel(line_to_line=("7/AB", "7/BC")), 100),
    ],
)
def test_names(file, voltage, channel, wanted):
    path = file(THREE.config(), THREE.data(0, *PHASES, *LINES, 6, 7, analogs=[4.5], bits=1 << 17, frequency=60.25))
    branch = Branch(neighbor="AB", x=0.1, closed="7/CB 52")
    bus = Bus(nominal_hz=60, voltage=voltage, channels={voltage: channel}, branches=[branch])
    found = read_record(path, bus, ["FREQ", "7/MW", "x#17"]).channels
    assert found[voltage][0] == pytest.approx(wanted, abs=1e-4)
    assert [found[name][0] for name in ("7/CB 52", "FREQ", "7/MW", "x#17")] == [1, 60.25, 4.5, 0]


def test_cfg3_gives_long_names_scales_and_the_window(file):
    stream = Stream([Station("Umspannwerk Süd, Feld 12", phasors=("Spannung",), analogs=("P",), angle_offset=0.25)])
    path = file(stream.config(3), stream.data(0, 100, analogs=[10]), stream.data(1, 100, analogs=[10]))
    bus, record, _ = open_plain(path, extra=["P"])
    assert (bus.voltage, bus.window_s) == ("Umspannwerk Süd, Feld 12/Spannung", 0.04)
    assert record.channels[bus.voltage][0] == pytest.approx(cmath.rect(1, -0.25))
    assert record.channels["P"][0] == 25


@pytest.mark.parametrize(
    ("phasors", "voltage", "chosen"),
    [
        ({"V": 9, "I": 3}, None, "A/V"),
        ({"R": 9, "S": 9 / TURN, "T": 9 * TURN, "N": 0.1, "dead": 0}, None, "A/R,S,T"),
        ({"R": 9, "T": 9 * TURN, "S": 9 / TURN}, None, "A/R,S,T"),
        ({"V1": 9, "R": 9, "S": 9 / TURN, "T": 9 * TURN}, None, "A/V1"),
        ({"U": 9, "W": 8}, "W", "W"),
        ({"V": 9}, "a", "A/V"),
    ],
)
def test_the_voltage_without_a_bus_file(file, phasors, voltage, chosen):
    stream = Stream([Station(phasors=tuple(phasors), nominal=50)])
    path = file(stream.config(), *(stream.data(row, *phasors.values()) for row in range(3)))
    bus, record, _ = open_plain(path, voltage)
    assert (bus.voltage, bus.nominal_hz) == (chosen, 50)
    assert record.channels[chosen] == pytest.approx([1] * 3)


def test_inspection(file):
    found = inspected(file(*FRAMES[:5], *FRAMES[4:9], A.data(11, 5, stat=0x8000), B.config(), B.data(0, 7)))
    assert (found.rows, found.repeated_rows, found.rate, found.gaps[0].missing) == (9, 1, 60, 3)
    assert [(s.name, s.id, s.frames, s.unusable) for s in found.stations] == [("A", 1, 10, 1), ("B", 2, 1, 0)]
    assert [(p.name, p.unit, p.missing) for p in found.phasors] == [("A/V", "V", 1), ("B/V", "V", 0)]
    assert found.phasors[1].magnitude == 7


BOTH = [*FRAMES, B.config(), B.data(0, 1)]


@pytest.mark.parametrize(
    ("parts", "bus", "cause"),
    [
        ([b""], BUS, "is empty"),
        ([pcap([udp(b"hello")])], BUS, "has no IEEE C37.118 frame"),
        ([pcap([b"hello"], 105)], BUS, "link type 105"),
        (FRAMES[1:], BUS, "20 data frames but no configuration"),
        (FRAMES[:1], BUS, "no data frame"),
        ([frame(0xAA31, 1, A.config_body()[:-3]), *FRAMES[1:]], BUS, "CFG-2 is not valid: it is shorter"),
        ([Stream(time_base=0).config(), *FRAMES[1:]], BUS, "TIME_BASE is 0"),
        ([A.config(), A.data(0, 1, shift_s=0.005)], BUS, "no time stamp falls on"),
        (FRAMES, replace(BUS, voltage="A/VV"), "no channel 'A/VV'; did you mean 'A/V'"),
        (FRAMES, replace(BUS, nominal_hz=50), "measures against 60 Hz"),
        (FRAMES, replace(BUS, voltage="A/V,V,V"), "the same channel twice"),
        (FRAMES, replace(BUS, channels={"A/V": Channel(mag="m", deg="d")}), "no column 'm'"),
        (FRAMES, replace(BUS, branches=[Branch(neighbor="V", x=1, closed="FREQ")]), "a breaker is 1"),
        (BOTH, replace(BUS, voltage="V"), "could be 'A/V' or 'B/V'"),
        ([*BOTH[:-1], B.data(37 * 60, 1)], PAIR, "no time in common"),
        (BOTH, None, "pass --voltage A/V or --voltage B/V"),
        ([A.config(), A.data(0, 1, stat=0x2000)], None, "marked as bad"),
    ],
)
def test_errors_name_the_file_and_the_cause(file, parts, bus, cause):
    with pytest.raises(InputError, match=f"frames.bin: .*{cause}"):
        read_record(file(*parts), bus) if bus else open_plain(file(*parts))


def test_phases_in_the_other_order_are_exchanged(file):
    path = file(THREE.config(), THREE.data(0, *PHASES, *LINES, 6, 7, analogs=[0]))
    _, record, notes = open_plain(path, "VA,VC,VB")
    assert record.channels["VA,VC,VB"] == pytest.approx([1])
    assert "rotation: ACB, so phases b and c are exchanged" in notes
