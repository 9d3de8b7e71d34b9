"""The release's files open whole: each is held to a plain reading of it, or to what the release read."""

import json
from pathlib import Path

import comtrade
import numpy as np
import pytest

from etabus import load_bus, read_record, read_samples
from etabus.cli import main
from etabus.records import read_truth
from opening import open_plain
from release import FILES, FOLDER, PROFILE, answer, values


def part_like(old, new):
    """`new` without the keys that have been added since `old`."""
    if isinstance(old, dict):
        return {key: part_like(value, new[key]) for key, value in old.items()}
    if isinstance(old, list):
        return [part_like(*pair) for pair in zip(old, new, strict=True)]
    return pytest.approx(new, rel=1e-12) if isinstance(new, float) else new


@pytest.mark.parametrize("name", ["substation.toml", "draft.toml"])
def test_a_bus_file_means_what_it_did(name):
    old = json.loads((FOLDER / "buses.json").read_text("utf-8"))[name]
    assert part_like(old, values(load_bus(FILES / name))) == old


@pytest.mark.parametrize("name", ["phasors", "own-grid"])
def test_phasors_and_their_truth(name):
    bus = load_bus(FILES / name / "bus.toml")
    record = read_record(FILES / name / "record.csv", bus)
    cells, truth = (
        np.genfromtxt(FILES / name / each, delimiter=",", names=True) for each in ("record.csv", "truth.csv")
    )
    np.testing.assert_allclose(record.t, cells["t"], atol=1e-6)
    for channel in bus.phasor_names:
        np.testing.assert_array_equal(record.channels[channel], cells[f"{channel}_re"] + 1j * cells[f"{channel}_im"])
    for breaker in bus.breaker_names:
        np.testing.assert_array_equal(record.channels[breaker], cells[breaker])
    assert len(cells.dtype.names) == 1 + 2 * len(bus.phasor_names) + len(bus.breaker_names)
    np.testing.assert_array_equal(read_truth(FILES / name / "truth.csv").eta, truth["rho"] + 1j * truth["omega"])


@pytest.mark.parametrize("name", ["ascii", "binary"])
def test_comtrade(name):
    bus = load_bus(FILES / name / "bus.toml")
    samples, _ = read_samples(FILES / name / "record.cfg", bus)
    theirs = comtrade.load(str(FILES / name / "record.cfg"), use_double_precision=True)
    primary = {
        each.name: np.array(values) * each.primary / each.secondary
        for each, values in zip(theirs.cfg.analog_channels, theirs.analog, strict=True)
    }
    assert len(primary) == 3 * len(samples.channels)
    for key, channel in bus.channels.items():
        wanted = channel.scale * np.column_stack([primary[phase] for phase in channel.abc])
        np.testing.assert_allclose(samples.channels[key], wanted, atol=1e-6)


def test_a_capture():
    bus, record, _ = open_plain(FILES / "pmu.pcap")
    assert (bus.nominal_hz, record.rate) == (50, 50)
    assert record.channels[bus.voltage] == pytest.approx(np.exp(-2j * np.pi * 0.1 * np.arange(30) / 50), abs=1e-6)


def test_a_profile_serves_as_a_baseline(copy):
    assert answer(f"{PROFILE} --baseline profile.json --tolerance 1000")["baseline"]["passed"]


def test_a_sweeps_results_are_resumed_or_refused_and_never_lost(copy, capsys):
    """Those of another estimator must not be mixed with today's."""
    before = Path("sweep/results.csv").read_bytes()
    status = main(["sweep", "sweep.toml", "--jobs", "1", "-o", "sweep", "--json"])
    said = json.loads(capsys.readouterr().out)
    if status:
        assert "--restart" in said["error"]
        assert Path("sweep/results.csv").read_bytes() == before
    else:
        assert said["resumed"] == said["runs"] == 12
