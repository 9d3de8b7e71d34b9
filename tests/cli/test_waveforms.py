"""The commands on waveforms and captures, and with relay elements."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest

from support import shared
from waveforms import sample_times, three_phases

HEADER = "t,rho,omega,frequency_hz,rocof_hz_s,status,t_stamp,v_mag,v_deg"
FLAWS = "--samples 18 --harmonic 5:0.01 --harmonic 7:0.005 --unbalance 0.02 --adc-bits 14 --dc-offset 0.01 --noise 1e-3"


def columns(text):
    rows = list(csv.DictReader(io.StringIO(text)))
    words = ("status", "pickup", "trip", "blocked")
    return {key: np.array([row[key] for row in rows], str if key in words else float) for key in rows[0]}


@pytest.fixture
def waves(etabus):
    """A CSV of volts at 48.3 Hz, with unbalance and a harmonic, which jumps by 26° and sags at 1 s."""
    t = sample_times(50, 32, 1.5)
    v = np.exp(-2j * np.pi * 1.7 * t) * np.where(t < 1.003, 1, 0.8 * np.exp(1j * np.radians(26)))
    phases = 230 * three_phases(t, 50, v, unbalance=0.02, harmonics={5: 0.01})
    np.savetxt("waves.csv", np.column_stack((t, phases)), "%.9f", ",", header="t,Va,Vb,Vc", comments="")
    Path("waves.toml").write_text(
        f'nominal_hz = 50\nvoltage = "V"\n[channels]\nV = {{ scale = {1 / 230} }}\n'
        '[[element]]\nkind = "81U"\npickup = 48.5\ndelay_s = 0.3\nname = "<shed>"\n'
        '[[element]]\nkind = "81O"\npickup = 51\n'
    )


@pytest.fixture
def no_page(monkeypatch):
    """Drawing takes longer than all the rest of a comparison."""
    monkeypatch.setattr("etabus.report.render_html", lambda _: "")


@pytest.mark.parametrize("numeric", ["float", "fixed"])
def test_estimate_on_sampled_csv_with_no_bus_file(etabus, waves, numeric):
    done = etabus(f"estimate waves.csv --nominal 50 --numeric {numeric}")
    assert done.out.partition("\n")[0] == HEADER
    assert "P class" in done.err
    assert "t_stamp is t less 20 ms" in done.err
    assert "noise" not in done.err
    out = columns(done.out)
    error, t = np.abs(out["frequency_hz"] - 48.3), out["t"]
    np.testing.assert_allclose(t, np.arange(301) / 200, atol=1e-9)
    assert error[(t > 0.3) & (t < 1)].max() < 0.005
    assert error[t > 0.3].max() < 0.05
    assert set(out["status"][t > 1.103]) == {"ok"}
    assert out["v_mag"][-1] == pytest.approx(0.8, abs=0.005)
    assert out["v_deg"][-1] == pytest.approx((26 - 360 * 1.7 * 1.48 + 180) % 360 - 180, abs=0.1)


@pytest.mark.parametrize(
    ("options", "delay_s"), [("--class M", 0.08), ("--method ddsrf-pll", 0), ("--method reference", 0.02)]
)
def test_each_method_and_class_reports_its_delay_and_its_trips(etabus, waves, options, delay_s):
    facts = etabus(f"estimate waves.csv --bus waves.toml {options} -o out.csv --json").json
    assert (facts["rows"], facts["rate"], facts["noise"]) == (301, pytest.approx(1600), None)
    assert facts["delay_s"] == pytest.approx(delay_s)
    text = Path("out.csv").read_text()
    assert text.partition("\n")[0] == HEADER + ",pickup,trip,blocked"
    out, shed = columns(text), facts["elements"][0]
    assert (shed["name"], shed["kind"], shed["tripped"]) == ("<shed>", "81U", True)
    assert shed["trips"][0][0] == out["t"][out["trip"] == "<shed>"][0]
    assert shed["trips"][0][0] - shed["pickups"][0][0] == pytest.approx(0.3, abs=0.006)


def test_the_summary_says_what_each_element_did(etabus, waves):
    lines = etabus("estimate waves.csv --bus waves.toml -o out.csv").out.splitlines()
    out = columns(Path("out.csv").read_text())
    start, trip = (out["t"][out[key] != ""][0] for key in ("pickup", "trip"))
    assert f"element <shed> (below 48.5 Hz for 0.3 s): picked up at {start:.3f} s; tripped at {trip:.3f} s" in lines
    assert "element 81O (above 51 Hz, no delay): no pick-up" in lines


def test_an_element_that_never_had_the_voltage_is_not_called_quiet(etabus, waves, no_page):
    Path("waves.toml").write_text(Path("waves.toml").read_text() + "block_pu = 1.5\n")
    assert "(above 51 Hz, no delay): blocked throughout" in etabus("estimate waves.csv --bus waves.toml").err
    assert etabus("compare waves.csv --bus waves.toml").out.count(" blocked") == 8


def test_one_row_is_too_short_to_compare(etabus, waves):
    Path("waves.csv").write_text("".join(Path("waves.csv").read_text().splitlines(keepends=True)[:6]))
    assert "too short to compare" in etabus("compare waves.csv --bus waves.toml").err


def test_compare_on_samples_with_no_truth_gives_ranges_and_trips(etabus, waves):
    facts = etabus("compare waves.csv --bus waves.toml --json").json
    entries = {entry["name"]: entry for entry in facts["estimators"]}
    assert facts["events"] == [pytest.approx(1.003, abs=0.005)]
    assert entries["eta-float"]["range_hz"] == pytest.approx([48.3, 48.3], abs=0.05)
    assert [entries[name]["elements"][1]["tripped"] for name in ("eta-float", "usual-srf-pll")] == [False, True]
    page = Path("out/compare/report.html").read_text("utf-8")
    assert "<th>&lt;shed&gt;<small>below 48.5 Hz for 0.3 s" in page
    assert '<td class="alarm">TRIP at 1.00' in page
    assert '<img alt="Relay elements against time"' in page


@pytest.mark.parametrize("form", ["", "--binary --base 400 1000 --secondary 100 5"])
def test_simulated_comtrade_reads_back_through_a_lost_vt(etabus, form):
    files = etabus(f"simulate short.toml -o s --samples 16 --vt-loss 0.8 1 {form} --json").json["files"]
    assert [Path(name).name for name in files] == ["record.cfg", "record.dat", "bus.toml", "truth.csv"]
    assert (",400000,100,S" in Path("s/record.cfg").read_text()) == bool(form)
    done = etabus("estimate s/record.cfg --bus s/bus.toml")
    assert "wiring" not in done.err
    out, truth = columns(done.out), columns(Path("s/truth.csv").read_text())
    np.testing.assert_allclose(out["t"], truth["t"], atol=1e-9)
    late = out["t"] > 0.92
    assert set(out["status"][late]) == {"local_lost"}
    assert np.abs(out["omega"] - np.interp(out["t_stamp"], truth["t"], truth["omega"]))[late].max() < 0.05
    assert truth["omega"][-1] > 2


def test_a_sampled_scenario_and_its_files_compare_alike(etabus, no_page):
    etabus(f"simulate short.toml -o s {FLAWS}")
    direct = etabus(f"compare short.toml {FLAWS} --json").json
    from_files = etabus("compare s/record.cfg --bus s/bus.toml --event 0.602 --json").json
    assert direct["class"] == from_files["class"] == "P"
    for one, other in zip(direct["estimators"][:-1], from_files["estimators"], strict=True):
        assert one["name"] == other["name"]
        assert one["rms_error_mhz"] == pytest.approx(other["rms_error_mhz"], rel=0.05)


def test_the_built_in_scenario_shows_who_trips(etabus, no_page):
    lines = etabus("compare wscc9-phase-jump").out.splitlines()
    rows = {line.split("  ")[0]: " ".join(line.split()) for line in lines if "quiet" in line or "TRIP" in line}
    assert rows["η float"] == "η float quiet quiet"
    assert rows["usual SRF-PLL"].startswith("usual SRF-PLL TRIP at 3.004 s and 1 more pick-up")


@pytest.mark.parametrize(("options", "record"), [("", "record.csv"), ("--samples 16", "record.cfg")])
def test_a_reversed_current_is_named(etabus, options, record):
    etabus(f"simulate short.toml -o s --noise 1e-4 {options}")
    text = Path("s/bus.toml").read_text()
    head, mark, tail = text.rpartition("scale = ")
    Path("s/bus.toml").write_text(f"{head}{mark}-{tail}" if mark else f"{text}\n[channels]\nI8 = {{ scale = -1 }}\n")
    notes = etabus(f"estimate s/{record} --bus s/bus.toml --json").json["notes"]
    assert [note for note in notes if note.startswith("wiring: ") and "revers" in note and "I8" in note]


def test_several_live_buses_are_listed(etabus):
    etabus("simulate short.toml -o s --samples 12")
    refused = etabus("estimate s/record.cfg")
    assert refused.status == 2
    assert "has 3 live voltages; pass --voltage V8_a,V8_b,V8_c or --voltage" in refused.err
    assert etabus("estimate s/record.cfg --voltage V8_a,V8_b,V8_c --json").json["trusted_share"] > 0.85


def test_neither_half_of_a_comtrade_record_is_written_over(etabus):
    etabus("simulate short.toml -o s --samples 12")
    before = Path("s/record.dat").read_bytes()
    assert "is an input" in etabus("estimate s/record.cfg --bus s/bus.toml -o s/record.dat").err
    assert Path("s/record.dat").read_bytes() == before


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("estimate pmu.csv --class P", "holds phasors, and --class"),
        ("estimate pmu.csv --method reference", "takes three-phase samples"),
        ("estimate pmu.csv --method ddsrf-pll", "takes three-phase samples"),
        ("estimate waves.csv --nominal 50 --class X", "the class 'X' is not known"),
        ("estimate waves.csv --nominal 50 --method referense", "reference"),
        ("estimate waves.csv --nominal 50 --window 0.04", "--window is for a record of phasors"),
        ("compare waves.csv --frequency F", "--frequency is for a record of phasors"),
        ("compare waves.csv --unbalance 0.02", "--unbalance is for a scenario"),
        ("compare short.toml --class P --rate 240", "--rate is for phasors"),
        ("compare short.toml --class X", "the class 'X' is not known"),
        ("simulate short.toml -o s --binary --window 0.02", "--window is for phasors"),
        ("simulate short.toml -o s --samples 11", "from 12 to 256"),
        ("simulate short.toml -o s --harmonic 5", "such as 5:0.01"),
        ("simulate short.toml -o s --harmonic 5:0.1 --harmonic 5:0.2", "twice"),
        ("simulate short.toml -o s --harmonic 40:0.1", "needs more than 80 samples a cycle"),
        ("simulate short.toml -o s --adc-bits 0", "from 4 to 32"),
        ("simulate short.toml -o s --samples 12 --base 0 100", "base_kv"),
    ],
)
def test_what_does_not_fit_is_refused(etabus, waves, line, cause):
    done = etabus(line)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err
    assert not Path("s").exists()


def test_the_field_captures_need_no_options(etabus):
    captures = sorted(shared("field/c37118").glob("*.pcap*"))
    assert captures
    for path in captures:
        facts = etabus(f"estimate {path} --json").json
        assert (facts["nominal_hz"], facts["class"]) == (50, None)
        assert facts["trusted_share"] > 0.85  # two of them are flagged for a jump about once a second
        assert 49.9 < facts["frequency_min_hz"] <= facts["frequency_max_hz"] < 50.1
