"""Both ends of a line in files of their own: joining them, their clocks, and the line's data."""

import json
import re
from datetime import datetime, timedelta

import numpy as np
import pytest

from etabus.analysis import open_case
from etabus.cli import main
from etabus.common import InputError
from etabus.records import draft_bus, load_bus, open_records, read_record
from support import shared

Z, B, VOLTS, AMPERES = 0.01 + 0.1j, 0.1, 63_509, 524.86
START = datetime(2024, 5, 4, 9, 30, 10)
BUS = """nominal_hz = 50
voltage = "a:V"
current = "a:I"
base.kv = 110
branch = [{ neighbor = "b:V", r = 0.01, x = 0.1, b = 0.1 }]
channels = { "a:V" = { unit = "V" }, "b:V" = { unit = "V" }, "a:I" = { unit = "A" } }
"""


def ends(t, end, swing=0.02, jump=0.0):
    """The voltage and the current at one end, per unit."""
    common = np.exp(-2j * np.pi * (0.1 * t + 0.02 * t**2) + 1j * jump * (t > 1.5))
    here, there = (common, common * 0.98 * np.exp(-0.08j + 1j * swing * np.sin(3 * t)))[:: 1 if end == "a" else -1]
    return here, (here - there) / Z + 0.5j * B * here


def pmu(folder, end, rate=50, start=0.0, ahead=0.0, current=1, form="%Y-%m-%d %H:%M:%S.%f", **grid):
    t = start + np.arange(round(4 * rate)) / rate
    noise = 5e-5 * np.random.default_rng(ord(end)).normal(size=(2, len(t), 2)) @ [1, 1j]
    v, i = (np.array(ends(t, end, **grid)) + noise) * [[VOLTS], [AMPERES * current]] * np.exp(-2j * np.pi * 50 * ahead)
    rows = [
        f"{START + timedelta(seconds=x + ahead):{form}},{a.real},{a.imag}" + f",{b.real},{b.imag}" * bool(current)
        for x, a, b in zip(t, v, i, strict=True)
    ]
    (folder / f"{end}.csv").write_text(
        "\n".join(["time,V_re [V],V_im [V]" + ",I_re [A],I_im [A]" * bool(current), *rows, ""])
    )
    return folder / f"{end}.csv"


def relay(folder, end, rate=1000, start=0.0, ahead=0.0, date="%d/%m/%Y", **grid):
    t = start + np.arange(round(2.5 * rate)) / rate
    carrier = np.sqrt(2) * np.exp(2j * np.pi * (50 * t[:, None] - np.arange(3) / 3))
    values = np.hstack(
        [(size * x[:, None] * carrier).real for x, size in zip(ends(t, end, **grid), (VOLTS, AMPERES), strict=True)]
    )
    np.savetxt(folder / f"{end}.dat", np.column_stack((np.arange(len(t)) + 1, 0 * t, values)), "%.7g", ",")
    names = [f"{n + 1},{'VI'[n // 3]}{'abc'[n % 3]},,,{'VA'[n // 3]},1,0,0,-1e9,1e9,1,1,P" for n in range(6)]
    stamp = f"{START + timedelta(seconds=start + ahead):{date},%H:%M:%S.%f}"
    (folder / f"{end}.cfg").write_text(
        "\n".join(["S,R,1999", "6,6A,0D", *names, "50", "1", f"{rate},{len(t)}", stamp, stamp, "ASCII", "1\n"])
    )
    return folder / f"{end}.cfg"


@pytest.fixture
def bus(tmp_path):
    (tmp_path / "bus.toml").write_text(BUS)
    return tmp_path / "bus.toml"


def clock_notes(notes):
    return [note for note in notes if note.startswith("clocks:")]


@pytest.mark.parametrize(
    "other",
    [
        {"rate": 100, "start": -0.13},
        {"rate": 30, "start": 0.5},
        {"rate": 25, "form": "%H:%M:%S.%f"},
        {"form": "%m/%d/%y %H:%M:%S.%f"},
    ],
)
def test_pmus_at_other_rates_and_starts(tmp_path, bus, other):
    case = open_case([pmu(tmp_path, "a"), pmu(tmp_path, "b", **other)], bus)
    t, far = case.record.t, case.record.channels["b:V"]
    start = other.get("start", 0)
    inside = (t > start - 1e-6) & (t < start + 4 - 1 / other.get("rate", 50) + 1e-6)
    assert (case.record.rate, len(t), clock_notes(case.notes)) == (50, 200, [])
    np.testing.assert_allclose(far, np.where(inside, ends(t, "b")[0], np.nan), atol=3e-4)


@pytest.mark.parametrize(
    "other", [{"rate": 2400, "start": -0.1234}, {"rate": 600, "start": 0.3, "date": "%m/%d/%Y"}, {"start": 0.011}]
)
def test_relays_at_other_rates_and_starts(tmp_path, bus, other):
    case = open_case([relay(tmp_path, "a"), relay(tmp_path, "b", **other)], bus)
    t, far = case.record.t, case.record.channels["b:V"][:, 0]
    known = ~np.isnan(far)
    assert (case.record.rate, clock_notes(case.notes), known.mean() > 0.85) == (1000, [], True)
    assert far[known] == pytest.approx(np.sqrt(2) * (ends(t, "b")[0] * np.exp(100j * np.pi * t)).real[known], abs=5e-4)


def test_names(tmp_path, bus):
    paths = [pmu(tmp_path, "a"), pmu(tmp_path, "b", current=0)]
    assert [each.name for each in open_records(paths).phasors] == ["a:V", "I", "b:V"]
    assert [open_case(paths, voltage=name).bus.voltage for name in (None, "V", "b:V", "b")] == [
        "a:V",
        "a:V",
        "b:V",
        "b:V",
    ]
    bus.write_text(BUS.replace('"a:V"', '"V"'))
    with pytest.raises(InputError, match="could be 'a:V"):
        open_case(paths, bus)
    with pytest.raises(InputError, match="another record is called 'a'"):
        open_records(paths[:1] * 2)
    with pytest.raises(InputError, match="cannot be joined with the phasors"):
        open_records([paths[0], relay(tmp_path, "b")])


@pytest.mark.parametrize("recorder", [pmu, relay])
@pytest.mark.parametrize("ahead", [0.0007, -0.3, 0.6, 7200])
def test_a_wrong_clock_is_named_and_the_advice_sets_it_right(tmp_path, bus, recorder, ahead):
    paths = [recorder(tmp_path, "a", jump=0.2), recorder(tmp_path, "b", ahead=ahead, jump=0.2)]
    try:
        (said,) = clock_notes(open_case(paths, bus).notes)
    except InputError as error:
        said = str(error)
    shift = float(re.search(r"--shift b=(\S+)", said)[1])
    assert shift == pytest.approx(-ahead, abs=2e-5)
    assert ("time zones" in said) == (ahead == 7200)
    assert not [note for note in open_case(paths, bus, shifts={"b": shift}).notes if re.match("clocks|wiring", note)]


def test_a_clock_that_is_out_on_a_ramp_shows_as_a_drift(tmp_path, bus):
    (note,) = clock_notes(open_case([relay(tmp_path, "a", swing=0), relay(tmp_path, "b", swing=0, ahead=1)], bus).notes)
    assert "run 40 mHz apart" in note


def drafted(paths):
    text, notes = draft_bus(open_records(paths))
    (path := paths[0].with_name("draft.toml")).write_text(text)
    return load_bus(path), notes


@pytest.mark.parametrize(
    ("recorder", "near", "far"),
    [
        (pmu, {}, {"current": 0, "rate": 30}),
        (pmu, {"current": -1}, {"current": 0}),
        (pmu, {"swing": 0}, {"swing": 0}),
        (relay, {"swing": 0}, {"swing": 0, "rate": 2400, "start": -0.1234}),
    ],
    ids=["a flow that changes", "a reversed current", "both currents", "waveforms"],
)
def test_the_draft_fits_the_line(tmp_path, recorder, near, far):
    paths = [recorder(tmp_path, "a", **near), recorder(tmp_path, "b", **far)]
    found, (note,) = drafted(paths)
    (line,) = found.branches
    assert (line.r, line.x, line.b) == pytest.approx((0.01, 0.1, 0.1), abs=1e-3)
    assert re.search(r"x = 12\.1?\d* ± 0\.\d+ ohm", note)
    assert not [note for note in open_case(paths, tmp_path / "draft.toml").notes if re.match("clocks|wiring", note)]


def test_a_steady_flow_and_one_current_cannot_tell(tmp_path):
    found, (note,) = drafted([pmu(tmp_path, "a", swing=0), pmu(tmp_path, "b", swing=0, current=0)])
    assert (found.branches, "cannot tell" in note) == ((), True)


def test_the_draft_does_not_fit_a_line_to_a_wrong_clock(tmp_path):
    found, notes = drafted([pmu(tmp_path, "a"), pmu(tmp_path, "b", ahead=0.001)])
    assert found.branches == ()
    assert float(re.search(r"--shift b=(\S+)", notes[0])[1]) == pytest.approx(-0.001, abs=3e-5)


def test_a_real_line(tmp_path):
    folder = shared("field/phasors/isone-line-4-6")
    (tmp_path / "r.csv").write_bytes((folder / "record.csv").read_bytes())
    found, _ = drafted([tmp_path / "r.csv"])
    record = read_record(tmp_path / "r.csv", found).channels
    assert found.branches[0].x * 354.75**2 / 100 == pytest.approx(28.1, abs=0.3)  # ohms
    (line,), (own, mutual) = found.branches, found.branches[0].admittances()
    assert np.abs((record[line.current] - mutual * record[line.neighbor]) / own - record[found.voltage]).max() < 1e-3


def test_the_commands_take_several_records(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pmu(tmp_path, "a"), pmu(tmp_path, "b", rate=100, ahead=3600)

    def run(line):
        assert main([*line.split(), "a.csv", "b.csv", "--shift", "b=-3600", "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    assert [each["rate"] for each in run("inspect --draft bus.toml")["records"]] == [50, 100]
    assert run("estimate --bus bus.toml")["flags"]["row_mismatch"] == 0
    assert run("compare --bus bus.toml")["source"] == "a.csv + b.csv"
    assert main(["estimate", "a.csv", "b.csv", "--shift", "b=-3600", "-o", "b.csv"]) == 2
