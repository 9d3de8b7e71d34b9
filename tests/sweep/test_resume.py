"""The results' file, when a sweep is killed, changed or run again."""

import os
import subprocess
import sys

import pytest

from etabus.common import InputError
from etabus.sweep import run_sweep

KILLED = """
import os, signal, sys
from etabus.sweep import load_sweep, run_sweep

def progress(done, total):
    if done >= 12:
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

run_sweep(load_sweep(sys.argv[1]), sys.argv[2], jobs=2, progress=progress)
"""
INTERRUPTED = """
import multiprocessing, os, signal, sys, threading, time
from etabus.cli import main

def press():
    while len(multiprocessing.active_children()) < 2:
        time.sleep(0.01)
    time.sleep(0.2)
    os.killpg(os.getpid(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=press, daemon=True).start()
sys.exit(main())
"""


@pytest.mark.slow
def test_a_killed_sweep_loses_nothing_and_leaves_no_worker(plan, table, tmp_path):
    sweep = plan(bus=[4, 8], repeats=5)
    # The workers share the pipes, so this returns only when they too have ended.
    killed = subprocess.run(
        [sys.executable, "-c", KILLED, tmp_path / "sweep.toml", table], capture_output=True, timeout=120
    )
    assert killed.returncode != 0
    assert table.read_text().count("\n") == 1 + 12
    steps = []
    assert run_sweep(sweep, table, jobs=1, progress=lambda done, total: steps.append(done)).resumed == 12
    assert steps == list(range(12, 41, 4))
    run_sweep(sweep, tmp_path / "whole.csv", jobs=1)
    assert table.read_bytes() == (tmp_path / "whole.csv").read_bytes()


@pytest.mark.skipif(os.name == "nt", reason="needs process groups")
def test_ctrl_c_while_workers_start_shows_no_traceback(plan, table, tmp_path):
    plan(rate=[60, 120], repeats=10_000)
    command = [sys.executable, "-c", INTERRUPTED, "sweep", tmp_path / "sweep.toml", "-o", table.parent, "-j", "2"]
    stopped = subprocess.run(command, capture_output=True, text=True, timeout=120, start_new_session=True)
    assert (stopped.returncode, stopped.stderr) == (130, "etabus: interrupted\n")


@pytest.mark.parametrize(
    ("damage", "kept"),
    [
        (lambda data: data[:-1], 7),
        (lambda data: data[:-30] + b"\0" * 100, 7),
        (lambda data: data + " \nSü".encode()[:-1], 8),
        (lambda data: data.replace(b"\n", b"\r\n").replace(b"0.0001,", b"1E-04,").decode().encode("utf-16"), 8),
        (lambda data: b"", 0),
    ],
    ids=["no line end", "power cut", "half a character", "saved again", "empty"],
)
def test_a_file_that_was_cut_short_or_saved_again(plan, table, damage, kept):
    sweep = plan()
    run_sweep(sweep, table, jobs=1)
    whole = table.read_bytes()
    table.write_bytes(damage(whole))
    assert run_sweep(sweep, table, jobs=1).resumed == kept
    assert table.read_bytes() == whole


def test_a_changed_sweep_does_only_what_is_new_and_keeps_the_rest(plan, table, tmp_path):
    run_sweep(plan(noise=[1e-4, 1e-3]), table, jobs=1)
    before = set(table.read_text().splitlines())
    wider = plan(repeats=3, tuning=[{"method": "eta", "noise_factor": [2, 1]}])
    assert run_sweep(wider, table, jobs=1).resumed == 2
    run_sweep(wider, tmp_path / "fresh.csv", jobs=1)
    assert set(table.read_text().splitlines()) == before | set((tmp_path / "fresh.csv").read_text().splitlines())


@pytest.mark.parametrize("change", ["scenario", "core"])
def test_results_of_another_scenario_or_core_are_not_mixed_in(plan, table, tmp_path, monkeypatch, change):
    run_sweep(plan(), table, jobs=1)
    before, scenario = table.read_bytes(), tmp_path / "short.toml"
    if change == "core":
        monkeypatch.setattr("etabus.sweep._results.build_id", lambda: "retuned")
    else:
        scenario.write_text(scenario.read_text().replace("factor = 0", "factor = 0.5"))
    with pytest.raises(InputError, match=r"results\.csv: line 2: short\.toml or the estimator has changed.*--restart"):
        run_sweep(plan(), table, jobs=1)
    assert table.read_bytes() == before
    assert run_sweep(plan(), table, jobs=1, restart=True).resumed == 0
    assert table.read_bytes() != before


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: "my own results", "line 1: these are not the columns"),
        (lambda text: text.replace(",", ";"), "line 1: these are not the columns"),
        (lambda text: text.replace(",240.0,", ",fast,"), "line 2: rate: 'fast' is not a number"),
        (lambda text: text.replace(",local,", ","), "line 3: has 24 cells in place of 25"),
    ],
)
def test_a_file_that_is_not_understood_is_left_alone(plan, table, damage, cause):
    run_sweep(plan(), table, jobs=1)
    table.write_text(text := damage(table.read_text()))
    with pytest.raises(InputError, match=cause):
        run_sweep(plan(), table, jobs=1)
    assert table.read_text() == text
