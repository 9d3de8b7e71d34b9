"""Any input gives a sound result or an InputError, and what is written reads back."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from etabus.common import Branch, Bus, Channel, InputError, Record
from etabus.records import format_bus, format_record, load_bus, read_record
from opening import draft_text, inspected, open_plain
from recorder import RMS, Recorder, wave

BUS = Bus(nominal_hz=60, voltage="V")
RECORDS = (
    "t,V_re,V_im\n0,1,0\n0.033,1,0.1\n0.067,1,0.2\n0.2,1,0.3\n",
    'title\nTime [ms];V_mag;V_ang;f\nms;kV;deg;Hz\n0;1,5;10;"50"\n20;1,5;11;50\n40;;;50\n',
    ",V_mag,V_ang\n1700000000000,1,3.1\n1700000000020,1,-3.1\n1700000000040,1,-3\n",
    "t\tVM\tVA\n2024-02-29 23:59:59.9+01:00\t1\t90\n2024-03-01 00:00:00.0+01:00\t1\t91\n",
)
BUS_FILE = """nominal_hz = 60
voltage = "V"
measurement = { noise = 1e-4 }
device = { kind = "vdl", gamma_p = 1, gamma_q = 2 }
base = { kv = 230 }
machine = { x_ohm = 9 }
pmu = [{ address = "tcp://127.0.0.1:4712", id = 1 }]
channels.V = { mag = "a", deg = "b", scale = 2, unit = "kV" }
channels.W = { abc = ["c", "d", 3], unit = "V", kv = 18 }
[[branch]]
neighbor = "W"
x = 0.1
"""
SHORT = Recorder(rates=((600, 48),), status=1)
RECORDERS = st.sampled_from(
    [
        SHORT,
        SHORT.but(kind="BINARY", revision="1991", stamped=True),
        SHORT.but(kind="FLOAT32", rates=((900, 30), (600, 64))),
    ]
)
WAVES = "t,Va,Vb,Vc\n" + "".join(
    f"{k / 500},{a:.2f},{b:.2f},{c:.2f}\n" for k, (a, b, c) in enumerate(wave(np.arange(40) / 500))
)
SCRAPS = st.sampled_from([*'\n\r\t ,;|"#:.-+_=[]{}019eT\0\x1f\xa0²٣', "", "nan", "inf", "e308", "e-320", "9" * 400])


@st.composite
def damaged(draw, *texts):
    text = draw(st.sampled_from(texts))
    for _ in range(draw(st.integers(0, 4))):
        at = draw(st.integers(0, len(text)))
        text = text[:at] + draw(SCRAPS) + text[at + draw(st.integers(0, 4)) :]
    return text


def outcome(reader, path, *arguments):
    """The result, or None after a refusal that names the file."""
    try:
        return reader(path, *arguments)
    except InputError as error:
        message = str(error)
    assert message.startswith(f"{path.with_suffix('')}.")
    return None


def assert_sound(record):
    assert 0 < record.rate < np.inf
    assert np.isfinite(record.t).all()
    assert np.rint(np.diff(record.t) * record.rate).min() >= 1
    assert {len(values) for values in record.channels.values()} == {len(record.t)}


@settings(max_examples=500)
@given(damaged(*RECORDS) | damaged(*RECORDS).map(lambda text: text.encode("utf-16")[:-1]) | st.binary() | st.text())
def test_any_record(save, content):
    path = save(content)
    if record := outcome(read_record, path, BUS):
        assert_sound(record)
    if plain := outcome(open_plain, path):
        assert_sound(plain[1])
    if found := outcome(inspected, path):
        assert found.rows >= 2
    if text := outcome(draft_text, path):
        load_bus(save(text, "bus.toml"))


def assert_sound_samples(save, path):
    if plain := outcome(open_plain, path):
        bus, samples, _ = plain
        assert round(samples.rate / bus.nominal_hz, 9) in range(12, 257)
        assert samples.channels[bus.voltage].shape in ((len(samples.t), 3), (len(samples.t), 1))
        assert not np.isinf(samples.channels[bus.voltage]).any()
        load_bus(save(draft_text(path), "bus.toml"))
    if found := outcome(inspected, path):
        assert found.rows >= 2


@settings(max_examples=300)
@given(RECORDERS, st.sampled_from(["config", "data", "single"]), st.data())
def test_any_comtrade_record(save, record, recorder, part, data):
    whole = {"config": recorder.config().encode(), "data": recorder.data(), "single": recorder.single_file()}[part]
    broken = data.draw(damaged(whole.decode("latin-1"))).encode("latin-1", "replace")
    assert_sound_samples(save, save(broken, "fault.cff") if part == "single" else record(recorder, **{part: broken}))


@given(damaged(WAVES))
def test_any_table_of_waveforms(save, text):
    assert_sound_samples(save, save(text))


@settings(max_examples=40)
@given(
    st.lists(st.floats(600, 20_000), min_size=1, max_size=3),
    st.tuples(*[st.floats(-300, 300).map(round)] * 3),
    st.floats(46, 54),
)
def test_any_rates_and_skews_give_the_same_waveform(record, rates, skews_us, hz):
    lasts = np.cumsum([round(0.1 * rate) for rate in rates]).tolist()
    recorder = Recorder(rates=tuple(zip(rates, lasts, strict=True)), skews_us=skews_us, hz=hz, kind="BINARY")
    bus, samples, _ = open_plain(record(recorder))
    late = samples.t > 0.01
    volts = samples.channels[bus.voltage][late] / bus.channels[bus.voltage].scale
    assert np.abs(volts / RMS - wave(samples.t[late], hz)).max() < 5e-4


@settings(max_examples=300)
@given(st.lists(st.floats(0, 1e6) | st.integers(0, 40).map(lambda k: k / 1000) | st.floats(), min_size=2, unique=True))
def test_any_rising_times(save, times):
    text = "t [s],V_re,V_im\n" + "".join(f"{t},1,0\n" for t in sorted(times))
    if record := outcome(read_record, save(text), BUS):
        assert_sound(record)


@settings(max_examples=300)
@given(damaged(BUS_FILE) | st.binary() | st.text())
def test_any_bus_file(save, content):
    if bus := outcome(load_bus, save(content, "bus.toml")):
        assert load_bus(save(format_bus(bus), "bus.toml")) == bus


@given(
    st.lists(st.text(min_size=1).filter(lambda name: name.strip() not in ("", "t")), min_size=4, unique=True),
    st.floats(1e-6, 1e6),
)
def test_a_bus_reads_back_whatever_its_names(save, names, number):
    bus = Bus(
        nominal_hz=50,
        voltage=names[0],
        branches=(Branch(neighbor=names[1], x=number, b=-number),),
        channels={names[0]: Channel(re=names[2], im=names[3], scale=number)},
    )
    assert load_bus(save(format_bus(bus), "bus.toml")) == bus


@given(
    st.sampled_from([10, 30, 50, 240, 720, 9600]),
    st.lists(st.tuples(st.sampled_from([1, 1, 2, 50]), st.none() | st.complex_numbers(max_magnitude=1e30)), min_size=1),
)
def test_a_record_reads_back(save, rate, rows):
    rows = [row for step, value in rows for row in ((step, value), (1, 1j), (1, value))]
    t = np.cumsum([step for step, _ in rows]) / rate
    v = np.array([np.nan if value is None else value for _, value in rows], complex)
    record = read_record(save(format_record(Record(t=t, rate=rate, channels={"V": v}))), BUS)
    assert (record.rate, record.t.tolist()) == (rate, t.tolist())
    np.testing.assert_allclose(record.channels["V"], v, rtol=1e-11)


def test_ten_rows_a_second_with_regular_losses_keep_their_rate(save):
    t = np.cumsum([2, 1, 1] * 20) / 10
    assert read_record(save(format_record(Record(t=t, rate=10, channels={"V": t + 0j}))), BUS).rate == 10
