"""Records with no bus file."""

import re
from types import SimpleNamespace

import numpy as np
import pytest

from etabus.common import Channel, InputError
from opening import inspected, open_plain

ONE = "Time,Ia_mag [A],Ia_deg,Va_mag [kV],Va_deg,Freq\n" + "".join(
    f"{k / 50},5,0,{size},90,49.9\n" for k, size in enumerate([0, 0, 0, 0, 230, 230, 115, ""])
)
THREE = "t,A_mag,A_deg,B_mag,B_deg,C_mag,C_deg\n0,90,30,100,-90,110,150\n0.1,90,30,100,-90,110,150\n"


def test_the_only_voltage_is_scaled_by_its_live_size(save):
    bus, record, notes = open_plain(save(ONE), extra=["Freq"])
    assert (bus.voltage, bus.nominal_hz, bus.branches) == ("Va", 50, ())
    np.testing.assert_allclose(record.channels["Va"], [0, 0, 0, 0, 1j, 1j, 0.5j, np.nan], atol=1e-12)
    assert record.channels["Freq"].tolist() == [49.9] * 8
    assert notes == [
        "time: 'Time' in seconds, 50 rows a second",
        "missing: 1 of the rows of 'Va'",
        "voltage: Va, with 230 kV as 1 pu",
        "nominal: 50 Hz, from the column 'Freq'",
        "window: 40 ms (two cycles) assumed; pass --window if the PMU's is another",
    ]


def test_a_given_nominal_comes_first(save):
    assert open_plain(save(ONE), nominal_hz=60)[0].nominal_hz == 60


def test_three_phases_give_their_positive_sequence(save):
    bus, record, notes = open_plain(save(THREE), "a, b, c")
    assert record.channels[bus.voltage] == pytest.approx([np.exp(1j * np.pi / 6)] * 2)
    assert notes[1] == "voltage: the positive sequence of A,B,C, with 100 as 1 pu"
    assert notes[2].startswith("nominal: 60 Hz assumed")


@pytest.mark.parametrize(
    ("text", "voltage", "message"),
    [
        (THREE, None, "pass --voltage with one of 'A', 'B', 'C'"),
        (THREE, "A,B", "are two of three phases"),
        (THREE.replace("-90", "30").replace("150", "30"), "A,B,C", "are in phase"),
        (THREE, "D", "no channel 'D'"),
        ("t,V_re,V_im\n0,0,0\n1,,\n", None, "is zero, missing or marked as bad in every row"),
        ("t,f\n0,60\n1,60\n", None, "no phasor among t, f"),
    ],
)
def test_an_unclear_voltage_is_refused(save, text, voltage, message):
    with pytest.raises(InputError, match=re.escape(message)):
        open_plain(save(text), voltage)


def test_inspect_lists_phasors_and_other_columns(save):
    found = inspected(save(ONE))
    assert tuple(found.phasors) == (
        SimpleNamespace(name="Ia", columns=["Ia_mag [A]", "Ia_deg"], form="mag/deg", unit="A", magnitude=5, missing=0),
        SimpleNamespace(
            name="Va", columns=["Va_mag [kV]", "Va_deg"], form="mag/deg", unit="kV", magnitude=230, missing=1
        ),
    )
    assert (found.time_column, found.other_columns) == ("Time", ["Freq"])


def test_three_voltages_are_plain_only_as_the_phases_of_one(save):
    phases = THREE.replace("A_", "Va_").replace("B_", "Vb_").replace("C_", "Vc_")
    assert open_plain(save(phases))[0].voltage == "Va,Vb,Vc"
    with pytest.raises(InputError, match="the voltage is not plain"):
        open_plain(save(phases.replace("-90", "28").replace("150", "33")))


def test_a_rate_of_50_hz_systems_settles_the_nominal(save):
    assert open_plain(save("t,V_re,V_im\n0,1,0\n0.04,1,0\n0.08,1,0\n"))[0].nominal_hz == 50


def test_a_bus_file_takes_three_phasors_too(read):
    record = read(THREE, channels={"V": Channel(abc=("A", "C", "B"), rotation="acb", scale=0.01)})
    assert record.channels["V"] == pytest.approx([np.exp(1j * np.pi / 6)] * 2)
    with pytest.raises(InputError, match="V turns backwards"):
        read(THREE, channels={"V": Channel(abc=("A", "C", "B"))})
