"""What a file is given, and what is made of its answers."""

import math
from dataclasses import replace

import numpy as np
import pytest

from etabus import Branch, Bus, DeviceError, Element, Estimator, InputError, Record, Samples, Status
from etabus.analysis import Case, Setup
from rigs import running_model

BUS = Bus(nominal_hz=50, voltage="V")
RELAYS = (Element(kind="81U", pickup=49.5), Element(kind="81R", pickup=0.5, window_s=0, delay_s=0.1))
T = np.arange(400) / 200
RAMP = Record(t=T, rate=200, channels={"V": np.exp(-1j * math.pi * np.maximum(T - 0.5, 0) ** 2)})  # 1 Hz/s down


def waves(hz, rate=1600, phases=3):
    t = np.arange(rate) / rate
    v = math.sqrt(2) * np.cos(math.tau * (hz * t[:, None] - np.arange(phases) / 3))
    return Samples(t=t, rate=rate, channels={"V": v})


def run(method, record, bus=BUS, **choices):
    pmu_class = "P" if isinstance(record, Samples) else None
    with Estimator(bus, record.rate, method=method, pmu_class=pmu_class, **choices) as estimator:
        return estimator.run(record)


def first_trip(out, name):
    return out.t[[name in cell for cell in out.extras["trip"]]][0]


@pytest.mark.parametrize("suffix", ["c", "py"])
def test_the_frequency_alone_gives_omega_rocof_and_trips(mine, suffix):
    out = run(mine[suffix], RAMP, replace(BUS, elements=RELAYS))
    assert out.frequency_hz[T > 0.51] == pytest.approx(50 - (T[T > 0.51] - 0.5025), abs=1e-4)
    assert out.omega == pytest.approx(math.tau * (out.frequency_hz - 50), abs=1e-5)
    assert out.rocof_hz_s[T > 1] == pytest.approx(-1, abs=0.01)
    assert out.trusted.all()
    assert np.isnan(out.uncertainty_hz).all()
    assert first_trip(out, "81U") == pytest.approx(1.005, abs=0.006)
    assert 0.6 < first_trip(out, "81R") < 0.66


@pytest.mark.parametrize("suffix", ["c", "py"])
def test_estimators_share_no_state_and_a_reset_forgets_statics(mine, suffix):
    steady = Record(t=T, rate=200, channels={"V": np.exp(1j * math.tau * 0.3 * T)})
    with Estimator(BUS, 200, method=mine[suffix]) as one, Estimator(BUS, 200, method=mine[suffix]) as other:
        frames = zip(RAMP.channels["V"], steady.channels["V"], strict=True)
        stepped = [(one.step({"V": v}).frequency_hz, other.step({"V": w}).frequency_hz) for v, w in frames]
        one.reset()
        assert [hz for hz, _ in stepped] == one.run(RAMP).frequency_hz.tolist()
    assert [hz for _, hz in stepped[1:]] == pytest.approx([50.3] * 399, abs=1e-4)


@pytest.mark.parametrize("suffix", ["c", "py"])
def test_a_step_on_phasors_runs_behind_the_front_end(mine, suffix):
    out, ours = run(mine[suffix], waves(50.4)), run("local", waves(50.4))
    assert out.t_stamp == pytest.approx(ours.t_stamp)
    assert out.status[0] == Status.SETTLING
    assert out.frequency_hz[out.t > 0.5] == pytest.approx(50.4, abs=1e-3)


def test_python_gets_every_channel_by_name_and_may_answer_in_full(tmp_path, capsys):
    (tmp_path / "helper.py").write_text("OFFSET = 1\n")
    (path := tmp_path / "whole.py").write_text(
        "import etabus, helper\n"
        "class Custom:\n"
        "    def __init__(self, bus, rate): self.rate = rate\n"
        "    def step(self, frame):\n"
        "        print(self.rate, frame)\n"
        "        return etabus.Estimate(frequency_hz=50 + helper.OFFSET, rho=2, rocof_hz_s=3, uncertainty_hz=0.25,\n"
        "                               status=etabus.Status.JUMP)\n"
    )
    branches = (Branch(neighbor="A", x=0.1, current="IA", closed="CB"), Branch(neighbor="B", x=0.1))
    with Estimator(replace(BUS, branches=branches), 200, method=path) as estimator:
        out = estimator.step({"V": 1, "A": 0.5j, "B": None, "IA": 2, "CB": 0})
    assert (out.frequency_hz, out.rho, out.rocof_hz_s, out.uncertainty_hz, out.status) == (51, 2, 3, 0.25, Status.JUMP)
    assert capsys.readouterr() == ("", "200.0 {'V': (1+0j), 'A': 0.5j, 'B': (nan+nanj), 'IA': (2+0j), 'CB': 0.0}\n")


def test_a_change_of_a_header_is_built(tmp_path):
    (path := tmp_path / "fixed.c").write_text(
        '#include <etabus/custom.h>\n#include "hz.h"\n'
        "void etabus_custom_step(const etabus_frame_f32 *f, etabus_estimate_f32 *e) { e->frequency_hz = HZ; }\n"
    )
    for hz in (49, 51):
        (tmp_path / "hz.h").write_text(f"#define HZ {hz}\n")
        assert set(run(path, RAMP).frequency_hz) == {hz}


@pytest.mark.parametrize("method", ["zero-crossing", "ipdft"])
@pytest.mark.parametrize(("rate", "phases"), [(600, 3), (3125, 3), (1600, 1)])
def test_the_examples_measure_off_nominal(method, rate, phases):
    out = run(method, waves(48.3, rate, phases), replace(BUS, elements=RELAYS[:1]))
    late = out.t > 0.5
    assert out.trusted[late].all()
    assert out.frequency_hz[late] == pytest.approx(48.3, abs=2e-3)
    assert out.phasor[late] == pytest.approx(np.exp(-1j * math.tau * 1.7 * out.t_stamp[late]), abs=0.01)
    assert out.extras["trip"][-1] == "81U"


@pytest.mark.parametrize("method", ["zero-crossing", "ipdft"])
def test_the_examples_state_their_delay_and_hold_through_a_jump(method):
    t = np.arange(3200) / 1600
    angle = math.tau * (50 * t + t**2 / 2) + 0.5 * (t > 1)
    v = math.sqrt(2) * np.cos(angle[:, None] - math.tau * np.arange(3) / 3)
    out = run(method, Samples(t=t, rate=1600, channels={"V": v}))
    error = (out.frequency_hz - 50 - out.t_stamp)[out.trusted]
    assert abs(np.median(error)) < 1.5e-3  # 1.5 ms
    assert np.abs(error).max() < 0.02
    assert 0 < np.count_nonzero(out.status == Status.JUMP) < 20


@pytest.mark.slow
@pytest.mark.parametrize("etabus_target", ["qemu-m0", "qemu-rv32"], indirect=True)
def test_c_runs_on_a_target_with_libm_and_elements(mine, etabus_target):
    bus = replace(BUS, elements=RELAYS)
    here = run(mine["c"], RAMP, bus)
    with Estimator(bus, 200, method=mine["c"], target=etabus_target) as estimator:
        estimator.step({"V": 1j})
        estimator.reset()
        there = estimator.run(RAMP)
    assert there.frequency_hz == pytest.approx(here.frequency_hz, abs=1e-5)
    assert there.extras["trip"].tolist() == here.extras["trip"].tolist()


def test_a_board_with_other_firmware_is_refused(mine):
    with running_model() as (_, port), pytest.raises(DeviceError, match="not built with this method's file"):
        Estimator(BUS, 200, method=mine["c"], target=port)


@pytest.mark.parametrize(
    ("method", "choices", "cause"),
    [
        ("py", {"target": "model"}, "mine.py: a method in Python runs on the target 'native' only"),
        ("c", {"numeric": "fixed"}, "takes and gives floats"),
        ("c", {"damping": 1}, "is tuned in its file"),
        ("zero-crossing", {}, "takes three-phase samples"),
        ("absent.c", {}, "absent.c: cannot read"),
        ("mine.cpp", {}, "a file of your own ends in .c or .py"),
    ],
)
def test_what_cannot_run_is_refused(mine, method, choices, cause):
    with pytest.raises(InputError, match=cause):
        Setup(method=mine.get(method, method), **choices).run(Case(name="ramp", bus=BUS, record=RAMP))
