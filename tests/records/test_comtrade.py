"""One waveform, recorded in many ways."""

import re
from types import SimpleNamespace

import numpy as np
import pytest

from etabus.common import Branch, Bus, Channel, InputError
from etabus.records import read_samples
from opening import inspected, is_sampled, open_plain
from recorder import RMS, Recorder, wave

PLAIN = Recorder()
DELTA = PLAIN.but(names=("Uab", "Ubc", "Uca"), degrees=(30, -90, 150), size=3**0.5)
FORMS = {
    **{
        f"{year} {kind}": PLAIN.but(revision=year, kind=kind)
        for year in ("1991", "1999")
        for kind in ("ASCII", "BINARY")
    },
    **{f"2013 {kind}": PLAIN.but(revision="2013", kind=kind) for kind in ("ASCII", "BINARY32", "FLOAT32")},
    "status words": PLAIN.but(kind="BINARY", status=17),
    "secondary": PLAIN.but(ratio=1000),
    "skew": PLAIN.but(skews_us=(0, 150, -80)),
    "no rate": PLAIN.but(stamped=True),
    "no rate, nanoseconds": PLAIN.but(stamped=True, revision="2013", rates=((1234.5, 240),)),
    "no rate, and it changes": PLAIN.but(stamped=True, rates=((4000, 400), (1000, 520))),
    "several rates": PLAIN.but(rates=((4800, 400), (600, 460), (2400, 700))),
    "an odd rate": PLAIN.but(rates=((1017.3, 240),)),
    "8 a cycle": PLAIN.but(rates=((400, 80),)),
    "1000 a cycle": PLAIN.but(rates=((50_000, 5000),), kind="BINARY"),
    "no nominal": PLAIN.but(nominal=""),
    "measured nominal": PLAIN.but(nominal="49.97"),
    "acb": PLAIN.but(degrees=(0, 120, -120)),
    "delta": DELTA,
    "open delta": DELTA.but(names=("Uab", "Ubc"), degrees=(30, -90)),
    "open delta with cb": DELTA.but(names=("Uab", "Ucb"), degrees=(30, 90)),
    "one name for all": PLAIN.but(names=("U", "U", "U")),
}


def assert_is_the_wave(path, hz=50, missing=0):
    bus, samples, _ = open_plain(path)
    values = samples.channels[bus.voltage]
    known = ~np.isnan(values).any(axis=1)
    assert bus.nominal_hz == 50
    assert samples.rate / 50 in range(12, 257)
    assert samples.t == pytest.approx(np.arange(len(values)) / samples.rate)
    assert missing <= np.count_nonzero(~known) <= missing + 0.05 * len(values)
    volts = values[known] / bus.channels[bus.voltage].scale
    assert np.abs(volts / RMS - wave(samples.t[known], hz)).max() < 3e-4
    assert np.abs(values[known]).max() == pytest.approx(2**0.5, rel=0.02)
    return samples


@pytest.mark.parametrize("form", FORMS)
def test_the_same_waveform_however_it_is_recorded(record, form):
    assert_is_the_wave(record(FORMS[form].but(hz=49.3)), 49.3)


@pytest.mark.parametrize("kind", ["ASCII", "BINARY", "FLOAT32"])
def test_a_single_file(save, kind):
    assert_is_the_wave(save(PLAIN.but(revision="2013", kind=kind).single_file(), "single.CFF"))


def test_either_file_names_the_record_in_any_letter_case(tmp_path):
    (tmp_path / "A.CFG").write_text(PLAIN.config(), newline="")
    (tmp_path / "A.dat").write_bytes(PLAIN.data())
    assert is_sampled(tmp_path / "A.dat")
    for name in ("A.CFG", "A.dat"):
        assert_is_the_wave(tmp_path / name)


def test_data_in_pieces(tmp_path):
    (tmp_path / "a.cfg").write_text(PLAIN.config(), newline="")
    with pytest.raises(InputError, match=r"needs a\.dat beside it"):
        inspected(tmp_path / "a.cfg")
    (tmp_path / "a.d00").write_bytes(PLAIN.data()[:999])
    (tmp_path / "a.d01").write_bytes(PLAIN.data()[999:])
    assert_is_the_wave(tmp_path / "a.cfg")


@pytest.mark.parametrize(
    ("stem", "unit", "encoding"),
    [
        ("Süd U", "V", "cp1252"),
        ("220kV母线电压U", "V", "gbk"),
        ("Напряжение шины U", "В", "cp1251"),
        ("Ü", "V", "utf-16"),
    ],
)
def test_encodings(record, stem, unit, encoding):
    names = tuple(stem + phase for phase in "abc")
    recorder = PLAIN.but(names=names, unit=unit)
    assert open_plain(record(recorder, recorder.config().encode(encoding)))[0].voltage == ",".join(names)


def test_loose_files(record):
    config = PLAIN.config().replace(",", " , ").replace("\r\n", "\n\n").replace("ASCII", "ascii") + "\x1a"
    data = re.sub(rb"(?m)^(\d+),\d+", rb"\1,", PLAIN.but(rates=((1200, 250),)).data()).replace(b"\r\n", b",\n\n")
    assert len(assert_is_the_wave(record(PLAIN, config, data)).t) == 250


@pytest.mark.parametrize(
    ("revision", "kind", "mark"),
    [
        ("1991", "ASCII", 999_999),
        ("1991", "BINARY", -1),
        ("1999", "ASCII", 99_999),
        ("1999", "BINARY", -(2**15)),
        ("2013", "ASCII", ""),
        ("2013", "BINARY32", -(2**31)),
        ("2013", "FLOAT32", float("nan")),
        ("2013", "FLOAT32", -3.4e38),
    ],
)
def test_a_missing_sample(record, revision, kind, mark):
    path = record(PLAIN.but(revision=revision, kind=kind, marked=mark))
    (values,) = assert_is_the_wave(path, missing=1).channels.values()
    assert np.argwhere(np.isnan(values)).tolist() == [[100, 0]]


@pytest.mark.parametrize("stamped", [False, True])
def test_absent_rows_are_missing_and_the_rest_keep_their_time(record, stamped):
    path = record(PLAIN.but(rates=((1200, 480),), absent=range(200, 230), stamped=stamped))
    assert_is_the_wave(path, missing=30)
    assert inspected(path).gaps == [SimpleNamespace(after_s=pytest.approx(199 / 1200), missing=30)]


def test_a_slow_part_is_not_taken_for_a_waveform(record):
    path = record(PLAIN.but(rates=((1200, 240), (50, 250), (1200, 490))))
    assert_is_the_wave(path, missing=239)
    assert "missing: 0.199 to 0.399 s, with fewer than 8 samples a cycle" in open_plain(path)[2]


def test_no_sample_depends_on_input_past_its_lookahead(record):
    recorder = PLAIN.but(rates=((1017.3, 240),))
    clean, spoilt = (open_plain(record(each))[1] for each in (recorder, recorder.but(marked=30_000)))
    differs = (np.abs(clean.channels["VA,VB,VC"] - spoilt.channels["VA,VB,VC"]) > 1e-12).any(axis=1)
    assert 0 < 100 / 1017.3 - clean.t[differs][0] <= clean.lookahead_s


TWO = PLAIN.but(
    names=("V1a", "V1b", "V1c", "V2a", "V2b", "V2c"), degrees=(0, -120, 120, -10, -130, 110), skews_us=[0] * 6
)


def test_two_live_voltages_are_listed_and_chosen_by_name_or_number(record):
    with pytest.raises(InputError, match="has 2 live voltages; pass --voltage V1a,V1b,V1c or --voltage V2a,V2b,V2c"):
        open_plain(record(TWO))
    for voltage in ("v2a, v2b, v2c", "4,5,6"):
        (values,) = open_plain(record(TWO), voltage)[1].channels.values()
        assert values[0] == pytest.approx(wave([0], degrees=(-10, -130, 110))[0], abs=1e-3)


def test_a_bus_maps_channels_and_breakers(record):
    bus = Bus(
        nominal_hz=50,
        voltage="V1",
        branches=[Branch(neighbor="W", x=0.1, closed="S17")],
        channels={"V1": Channel(scale=1 / RMS), "W": Channel(abc=(4, "V2c", "V2b"), rotation="acb", scale=-1 / RMS)},
    )
    samples, notes = read_samples(record(TWO.but(kind="BINARY", status=17)), bus)
    assert samples.channels["V1"] == pytest.approx(wave(samples.t), abs=1e-4)
    assert samples.channels["W"] == pytest.approx(-wave(samples.t, degrees=(-10, -130, 110)), abs=1e-4)
    assert samples.channels["S17"].tolist() == [0] * 120 + [1] * 120
    assert notes == ["time: 1200 samples a second, 24 a cycle, as recorded"]


def test_a_voltage_alone_needs_no_scale_and_a_wrong_nominal_is_noted(record):
    samples, notes = read_samples(record(PLAIN), Bus(nominal_hz=60, voltage="V"))
    assert samples.channels["V"] == pytest.approx(wave(samples.t), abs=0.03)
    assert notes[-1] == "nominal: 60 Hz as the bus file says, though the record says 50 Hz"


@pytest.mark.parametrize(
    ("recorder", "channel", "message"),
    [
        (PLAIN.but(degrees=(0, 120, -120)), Channel(abc=(1, 2, 3)), 'turns backwards; set rotation = "acb"'),
        (PLAIN, Channel(abc=("VA", "VB", "VCC")), "no analog channel 'VCC'; did you mean 'VC'?"),
        (PLAIN, Channel(abc=("VA", "VB", 1)), "name the same channel twice"),
        (PLAIN, Channel(), "U needs abc = [...]"),
        (PLAIN.but(names=("U", "U", "W")), Channel(abc=("U", 2, 3)), "are named 'U'; give its number: 1 or 2"),
    ],
)
def test_a_wrong_mapping_is_named(record, recorder, channel, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_samples(record(recorder), Bus(nominal_hz=50, voltage="U", channels={"U": channel}))


@pytest.mark.parametrize(
    ("recorder", "voltage", "message"),
    [
        (PLAIN.but(size=1e-4), None, "no live voltage"),
        (PLAIN.but(degrees=(0, 0, 0)), None, "pass --voltage VA or --voltage VB"),
        (PLAIN.but(unit="A"), None, "no channel is in V or kV"),
        (PLAIN.but(rates=((1200, 40),)), None, "too short"),
        (PLAIN.but(rates=((100, 40),)), None, "holds no waveforms"),
        (PLAIN, "VA,VB,VB", "takes one channel, three different phases"),
        (PLAIN, "VA,VB", "are two of three phases; pass --voltage VA,VB,VC"),
    ],
)
def test_no_usable_voltage(record, recorder, voltage, message):
    with pytest.raises(InputError, match=message):
        open_plain(record(recorder), voltage)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3,3A,0D", "4,3A,0D", "line 2: 3 analog and 0 status channels do not make 4"),
        ("3,3A,0D", "999999999,999999999A,0D", "line 2: the number of channels is 999999999, past the limit"),
        ("50\r\n1\r\n", "50\r\n999999999\r\n", "line 7: the number of sample rates is 999999999, past the limit"),
        ("1200,240", "1200,99999999999", "line 8: the last sample's number is 99999999999, past the limit"),
        ("1200,240", "1200,9999999", "ends after sample 240 of the 9999999 declared"),
        ("1\r\n1200,240", "2\r\n0.001,200\r\n1200,240", "no live voltage"),
        ("V,6.0", "V,six", "line 3: the multiplier must be a number"),
        ("ASCII", "EBCDIC", "line 11: the data type must be one of"),
        ("ASCII", "BINARY", "do not have the channels and the type that the configuration declares"),
        ("ASCII\r\n1\r\n", "", "ends before the data type"),
    ],
)
def test_a_wrong_configuration_is_named(record, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        open_plain(record(PLAIN, PLAIN.config().replace(old, new)))


@pytest.mark.parametrize(
    ("recorder", "keep", "message"),
    [
        (PLAIN, 0, "holds no samples"),
        (PLAIN, -4, "line 240: the file seems cut off within its last number"),
        (PLAIN, -12, "line 240: has 4 fields between commas, but the configuration declares 5"),
        (PLAIN.but(kind="BINARY"), -1, "ends after sample 239 of the 240 declared"),
    ],
)
def test_data_that_are_cut_off(record, recorder, keep, message):
    with pytest.raises(InputError, match=message):
        inspected(record(recorder, data=recorder.data()[:keep]))


def test_inspect(record):
    found = inspected(record(PLAIN.but(ratio=1000, skews_us=(0, 20, 40), status=1)))
    assert (found.station, found.revision, found.rows, found.rate, found.nominal_hz) == ("North", "1999", 240, 1200, 50)
    assert (found.voltages, [status.name for status in found.status]) == (["VA,VB,VC"], ["S1"])
    second = found.analog[1]
    assert (second.name, second.ratio, second.stored_as_secondary) == ("VB", 1000, True)
    assert (second.rms, second.skew_s) == pytest.approx((RMS, 20e-6), rel=1e-4)


@pytest.mark.parametrize(("stated", "noted"), [(1200, False), (1440, True), (1188, True)])
def test_a_rate_that_the_stamps_deny_gets_a_note(record, stated, noted):
    path = record(Recorder(), config=Recorder(rates=((stated, 240),)).config())
    notes = open_plain(path, None, None)[2]
    assert any(f"would be {1200 / stated:.4g} times as high" in note for note in notes) == noted
