"""The commands where Python has no more than it has on Windows, and UTF-8 is not the default."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

# NumPy and pyserial come first, as they choose their calls by the name of the system.
SCRIPT = """
import contextlib, io, json, os, select, signal, sys, warnings
import numpy, serial
for module, names in (
    (os, "fork forkpty getpgid getuid killpg mkfifo openpty sched_getaffinity setsid ttyname uname"),
    (select, "epoll poll"),
    (signal, "SIGALRM SIGHUP SIGPIPE alarm pthread_sigmask setitimer"),
):
    for name in names.split():
        vars(module).pop(name, None)
sys.modules.update(dict.fromkeys(["fcntl", "grp", "pty", "pwd", "resource", "termios", "tty"]))
warnings.filterwarnings("error", category=EncodingWarning, module="etabus")
from etabus.cli import main
for line in sys.argv[1:]:
    with contextlib.redirect_stderr(io.StringIO()) as said:
        status = main(line.split())
    print("RESULT", json.dumps([line, status, said.getvalue()]))
"""


def run(*lines):
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONWARNDEFAULTENCODING": "1"}
    done = subprocess.run([sys.executable, "-c", SCRIPT, *lines], env=os.environ | ascii_only, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return [json.loads(line[7:]) for line in done.stdout.splitlines() if line.startswith(b"RESULT ")]


@pytest.mark.slow
@pytest.mark.usefixtures("etabus")
def test_only_the_model_and_the_emulators_need_posix():
    Path("sweep.toml").write_text(
        'scenario = "short.toml"\nrepeats = 1\n[[tuning]]\nmethod = "eta"\nnoise_factor = 1\n'
    )
    *others, model, emulator = run(
        "simulate short.toml -o s",
        "simulate short.toml --samples 16 -o w",
        "inspect w/record.cfg --draft draft.toml",
        "estimate w/record.cfg --bus w/bus.toml -o e.csv",
        "compare s/record.csv --bus s/bus.toml",
        "conform --quick --test latency -o c",
        "export --bus s/bus.toml",
        "paper --example identities",
        "sweep sweep.toml --jobs 1",
        "stream --play short.toml --duration 1.5 -o e.csv --capture e.pcap",
        "estimate pmu.csv --target model",
        "estimate pmu.csv --target qemu-m3",
    )
    assert [each for each in others if each[1] != 0] == []
    assert len(others) == 10
    for _, status, said in (model, emulator):
        assert status == 1
        assert "on Windows use WSL" in said


@pytest.mark.slow
@pytest.mark.usefixtures("etabus", "etabus_target")
@pytest.mark.parametrize("etabus_target", ["qemu-m3"], indirect=True)
def test_firmware_builds_without_posix(tmp_path, monkeypatch):
    monkeypatch.setenv("ETABUS_CACHE", str(tmp_path / "cache"))
    ((_, status, said),) = run("firmware --target qemu-m3 -o f")
    assert status == 0, said
    assert Path("f/etabus-m3.bin").stat().st_size > 10_000
