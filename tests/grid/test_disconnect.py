"""A machine or a converter that leaves the grid, and a converter's own synthetic inertia."""

import numpy as np
import pytest

from etabus.common import InputError
from etabus.grid import simulate
from etabus.theory import frequency_divider

OFF = {"kind": "disconnect", "at_s": 0.102, "bus": 3}


@pytest.mark.parametrize("converter", [[], [{"bus": 3, "rating": 1.25}]], ids=["machine", "converter"])
def test_it_gives_no_current_and_eta_stays_exact(scenario, slope_error, converter):
    run = simulate(scenario(OFF, converter=converter), 2000)
    current, after = run.at(3)[1].channels["I3"], run.t > 0.102
    assert abs(current[0]) > 0.8
    assert np.abs(current[after]).max() < 1e-8
    assert run.eta[-1, 4].imag < -1
    assert slope_error(run) < 1e-3


def test_it_has_no_part_in_the_centre_of_inertia_or_in_the_divider(scenario):
    run = simulate(scenario(OFF), 1000)
    others = (23.64 * run.rotor_omega(1) + 6.4 * run.rotor_omega(2)) / (23.64 + 6.4)
    np.testing.assert_allclose(run.coi_omega, others, atol=1e-9)
    turned = np.unwrap(np.angle(run.voltage[:, 0] / run.referred_to_coi().voltage[:, 0]))
    np.testing.assert_allclose(np.gradient(turned, run.t)[1:-1], others[1:-1], atol=5e-3)
    assert frequency_divider(run, 3).omega[-1] == pytest.approx(run.eta[-1, 2].imag, rel=0.1)


def test_the_last_machine_must_stay(scenario):
    with pytest.raises(InputError, match=r"\[\[event\]\] 3: disconnecting the machine at bus 3 leaves buses 1, 2"):
        scenario(*({**OFF, "bus": bus} for bus in (1, 2, 3)))
    with pytest.raises(InputError, match="already disconnected"):
        scenario(OFF, OFF)


def test_synthetic_inertia_gives_the_energy_that_a_rotor_would(scenario):
    battery = {"bus": 8, "rating": 0.5, "p": 0, "p_min": -0.5, "droop": 1000, "h": 10, "t_p": 0.02, "pll_hz": 2}
    run = simulate(scenario(OFF, converter=[battery], duration_s=1.5))
    fall = run.coi_omega[-1] / (2 * np.pi * 60)
    assert run.converter_power(8).sum() / run.rate == pytest.approx(-2 * 10 * 0.5 * fall, rel=0.1)
