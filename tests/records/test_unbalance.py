"""The level, speed and rotation of waveforms are those of the positive sequence."""

import re

import numpy as np
import pytest

from etabus.analysis import open_case
from etabus.common import InputError
from opening import open_plain
from recorder import wave

BUS = 'nominal_hz = 60\nvoltage = "V"\n[channels]\nV = { abc = ["Va", "Vb", "Vc"], scale = 0.01 }\n'


def table(sizes, hz=60, degrees=(0, -120, 120)):
    t = np.arange(960) / 1920
    rows = np.column_stack((t, 100 * wave(t, hz, degrees) * sizes))
    return "t,Va,Vb,Vc\n" + "".join(",".join(f"{cell:.7f}" for cell in row) + "\n" for row in rows)


@pytest.mark.parametrize("hz", [50, 60])
@pytest.mark.parametrize("turn", [120, -120])
@pytest.mark.parametrize("sizes", [(1, 1, 0), (0.05, 1, 1), (0.3, 0.3, 1), (0.1, 1, 0.1)])
def test_low_phases(save, sizes, turn, hz):
    bus, _, notes = open_plain(save(table(sizes, hz, (0, -turn, turn))), None, None)
    channel = bus.channels[bus.voltage]
    assert (bus.nominal_hz, channel.rotation) == (hz, "abc" if turn > 0 else "acb")
    assert 1 / channel.scale == pytest.approx(100 * np.mean(sizes), rel=1e-3)
    kinds = {note.partition(":")[0] for note in notes}
    assert kinds & {"unbalance", "frequency", "polarity"} == {"unbalance"}


def test_one_phase_alone_is_a_single_phase(save):
    bus, samples, _ = open_plain(save(table((1, 0, 0))), None, None)
    assert samples.channels[bus.voltage] == pytest.approx(wave(samples.t, 60)[:, :1], abs=1e-3)


@pytest.mark.parametrize("phase", range(3))
def test_a_reversed_phase(save, phase):
    path, name = save(table(1 - 2 * np.eye(3)[phase])), f"V{'abc'[phase]}"
    bus, samples, notes = open_plain(path, None, None)
    assert samples.channels[bus.voltage] == pytest.approx(wave(samples.t, 60), abs=1e-3)
    assert f"polarity: '{name}' is reversed against the other two, so it is negated" in notes
    with pytest.raises(InputError, match=f"'{name}' is reversed") as error:
        open_case(path, save(BUS, "bus.toml"))
    advised = re.sub(r"abc = \[.*?\]", re.search(r"abc = \[.*?\]", str(error.value))[0], BUS)
    assert open_case(path, save(advised, "bus.toml")).record.channels["V"] == pytest.approx(
        wave(samples.t, 60), abs=1e-3
    )


def test_a_lost_phase_is_not_taken_for_a_peak_value(save):
    notes = "\n".join(open_case(save(table((1, 1, 0))), save(BUS, "bus.toml")).notes)
    assert "50 % negative sequence" in notes
    assert "as with one phase lost" in notes
    assert "peak" not in notes
