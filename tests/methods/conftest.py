import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from etabus.cli import main

# Both give the turn of the voltage since the last frame. Neither sets all of its state when it starts.
C = """#include <math.h>
#include <etabus/custom.h>
static const etabus_config *told;
static etabus_complex_f32 last;
static int calls;
etabus_error etabus_custom_init(const etabus_config *config) { told = config; return ETABUS_OK; }
void etabus_custom_step(const etabus_frame_f32 *frame, etabus_estimate_f32 *estimate)
{
    const etabus_complex_f32 v = frame->voltage;
    const double turn = atan2(v.im * last.re - v.re * last.im, v.re * last.re + v.im * last.im);
    estimate->frequency_hz = told->nominal_hz + (calls++ ? turn * told->rate / (2 * M_PI) : 0);
    last = v;
    /* FAULT */
}
"""
PYTHON = """import cmath, ctypes, math, os, time
calls = 0
class Custom:
    def __init__(self, bus, rate):
        self.bus, self.rate, self.last = bus, rate, None
    def step(self, frame):
        global calls
        v, calls = frame[self.bus.voltage], calls + 1
        turn = cmath.phase(v / self.last) if calls > 1 else 0
        self.last = v
        # FAULT
        return self.bus.nominal_hz + turn * self.rate / math.tau
"""


@pytest.fixture(scope="session")
def mine(tmp_path_factory):
    """The two sound files, by their suffix. They stay in one place, so that a worker and a build serve many tests."""
    folder = tmp_path_factory.mktemp("methods")
    for name, text in (("mine.c", C), ("mine.py", PYTHON)):
        (folder / name).write_text(text)
    return {suffix: folder / f"mine.{suffix}" for suffix in ("c", "py")}


@pytest.fixture
def faulty(mine):
    """Writes a file that does something at its 100th call: in line 13 of the C, or line 11 of the Python."""

    def write(suffix, fault):
        path = mine[suffix].with_stem("faulty")
        text = C.replace("/* FAULT */", f"if (calls == 100) {{ {fault} }}")
        path.write_text(text if suffix == "c" else PYTHON.replace("# FAULT", f"while calls == 100: {fault}"))
        return path

    return write


@pytest.fixture
def etabus(capsys, tmp_path, monkeypatch):
    """Runs a command line in a folder that holds a steady 60.25 Hz record and a short scenario with one element."""
    monkeypatch.chdir(tmp_path)
    Path("pmu.csv").write_text("t,V_mag,V_deg\n" + "".join(f"{t:.9f},1,{90 * t:.6f}\n" for t in np.arange(241) / 120))
    Path("short.toml").write_text(
        'grid = "wscc9"\nduration_s = 1.6\ndefault_bus = 5\n'
        'event = [{ kind = "add_load", at_s = 0.602, bus = 8, p = 0.6 }]\n'
        '[[element]]\nkind = "81U"\npickup = 59.85\ndelay_s = 0.1\n'
    )

    def run(line):
        status = main(line.split())
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err, json=json.loads(out) if "--json" in line else None)

    return run
