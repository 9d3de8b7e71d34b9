"""What the STM32F4 port writes to its registers, held to the limits of the F401, the slowest chip that it serves."""

import subprocess

import pytest

from support import ROOT

PORTS, CHIP = ROOT / "firmware_model/ports", ROOT / "tests/hil/stm32f4"


@pytest.fixture(scope="module")
def chip(tmp_path_factory):
    """The registers by address, as they are when the port first sleeps."""
    program = tmp_path_factory.mktemp("stm32f4") / "chip"
    folders = [f"-I{folder}" for folder in (PORTS / "bare_metal", PORTS / "cortex_m", ROOT / "firmware_model/src")]
    sources = [PORTS / "stm32f4/port.c", CHIP / "chip.c"]
    subprocess.run(["cc", *folders, "-include", CHIP / "chip.h", *sources, "-o", program], check=True)
    printed = subprocess.run(program, capture_output=True, text=True, check=True, timeout=60).stdout
    return {name: int(value) for name, value in map(str.split, printed.splitlines())}


def field(value, low, width):
    return value >> low & (1 << width) - 1


def test_the_clocks_are_within_the_data_sheet_and_give_the_baud_rate(chip):
    pll, configuration = chip["40023804"], chip["40023808"]
    assert (field(pll, 22, 1), field(configuration, 2, 2)) == (0, 2)  # from the internal oscillator, through the PLL
    reference_hz = 16e6 / field(pll, 0, 6)
    oscillator_hz = reference_hz * field(pll, 6, 9)
    core_hz = oscillator_hz / (2 + 2 * field(pll, 16, 2))
    assert 1e6 <= reference_hz <= 2e6
    assert 192e6 <= oscillator_hz <= 432e6
    assert oscillator_hz / field(pll, 24, 4) <= 48e6
    assert field(pll, 28, 3) == 2  # the F446's further divider, which must not become 0
    assert (field(configuration, 4, 4), core_hz, chip["timer_hz"]) == (0, 84e6, 84e6)
    assert core_hz <= 30e6 * (1 + field(chip["40023C00"], 0, 4))  # the flash's wait states

    bus_hz = core_hz / 2 ** max(field(configuration, 10, 3) - 3, 0)
    assert bus_hz <= 42e6
    assert bus_hz / chip["40004408"] == pytest.approx(115_200, rel=0.005)


def test_usart2_has_the_pins_of_the_virtual_com_port_and_no_other_pin_changes(chip):
    assert (field(chip["40023830"], 0, 1), field(chip["40023840"], 17, 1), chip["interrupt"]) == (1, 1, 38)
    assert (chip["40020000"], chip["40020020"]) == (0xA8000000 | 0b1010 << 4, 0x7700)


def test_debug_in_sleep_is_on_before_the_first_sleep(chip):
    assert field(chip["E0042004"], 0, 1) == 1
