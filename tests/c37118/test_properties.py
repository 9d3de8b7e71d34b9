"""Any bytes at all: no crash, no invented frame, and work and memory in proportion."""

import contextlib
import random
import tracemalloc
from binascii import crc_hqx

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from etabus.c37118 import Decoder, Splitter, _frames
from etabus.common import InputError
from opening import inspected, open_plain
from pmu_frames import Station, Stream, frame, pcap, tcp, udp

STREAM = Stream([Station(phasors=("VA", "I"), analogs=("X",), digitals=("D",))])
DATA = [STREAM.data(row, 100 + row, 3j, analogs=[1]) for row in range(8)]
JUNK = st.lists(st.sampled_from([b"\xaa", b"\xaa\x01", b"\xaa\x31\xff\xff", b"\0\x12"]) | st.binary(max_size=40))
EDITS = st.lists(
    st.tuples(st.integers(0, 9999), st.sampled_from([0, 1, 0x7F, 0x80, 0xFF]) | st.integers(0, 255)), max_size=6
)


def edited(data, edits):
    data = bytearray(data)
    for place, value in edits:
        data[place % len(data)] = value
    return bytes(data)


def split(data, size):
    splitter = Splitter()
    return [found.raw for start in range(0, len(data), size) for found in splitter.feed(data[start : start + size])]


@given(st.lists(JUNK.map(b"".join), min_size=8, max_size=8), st.integers(1, 300))
def test_every_frame_is_found_among_junk_however_it_is_cut(junk, size):
    assert split(b"".join(part for pair in zip(junk, DATA, strict=True) for part in pair), size) == DATA


def test_any_damaged_bit_costs_one_frame_and_no_delay():
    for bit in range(8 * len(DATA[0])):
        splitter = Splitter()
        assert not splitter.feed(edited(DATA[0], [(bit // 8, DATA[0][bit // 8] ^ 1 << bit % 8)]))
        assert [found.raw for found in splitter.feed(DATA[1])] == [DATA[1]]
        assert splitter.damaged == 1


def test_the_largest_frame_comes_through_in_pieces():
    largest = frame(0xAA11, 1, random.Random(1).randbytes(65535 - 16))
    assert split(b"\xaa\x01\xff" + largest + DATA[0], 1000) == [largest, DATA[0]]


@pytest.mark.parametrize("pattern", [b"\xaa\x01\xff\xff", b"\xaa\x01\x02\x00", b"\xaa\x01", b"\xaa", None])
def test_work_and_memory_are_bounded(monkeypatch, pattern):
    """Work is counted as the bytes that pass through the checksum."""
    size, checked = 2**18, [0]
    data = pattern * (size // len(pattern)) if pattern else random.Random(1).randbytes(size)

    def counting(raw, start):
        checked[0] += len(raw)
        return crc_hqx(raw, start)

    monkeypatch.setattr(_frames, "crc_hqx", counting)
    splitter = Splitter()
    for start in range(0, size, 1500):
        splitter.feed(data[start : start + 1500])
        assert len(splitter._buffer) < 2**16
        assert len(splitter._waiting) <= 2**15
    assert checked[0] <= 130 * size
    assert [found.raw for found in splitter.feed(DATA[0])] == [DATA[0]]


def test_a_stream_that_is_never_configured_holds_little():
    decoder = Decoder(most_held=2**12)
    tracemalloc.start()
    for index in range(1, 3000):
        for found in Splitter().feed(DATA[0] + frame(0xAA52, 1, index.to_bytes(2) + bytes(2000))):
            assert not decoder.take(found)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**21
    assert decoder.undecoded == 2999


def survives(path, data):
    path.write_bytes(data)
    with contextlib.suppress(InputError):
        assert 0 < inspected(path).rows <= 16
        assert len(open_plain(path)[1].t) <= 16


@settings(max_examples=200)
@given(st.sampled_from([1, 2, 3]), EDITS, EDITS, st.integers(0, 600))
def test_any_content_under_a_good_checksum(tmp_path, edition, config_edits, data_edits, cut):
    def resealed(raw, edits, end=None):
        inner = edited(raw[6:-2], edits)
        return frame(int.from_bytes(raw[:2]), 1, inner[8:end], int.from_bytes(inner[:4]), int.from_bytes(inner[4:8]))

    config = resealed(STREAM.config(edition), config_edits, cut if cut % 4 == 1 else None)
    survives(tmp_path / "raw", config + b"".join(DATA) + b"".join(resealed(raw, data_edits) for raw in DATA))


@settings(max_examples=200)
@given(st.booleans(), EDITS, st.integers(0, 3000))
def test_any_damage_to_a_capture(tmp_path, next_generation, edits, cut):
    packets = [tcp(STREAM.config(), 0), tcp(b"".join(DATA[:4]), len(STREAM.config())), *map(udp, DATA[4:])]
    data = pcap(packets)
    if next_generation:
        import dpkt

        blocks = [dpkt.pcapng.SectionHeaderBlock(), dpkt.pcapng.InterfaceDescriptionBlock(linktype=101)]
        data = b"".join(map(bytes, blocks + [dpkt.pcapng.EnhancedPacketBlock(pkt_data=packet) for packet in packets]))
    survives(tmp_path / "x.pcap", edited(data, edits)[: cut or None])
