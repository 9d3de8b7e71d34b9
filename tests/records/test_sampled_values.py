"""Captures of IEC 61850-9-2."""

import contextlib
import subprocess

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from etabus.common import Branch, Bus, Channel, InputError
from etabus.records import open_records, read_samples
from opening import inspected, open_plain
from pmu_frames import need
from sv_frames import Unit, pcap, pcapng, tag

UNITS = {
    "9-2LE": Unit(),
    "9-2LE at 60 Hz": Unit(rate=4800, hz=60.1, first=4000),
    "9-2LE for metering": Unit(rate=12_800, asdus=8, first=12_000, samples=2400),
    "61869-9 at 50 Hz": Unit(rate=4800, asdus=2, first=4000),
    "61869-9 for quality": Unit(rate=14_400, hz=59.9, asdus=6, first=100, samples=2400),
    "no wrap": Unit(first=10),
    "VLAN": Unit(tags=b"\x81\x00\x80\x05"),
    "two VLANs and HSR": Unit(tags=b"\x88\xa8\0\1\x81\x00\x80\x05\x89\x2f\0\0\0\0"),
    "a count of 16 bits": Unit(first=65_000, modulus=2**16, synced=0),
    "a stated rate": Unit(rate=2000, first=0, fields=tag(0x86, (40).to_bytes(2))),
    "a capture's clock that is behind": Unit(delay_s=-7.3),
}


def voltage(save, content, **options):
    bus, samples, notes = open_plain(save(content, "bus.pcap"), **options)
    return bus, samples, samples.channels[bus.voltage] / bus.channels[bus.voltage].scale / 63_500, notes


@pytest.mark.parametrize("name", UNITS)
def test_every_profile_gives_the_wave(save, name):
    unit = UNITS[name]
    bus, samples, values, _ = voltage(save, (pcapng if unit.asdus > 1 else pcap)(unit.frames()))
    assert (bus.voltage, bus.nominal_hz, samples.t[0]) == ("MU1/Va,Vb,Vc", round(unit.hz, -1), 0)
    assert len(values) > 0.98 * unit.samples * samples.rate / unit.rate
    assert values == pytest.approx(unit.phases(unit.first + samples.t * unit.rate), abs=1e-4)


def test_lost_doubled_and_late_frames_keep_their_places(save):
    unit = Unit(samples=6000)
    frames = unit.frames()
    frames = [*frames[:300], frames[301], frames[300], *frames[290:495], *frames[505:900], *frames[5400:]]
    _, samples, values, _ = voltage(save, pcap(frames))
    lost = np.isnan(values[:, 0])
    assert np.flatnonzero(lost).tolist() == [*range(495, 505), *range(900, 5400)]
    assert values[~lost] == pytest.approx(unit.phases(unit.first + samples.t[~lost] * 4000), abs=1e-4)
    (stream,) = inspected(save(pcap(frames), "bus.pcap")).streams
    assert (stream.rate, stream.lost, stream.doubled, stream.synchronized) == (4000, 4510, 12, True)


def test_quality(save):
    unusable = {600: 1, 601: 2, 602: 3, 603: 4, 604: 0x40, 605: 0x80, 606: 0x400, 607: 0x1000}
    *_, values, notes = voltage(save, pcap(Unit().frames(unusable | {700: 0x2000, 701: 0x800})))
    assert np.argwhere(np.isnan(values)).tolist() == [[row, 0] for row in unusable]
    assert "stream MU1: has values that are marked as a test" in notes


def test_streams_are_aligned_by_their_counts_and_not_by_their_arrival(save):
    near, far = Unit(), Unit(name="MU2", rate=4800, asdus=2, first=4100, samples=1700, degrees=-5, delay_s=0.013)
    path = save(pcap(sorted(near.frames() + far.frames())), "bus.pcap")
    with pytest.raises(InputError, match="--voltage MU1/Va,Vb,Vc or --voltage MU2/Va,Vb,Vc"):
        open_plain(path)
    assert open_plain(path, "MU2")[1].rate == 4800
    channels = {"MU1/V": Channel(scale=1 / 63_500), "MU2/V": Channel(scale=1 / 63_500), "MU1/I": Channel(scale=1 / 400)}
    bus = Bus(
        nominal_hz=50, voltage="MU1/V", current="MU1/I", branches=[Branch(neighbor="MU2/V", x=1)], channels=channels
    )
    samples, _ = read_samples(path, bus)
    assert samples.channels["MU2/V"] == pytest.approx(far.phases((3500 / 4000 + samples.t) * 4800), abs=1e-4)
    assert samples.channels["MU1/I"] == pytest.approx(samples.channels["MU1/V"], abs=1e-4)


def test_another_data_set_is_not_guessed_at(save):
    content = pcap(Unit(members=(0, 1, 2, 4, 5, 6)).frames())
    with pytest.raises(InputError, match="pass --voltage with one of 'MU1/CH1'"):
        voltage(save, content)
    assert np.abs(voltage(save, content, voltage="4,5,6")[2]).max() == pytest.approx(100 * 2**0.5, rel=1e-3)


@pytest.mark.parametrize("container", [pcap, pcapng])
def test_tshark_reads_the_same(request, save, container):
    need(request, "tshark")
    path = save(
        container(Unit(rate=4800, asdus=2, first=4700, samples=200, tags=b"\x81\0\x80\5").frames({7: 1})), "bus.pcap"
    )
    keys = ("sv.smpCnt", "sv.meas_value", "sv.meas_quality.validity")
    command = [
        "tshark",
        "-r",
        path,
        "-o",
        "sv.decode_data_as_phsmeas:TRUE",
        "-T",
        "fields",
        *(f"-e{key}" for key in keys),
    ]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    counts, values, validity = ([int(x, 0) for line in lines for x in line.split("\t")[k].split(",")] for k in range(3))
    recording = open_records(path)
    assert np.rint((recording.clock.start_s + recording.clock.t) * 4800 % 4800).tolist() == counts
    ours = np.column_stack([column.stored() for column in recording.columns])
    np.testing.assert_array_equal(ours.ravel(), np.where(validity, np.nan, values))
    assert np.isnan(ours).sum() == 1


SHORT = pcap(Unit(first=3980, samples=40, asdus=2).frames())


@settings(max_examples=150, deadline=None)
@given(
    st.lists(st.tuples(st.integers(0, len(SHORT) - 1), st.integers(0, 255)), max_size=12), st.integers(0, len(SHORT))
)
def test_any_damage(save, edits, cut):
    data = bytearray(SHORT)
    for place, value in edits:
        data[place] = value
    with contextlib.suppress(InputError):
        assert 0 < inspected(save(bytes(data[: cut or None]), "bus.pcap")).rows <= 40
