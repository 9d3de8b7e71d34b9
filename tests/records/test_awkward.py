"""Ordinary files with something awkward in them, each of which has one right reading."""

import io
from datetime import datetime, timedelta

import numpy as np
import pytest
import scipy.io

from etabus.analysis import open_case
from etabus.common import Bus, Channel, InputError
from etabus.records import read_record, read_samples
from opening import inspected, open_plain
from recorder import RMS, Recorder, wave

T = np.arange(120) / 30
V = np.exp(2j * np.pi * 0.2 * T + 0.5j)
TURNS = np.exp(-2j * np.pi / 3 * np.arange(3))


def csv(columns, rows=slice(None)):
    cells = zip(*(np.array(each, object)[rows] for each in columns.values()), strict=True)
    return "".join(",".join(map(str, row)) + "\n" for row in (columns, *cells))


def polar(**phasors):
    return {
        f"{name}_{key}": x for name, v in phasors.items() for key, x in (("mag", abs(v)), ("deg", np.angle(v, True)))
    }


def assert_is_v(path, missing=(), **options):
    bus, record, notes = open_plain(path, **options)
    assert record.t == pytest.approx(T, abs=1e-3)
    wanted = np.where(np.isin(range(len(T)), missing), np.nan, V)
    np.testing.assert_allclose(record.channels[bus.voltage], wanted, atol=2e-4)
    return "\n".join(notes)


def comtrade(save, channels, rate, nominal=60, encoding="utf-8", rates="1\n{rate},{count}"):
    """Each channel is its name, phase, circuit, unit and values."""
    count = len(channels[0][-1])
    lines = [f"{n},{','.join(fields)},1,0,0,-1e9,1e9,1,1,P" for n, (*fields, _) in enumerate(channels, 1)]
    start, table = "01/02/2024,10:00:00.0", rates.format(rate=rate, count=count)
    text = "\n".join(
        ["S,R,1999", f"{len(lines)},{len(lines)}A,0D", *lines, str(nominal), table, start, start, "ASCII", "1\n"]
    )
    columns = [range(1, count + 1), np.rint(np.arange(count) * 1e3 / rate) * 1e3, *(each[-1] for each in channels)]
    save(csv(dict(enumerate(columns))).partition("\n")[2], "made.dat")
    return save(text.encode(encoding), "made.cfg")


@pytest.mark.parametrize(
    "mark", [-9999, -999.99, 99999, -32768, "Bad", "Bad Input", "No Data", "I/O Timeout", "#VALUE!"]
)
@pytest.mark.parametrize("name", ["V_mag", "V_deg"])
def test_marks_for_a_missing_value(save, mark, name):
    columns, rows = {"t": T} | polar(V=132 * V), [0, 30, *range(60, 70)]
    columns[name] = [mark if row in rows else x for row, x in enumerate(columns[name])]
    assert_is_v(save(csv(columns)), rows)


def test_marks_in_waveforms_and_values_that_only_look_like_them(save):
    t = np.arange(640) / 3200
    phases = np.rint(20_000 * wave(t))
    near = np.abs(phases[:, 1] + 9999).argmin()
    phases[near, 1], phases[200:210, 0] = -9999, -9999
    columns = dict(zip(("Va", "Vb", "Vc"), phases.T, strict=True))
    for path in (
        save(csv({"t": t} | columns)),
        comtrade(save, [(k, "", "", "V", x) for k, x in columns.items()], 3200, 50),
    ):
        (values,) = open_plain(path)[1].channels.values()
        assert np.argwhere(np.isnan(values)).tolist() == [[row, 0] for row in range(200, 210)]
    assert_is_v(save(csv({"t": T, "V_mag": [9999] * len(T), "V_deg": np.angle(V, True)})))


@pytest.mark.parametrize("rows", [slice(None, None, -1), [0, 2, 1, *range(3, 120)], [*range(60, 120), *range(70)]])
@pytest.mark.parametrize("clock", ["seconds", "dates", "SOC", "days"])
def test_rows_in_any_order(save, rows, clock):
    midnight = datetime(2024, 2, 1, 23, 59, 58)
    times = {
        "seconds": {"t": T},
        "dates": {"t": [f"{midnight + timedelta(seconds=x):%d/%m/%Y %H:%M:%S.%f}" for x in T]},
        "SOC": {"SOC": 1_700_000_000 + np.arange(120) // 30, "FRACSEC": np.arange(120) % 30 * 10**6 // 30},
        "days": {"time": 45356.5 + T / 86_400},
    }
    assert "order: " in assert_is_v(save(csv(times[clock] | polar(V=V), rows)))


@pytest.mark.parametrize("later", [0, 1e-6])
def test_of_a_simulators_two_rows_at_an_event_the_second_counts(save, later):
    t, v = np.insert(T, [30, 90], T[[30, 90]] - later), np.insert(V, [30, 90], 0.5)
    assert "repeats: 2 rows" in assert_is_v(save(csv({"t": t} | polar(V=v))))


def test_stamps_with_too_few_digits_are_not_events(save):
    t = np.arange(2000) / 1040
    with pytest.raises(InputError, match="need more digits"):
        open_plain(save(csv({"t": t.round(3)} | polar(V=np.exp(1j * t)))))


@pytest.mark.parametrize(
    ("hour", "leap", "form", "zones"),
    [
        (1, 1, "%Y-%m-%d %H:%M:%S.%f", ("", "")),
        (2, -1, "%d.%m.%Y %H:%M:%S.%f", (" CEST", " CET")),
        (1, -1, "%m/%d/%Y %I:%M:%S.%f %p", (" EDT", " EST")),
        (23, 1, "%Y-%m-%d %H:%M:%S.%f", ("", "")),
        (0, 1, "%H:%M:%S.%f", ("", "")),
        (23, 0, "%H:%M:%S.%f", ("", "")),
    ],
)
def test_time_runs_on_through_daylight_saving_and_midnight(save, hour, leap, form, zones):
    start = datetime(2024, 10, 27, hour, 59, 58)
    stamps = [f"{start + timedelta(seconds=x, hours=leap * int(x >= 2)):{form}}{zones[int(x >= 2)]}" for x in T]
    assert ("daylight saving" in assert_is_v(save(csv({"time": stamps} | polar(V=V))))) == bool(leap)


@pytest.mark.parametrize(("hour", "zone"), [(13, ""), (1, "Z")])
def test_an_hour_lost_by_day_or_in_utc_is_a_gap(save, hour, zone):
    start = datetime(2024, 3, 10, hour, 59, 58)
    stamps = [f"{start + timedelta(seconds=x, hours=int(x >= 2)):%Y-%m-%dT%H:%M:%S.%f}{zone}" for x in T]
    assert inspected(save(csv({"time": stamps} | polar(V=V)))).gaps[0].missing == 30 * 3600


def long_rows(kind):
    size, angle = polar(V=V).values()
    if kind == "by signal":
        return "tag,time,value\n", [f"{k},{t},{x}" for k, xs in polar(V=V).items() for t, x in zip(T, xs, strict=True)]
    rows = zip(T, size, angle, strict=True)
    if kind == "by station":
        return "t,pmu,V_mag,V_deg\n", [f"{t},{n},{m},{a + n - 7}" for t, m, a in rows for n in (7, 8)]
    forms = ("{0},Bus,V magnitude,{1},kV,Good", "{0},Bus,V angle,{2},deg,Good")
    return "time,site,signal,value,unit,quality\n", [form.format(*row) for row in rows for form in forms]


@pytest.mark.parametrize(("kind", "voltage"), [("by signal", None), ("by station", "7 V"), ("with units", None)])
def test_long_tables(save, kind, voltage):
    header, rows = long_rows(kind)
    assert_is_v(save(header + "\n".join(rows) + "\n"), voltage=voltage)


def test_an_absent_or_bad_row_of_a_long_table_is_missing(save):
    header, rows = long_rows("with units")
    rows[0] = "0,Bus,V magnitude,Bad,kV,Good"
    rows[21] = rows[21].replace("Good", "Bad")
    assert_is_v(save(header + "\n".join(rows[:40] + rows[41:]) + "\n"), [0, 10, 20])


@pytest.mark.parametrize(
    "variables",
    [{"t": T} | polar(V=V), {"time": T, "V": V, "rate": 30, "who": "me"}, {"pmu": {"t": T, "V": np.outer(V, TURNS)}}],
    ids=["vectors", "complex", "struct"],
)
def test_mat_files(save, variables):
    scipy.io.savemat(file := io.BytesIO(), variables, do_compression=True)
    assert_is_v(save(file.getvalue(), "record.mat"))
    with pytest.raises(InputError, match="cannot be read as a MATLAB file"):
        open_plain(save(file.getvalue()[:200], "record.mat"))


@pytest.mark.parametrize(
    ("start", "words"),
    [
        (b"PAR1", "Parquet"),
        (b"\x89HDF", "HDF5"),
        (b"MATLAB 7.3 MAT", "save it again with -v7"),
        (b"\x1f\x8b", "unpack"),
    ],
)
def test_other_formats_are_named_whatever_the_file_is_called(save, start, words):
    with pytest.raises(InputError, match=words):
        open_plain(save(start + bytes(200)))


def test_unwrapped_radians_show_by_the_frequency_or_are_refused(save):
    v = V + 1e-4 * np.random.default_rng(1).normal(size=(120, 2)) @ [0.3, 0.3j]
    columns = {"t": T, "magnitude": abs(v), "angle": np.unwrap(np.angle(v)) + 4 * np.pi}
    assert "the values show radians" in assert_is_v(save(csv(columns | {"f": [60.2] * 120})))
    with pytest.raises(InputError, match="tell degrees from radians"):
        open_plain(save(csv(columns)))
    with pytest.raises(InputError, match="turns with the frequency column as radians do"):
        open_plain(save(csv(columns | {"f": [60.2] * 120}).replace("angle", "angle [deg]")))


@pytest.mark.parametrize("others", [{}, {"V1": V}, {"Vs": 1j * V}, {"V1": V, "V2": V / 300, "V0": V / 500}])
@pytest.mark.parametrize("marks", ["ABC", "ACB", "RYB"])
def test_a_pmus_phases_and_sequences_are_one_voltage(save, others, marks):
    assert_is_v(save(csv({"t": T} | polar(**others, **{f"V{k}": V * x for k, x in zip(marks, TURNS, strict=True)}))))


@pytest.mark.parametrize("rates", ["1\n{rate},{count}", "0\n0,{count}"])
@pytest.mark.parametrize(
    "names",
    [(("V1 Magnitude", ""), ("V1 Angle", "")), (("Sub:V1", "+m"), ("Sub:V1", "+a")), (("U", ""), ("phi", ""))],
)
def test_phasors_in_comtrade(save, names, rates):
    halves = zip(names, ("kV", "rad"), (132 * abs(V), np.angle(V)), strict=True)
    assert_is_v(comtrade(save, [(name, phase, "", unit, x) for (name, phase), unit, x in halves], 30, rates=rates))


def three(names, fields="ABC", unit="kV", circuit=""):
    values = 63.5 * wave(np.arange(240) / 1200)
    return [(name, field, circuit, unit, x) for name, field, x in zip(names, fields, values.T, strict=True)]


@pytest.mark.parametrize(
    ("pattern", "circuits", "marks", "fields"),
    [
        ("LINE{0} V{1}", "123", "RYB", "ABC"),
        ("LINE{0} V{1}", "123", "RYB", ("",) * 3),
        ("V{1} BUS {0}", "ABC", "RYB", ("",) * 3),
        ("UL{1} feeder {0}", "ABC", "123", ("",) * 3),
        ("L{0} V{1}", ("12", "23", "31"), "ABC", ("",) * 3),
        ("{0} {1}", ("East", "West"), ("one", "two", "six"), "RYB"),
    ],
)
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (2, 1, 0)])
def test_phases_stay_with_their_circuits(save, pattern, circuits, marks, fields, order):
    sets = [three([pattern.format(each, mark) for mark in marks], fields) for each in circuits]
    found = inspected(comtrade(save, [each[k] for each in sets for k in order], 1200, 50)).voltages
    assert found == [",".join(name for name, *_ in each) for each in sets]


@pytest.mark.parametrize("unit", ["В", "кВ"])
@pytest.mark.parametrize("encoding", ["cp1251", "cp866", "koi8_r", "utf-8"])
def test_cyrillic_units(save, unit, encoding):
    assert inspected(comtrade(save, three(("K1", "K2", "K3"), unit=unit), 1200, 50, encoding)).analog[0].unit == unit
    text = csv({"t": T, f"Bus mag [{unit}]": abs(V), "Bus deg": np.angle(V, True)})
    assert f"1 {unit.replace('В', 'V').replace('к', 'k')} as 1 pu" in assert_is_v(save(text.encode(encoding)))


@pytest.mark.parametrize(
    "rates", ["3\n1200,240\n0,0\n0.0,0", "2\n1200,240\n0,240", "2\n0,0\n1200,240", "1\n1200,240\n0,0"]
)
def test_a_padded_table_of_rates(save, rates):
    found = inspected(comtrade(save, three(("VA", "VB", "VC")), 1200, 50, rates=rates))
    assert (found.rows, found.rate, len(found.rates)) == (240, 1200, 1)


@pytest.mark.parametrize("fault", ["swapped", "newest first", "repeated stamp"])
def test_comtrade_rows_out_of_order(record, fault):
    recorder = Recorder(stamped=True)
    rows = recorder.data().splitlines(keepends=True)
    if fault == "repeated stamp":
        cells = [row.partition(b",")[2] for row in rows]
        cells.insert(100, cells[100].partition(b",")[0] + b",0,0,0\r\n")
        rows = [b"%d," % number + row for number, row in enumerate(cells, 1)]
    else:
        rows = [*rows[:50], rows[51], rows[50], *rows[52:]] if fault == "swapped" else rows[::-1]
    samples = open_plain(record(recorder, data=b"".join(rows)))[1]
    assert samples.channels["VA,VB,VC"] == pytest.approx(wave(np.arange(240) / 1200), abs=1e-3)


def test_a_long_gap_in_waveforms_is_shortened_and_times_stay_true(save):
    t = np.concatenate((np.arange(400), np.arange(400) + 86_400 * 1600)) / 1600
    samples = open_plain(save(csv({"t": t, "Va": wave(t)[:, 0]})))[1]
    values = samples.channels["Va"][:, 0]
    known = ~np.isnan(values)
    assert len(values) < 3000
    assert (known.sum(), samples.t[-1]) == pytest.approx((800, t[-1]), abs=16)
    assert values[known] == pytest.approx(wave(samples.t[known])[:, 0], abs=1e-4)


@pytest.mark.parametrize(("recorder", "voltage"), [(Recorder(), "VA"), (Recorder(names=("VA",), degrees=(0,)), None)])
def test_a_single_phase(record, recorder, voltage):
    bus, samples, _ = open_plain(path := record(recorder), voltage)
    assert samples.channels[bus.voltage] == pytest.approx(wave(samples.t)[:, :1], abs=1e-3)
    for name, channel in (("VA", Channel(scale=1 / RMS)), ("U", Channel(abc=(1,), scale=1 / RMS))):
        samples, _ = read_samples(path, Bus(nominal_hz=50, voltage=name, channels={name: channel}))
        assert samples.channels[name] == pytest.approx(wave(samples.t)[:, :1], abs=1e-3)
    assert not [note for note in open_case(path, voltage=voltage).notes if note.startswith("wiring")]
    with pytest.raises(InputError, match="holds waveforms"):
        read_record(path, bus)


@pytest.mark.parametrize(("nominal", "rings"), [(60, 49.7), (50, 60.2)])
def test_a_line_that_rings_down_says_nothing_of_the_nominal(save, nominal, rings):
    t = np.arange(400) / 200
    off = np.maximum(t - 0.3, 0)
    columns = {"t": t, "f": np.where(off, rings, nominal)} | polar(
        V=np.exp((-0.05 + 2j * np.pi * (rings - nominal)) * off)
    )
    case = open_case(save(csv(columns)))
    assert case.bus.nominal_hz == nominal
    assert not [note for note in case.notes if note.startswith("wiring")]
