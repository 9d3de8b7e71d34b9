"""`etabus stream` in real time. Waits are long, so that a busy machine cannot make a frame late."""

import csv
import io
import json
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from etabus.analysis import simulate_case
from etabus.cli import main
from etabus.core import DeviceError, Estimator
from etabus.records import format_estimates, load_bus, read_record
from etabus.signals import Chain

SCENARIO = """
grid = "wscc9"
duration_s = 0.5
default_bus = 7
event = [{ kind = "trip", at_s = 0.302, branch = [5, 7] }]
"""


def stream(line):
    return main(["stream", *line.split()])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("short.toml").write_text(SCENARIO)
    with socket.socket() as closed:  # a port of our own on which nothing listens
        closed.bind(("127.0.0.1", 0))
        pmu = f'[[pmu]]\naddress = "tcp://127.0.0.1:{closed.getsockname()[1]}"\n'
        Path("down.toml").write_text(f'nominal_hz = 60\nvoltage = "A/V"\n{pmu}')
        Path("none.toml").write_text('nominal_hz = 60\nvoltage = "A/V"\n')
        yield


def test_two_processes_give_the_estimates_of_the_capture_and_of_the_simulation(capsys):
    command = [sys.executable, "-m", "etabus", "stream", "--play", "short.toml", "--write-bus", "bus.toml"]
    with subprocess.Popen(
        [*command, "--duration", "60"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as player:
        try:
            assert any("subscribe with" in line for line in player.stderr)
            status = stream("bus.toml --duration 1.5 --wait 5 -o live.csv --capture live.pcap --json")
        finally:
            player.send_signal(signal.SIGINT)
        assert "played" in player.communicate()[0]
    assert (status, player.returncode) == (0, 0)
    summary, bus = json.loads(capsys.readouterr().out), load_bus("bus.toml")
    assert [pmu["stations"] for pmu in summary["pmus"]] == [["BUS7"], ["BUS2"], ["BUS5"], ["BUS8"]]
    assert summary["files"] == ["live.csv", "live.pcap"]

    lines = Path("live.csv").read_text().splitlines()
    record = read_record("live.pcap", bus)
    wanted = format_estimates(Estimator(bus, 240).run(record)).splitlines()
    assert [line.rpartition(",")[0] for line in lines] == wanted[: len(lines)]
    assert len(lines) == summary["rows"] + 1 > 122
    assert abs(float(lines[1].rpartition(",")[2]) - time.time()) < 60
    for name, values in simulate_case("short.toml", Chain(noise=1e-4)).record.channels.items():
        (played,) = (found for key, found in record.channels.items() if key.endswith(f"/{name}"))
        np.testing.assert_allclose(played[: len(values)], values, atol=1e-6)


def test_playing_and_subscribing_in_one_process(capsys):
    assert stream("--play short.toml --play-on udp://:0 --at 4 --rate 120 --wait 5 --progress --serve 0") == 0
    out, err = capsys.readouterr()
    rows = list(csv.DictReader(io.StringIO(out)))
    assert [float(row["t"]) for row in rows] == [step / 120 for step in range(61)]
    assert float(rows[30]["frequency_hz"]) == pytest.approx(60, abs=0.01)
    for words in ("serving 'ETABUS' with id 1 at tcp://127.0.0.1:", "ROCOF", "BUS4 from udp://", "61 rows at 120"):
        assert words in err


def test_a_file_that_exists_is_replaced_only_by_a_run_that_ends_well(capsys, monkeypatch):
    Path("eta.csv").write_text("old")
    real, calls = Estimator.run, []

    def failing(self, record):
        if sum(calls) > 10:
            raise DeviceError("the device is gone")
        calls.append(len(record.t))
        return real(self, record)

    with monkeypatch.context() as patch:
        patch.setattr(Estimator, "run", failing)
        assert stream("--play short.toml --wait 0 --duration 9 -o eta.csv") == 1
    assert "eta.partial.csv" in capsys.readouterr().err
    assert Path("eta.csv").read_text() == "old"
    assert Path("eta.partial.csv").read_text().count("\n") > 5
    assert stream("--play short.toml -o eta.csv") == 0
    assert Path("eta.csv").read_text().startswith("t,rho,")
    assert [path.name for path in Path().glob("eta.*.csv")] == ["eta.partial.csv"]


def test_no_data_is_a_failure_that_leaves_no_file(capsys):
    assert stream("down.toml --duration 0.2 -o eta.csv --capture eta.pcap") == 1
    assert "no row came with 'A/V'" in capsys.readouterr().err
    assert not list(Path().glob("eta*"))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "give one bus file"),
        ("down.toml --play short.toml", "give one bus file"),
        ("none.toml", "none.toml: names no PMU"),
        ("--bus down.toml --at 4", "--at is for --play"),
        ("--play short.toml --write-bus b.toml -o x.csv", "only plays"),
        ("down.toml --duration nan", "--duration must be above 0"),
        ("down.toml --wait -1", "--wait must be"),
        ("down.toml -o down.toml", "already an input"),
        ("down.toml -o .", "is a folder"),
        ("down.toml -o - --json", "--json keeps standard output"),
        ("down.toml --method pll", "the method 'pll' is not known"),
        ("down.toml --target nativ", "the target 'nativ' is not known"),
        ("down.toml --serve 99999", "not an address"),
        ("down.toml --serve 0 --station A_NAME_OF_17_CHARS", "1 to 16 ASCII"),
        ("down.toml --listen tcp://:0", "--listen takes a UDP address"),
        ("--play short.toml --at 99", "99"),
        ("--play short.toml --rate 5", "the rate must be from 10"),
    ],
)
def test_bad_input(capsys, line, cause):
    assert stream(f"--duration 0.1 {line}") == 2
    assert cause in capsys.readouterr().err
