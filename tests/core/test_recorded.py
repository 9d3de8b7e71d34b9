"""Made-up records with what real ones have, from the file to the estimate, with the one default tuning."""

import re

import numpy as np
import pytest

from etabus.analysis import Setup, open_case, simulate_case
from etabus.common import InputError, Status
from etabus.signals import Chain
from synthetic import MHZ, during
from waveforms import sample_times, three_phases

T = sample_times(50, 24, 3)


@pytest.fixture
def recorded(tmp_path):
    """Writes sets of three phases in per unit as a noisy 16-bit COMTRADE record of a 110 kV bus, and gives its path."""

    def write(**sets):
        names = [name + phase for name in sets for phase in "ABC"]
        waves = np.hstack(list(sets.values()))
        counts = np.rint(1e4 * waves + np.random.default_rng(1).normal(0, 5, waves.shape))
        lines = ["Yard,R1,1999", f"{len(names)},{len(names)}A,0D"]
        lines += [f"{k},{name},,,V,6.35,0,0,-32767,32767,1,1,P" for k, name in enumerate(names, 1)]
        lines += ["50", "1", f"1200,{len(T)}", *["01/02/2024,10:00:00.000000"] * 2, "ASCII", "1", ""]
        (tmp_path / "r.cfg").write_text("\n".join(lines))
        np.savetxt(tmp_path / "r.dat", np.column_stack([np.arange(len(T)) + 1, 1e6 * T, counts]), "%d", ",")
        return tmp_path / "r.cfg"

    return write


def phases(hz, size=1.0, **flaws):
    return three_phases(T, 50, size * np.exp(2j * np.pi * np.cumsum(hz - 50 + 0 * T) / 1200), **flaws)


def fault():
    """At 50.04 Hz, phase a falls to a third and turns by 40° for five cycles, with a decaying offset."""
    waves, on = phases(50.04, harmonics={5: 0.01}), during(T, 1.003, 1.103)
    waves[on, 0] = phases(50.04, np.exp(-0.7j) / 3)[on, 0] + 0.2 * np.exp((1.003 - T[on]) / 0.02)
    return waves


@pytest.mark.parametrize("pmu_class", ["P", "M"])
def test_both_formats_agree_through_a_fault(recorded, pmu_class):
    case = open_case(recorded(V=fault()), pmu_class=pmu_class)
    one, other = (Setup(numeric=numeric).run(case) for numeric in ("float", "fixed"))
    assert np.isfinite([one.frequency_hz, one.rho, one.rocof_hz_s]).all()
    assert np.mean(one.status == other.status) > 0.99
    assert np.abs(one.frequency_hz - other.frequency_hz)[one.trusted & other.trusted].max() < 0.005


def test_no_trusted_row_strays_in_a_fault_as_the_reference_estimator_does(recorded, numeric):
    case = open_case(recorded(V=fault()))
    ours, theirs = Setup(numeric=numeric).run(case), Setup(method="reference").run(case)
    assert ours.trusted.mean() >= 0.85
    assert np.abs(ours.frequency_hz - 50.04)[ours.trusted].max() < 0.15
    assert np.abs(theirs.frequency_hz - 50.04)[theirs.trusted].max() > 0.5


def test_swings_of_frequency_and_voltage_are_followed(recorded, numeric):
    hz = 50 + 0.3 * np.sin(2 * np.pi * T)
    out = Setup(numeric=numeric).run(open_case(recorded(V=phases(hz, 0.9 + 0.1 * np.cos(2 * np.pi * T)))))
    late = out.t > 0.5
    assert out.trusted[late].mean() >= 0.95
    assert np.sqrt(np.mean((out.frequency_hz - np.interp(out.t_stamp, T, hz))[late & out.trusted] ** 2)) < 0.03


def test_acb_rotation_reads_forward(recorded, numeric):
    out = Setup(numeric=numeric).run(open_case(recorded(V=phases(49.8)[:, [0, 2, 1]])))
    assert np.median(out.frequency_hz[out.trusted]) == pytest.approx(49.8, abs=0.005)


def test_a_machine_far_from_nominal_is_never_read_as_nominal(recorded, numeric):
    out = Setup(numeric=numeric).run(open_case(recorded(V=phases(78 + T))))
    assert out.trusted.any()
    assert np.abs(out.frequency_hz - 78 - out.t_stamp)[out.trusted].max() < 0.5


def test_each_of_two_live_buses_can_be_chosen_as_the_refusal_says(recorded):
    path = recorded(U=phases(49.9), V=phases(50.2))
    with pytest.raises(InputError, match="has 2 live voltages") as refusal:
        open_case(path)
    choices = re.findall(r"(?:pass|or) --voltage ([^\s;]+)", str(refusal.value))
    found = [Setup().run(open_case(path, voltage=each)).frequency_hz[-100:].mean() for each in choices]
    assert found == pytest.approx([49.9, 50.2], abs=0.005)


@pytest.mark.parametrize(("rate", "window_s"), [(240, 0), (30, 1 / 30)])
def test_both_formats_agree_on_a_grid_through_a_fault_and_a_lost_vt(tmp_path, rate, window_s):
    (tmp_path / "short.toml").write_text(
        'grid = "wscc9"\nduration_s = 2.5\nevent = [{ kind = "fault", at_s = 0.602, bus = 7, x = 0.01, cycles = 5 }]\n'
    )
    chain = Chain(noise=1e-4, window_s=window_s, vt_loss=(1.7, 2.2))
    case = simulate_case(tmp_path / "short.toml", chain, at=8, rate=rate)
    single, fixed = (Setup(numeric=numeric).run(case) for numeric in ("float", "fixed"))
    assert np.sqrt(np.mean((single.omega - fixed.omega) ** 2)) * MHZ < 0.01
    assert np.array_equal(single.status, fixed.status)
    assert (fixed.status[during(fixed.t, 0.6, 0.7)] & Status.JUMP).any()
    assert (fixed.status[during(fixed.t, 1.8, 2.1)] == Status.LOCAL_LOST).all()
