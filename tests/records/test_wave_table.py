"""Three phases in a CSV file."""

import numpy as np
import pytest

from etabus.common import Branch, Bus, Channel, InputError
from etabus.records import read_samples
from opening import inspected, is_sampled, open_plain
from recorder import wave


def table(header="t,Va,Vb,Vc", rate=1920, hz=60, rows=range(400), start=0, more="", per_second=1):
    t = np.array(rows) / rate
    lines = (
        f"{(start + at) * per_second:.6f},{a:.4f},{b:.4f},{c:.4f}{more}\n"
        for at, (a, b, c) in zip(t, 100 * wave(t, hz), strict=True)
    )
    return f"{header}\n" + "".join(lines)


@pytest.mark.parametrize(
    ("text", "hz", "rate"),
    [
        (table(), 60, 1920),
        (table("t,V_a,V_b,V_c", rate=600), 60, 720),
        (table("Time [ms],UL1 [kV],UL2 [kV],UL3 [kV]", rate=4000, hz=50, per_second=1000), 50, 4000),
        (table(rate=5000).replace(",", ";").replace(".", ",").encode("utf-16"), 60, 5040),
    ],
    ids=["plain", "slow", "units", "spreadsheet"],
)
def test_the_voltage_and_its_nominal_frequency_are_found(save, text, hz, rate):
    assert is_sampled(save(text))
    bus, samples, _ = open_plain(save(text))
    assert (bus.nominal_hz, samples.rate) == (hz, rate)
    assert samples.channels[bus.voltage][8:] == pytest.approx(wave(samples.t[8:], hz), abs=1e-3)


def test_seconds_keep_their_start_and_a_gap_is_missing(save):
    bus, samples, _ = open_plain(save(table(start=-0.1, rows=[*range(200), *range(220, 400)])))
    assert samples.t[0] == -0.1
    values = samples.channels[bus.voltage]
    assert np.isnan(values[200:220]).all()
    assert values[230:] == pytest.approx(wave(samples.t[230:] + 0.1, 60), abs=1e-4)


def test_columns_of_any_name_are_told_by_their_swing(save):
    path = save(table("t,CH1,CH2,CH3,note", more=",fine"))
    assert is_sampled(path)
    with pytest.raises(InputError, match=r"pass --voltage with one of 'CH1', 'CH2', 'CH3'"):
        open_plain(path)
    assert open_plain(path, "CH1,CH2,CH3")[0].nominal_hz == 60
    found = inspected(path)
    assert ([analog.name for analog in found.analog], found.other_columns[-1]) == (["CH1", "CH2", "CH3"], "note")


def test_a_bus_names_the_time_and_a_breaker(save):
    path = save(table("clock,Va,Vb,Vc,Wa,Wb,Wc,CB", more=",0,0,0,open"))
    branches = [Branch(neighbor="W", x=0.1, closed="CB")]
    bus = Bus(nominal_hz=60, voltage="V", time="clock", branches=branches, channels={"V": Channel(scale=0.01)})
    assert is_sampled(path, bus)
    samples, notes = read_samples(path, bus)
    assert samples.channels["V"] == pytest.approx(wave(samples.t, 60), abs=1e-5)
    assert not samples.channels["CB"].any()
    assert "voltage: W is never a live three-phase voltage in this record" in notes


@pytest.mark.parametrize(
    "text",
    [
        table("t,V_re,V_im,f"),
        table(rate=120),
        "t,x,y\n" + "".join(f"{k / 1000},{np.cos(k / 200)},{np.sin(k / 200)}\n" for k in range(4000)),
    ],
    ids=["phasors", "too slow", "phasors of any name"],
)
def test_what_is_not_waveforms(save, text):
    assert not is_sampled(save(text))
