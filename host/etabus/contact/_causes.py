"""Why a device may not have answered."""

from __future__ import annotations

from dataclasses import replace

from etabus.core import DeviceError, Link
from etabus_hil import BOARDS, USUAL_BAUD, connect

_COMMON_BAUDS = (USUAL_BAUD, 9600, 19_200, 38_400, 57_600, 230_400, 460_800, 921_600, 1_000_000, 2_000_000)
_BRIEF_S = 0.25

_FIRMWARE = "The board runs other firmware, or waits in its boot loader: flash an image of 'etabus firmware', and reset"
_OTHER_READER = "A terminal, a debugger or ModemManager is reading the same port"


def likely_causes(target: str, link: Link, error: DeviceError) -> list[str]:
    """The likeliest first, beyond what the error says. A port that opens is greeted at the other common baud rates."""
    if target in BOARDS:
        return []
    local = "://" not in target
    if error.kind == "port":
        return [_other_ports(target), "The USB cable only charges, or the adapter has no driver"] if local else []
    if error.kind not in ("silent", "noisy"):
        return []
    if local and (baud := _answering_baud(target, link)):
        return [f"It answers at {baud} baud: give --baud {baud}"]
    rate = f"The image was built for another rate than {link.baud or USUAL_BAUD} baud, or for another clock"
    if error.kind == "noisy":
        return [rate, _FIRMWARE, _OTHER_READER, "There is no common ground, or the levels are RS-232 and not 3.3 V"]
    return [
        _FIRMWARE,
        "The board has no supply, or a debugger has halted it",
        "TX and RX are swapped or on other pins (the STM32 image has TX on PA2 and RX on PA3), or ground is missing",
        rate,
        *([f"It is another port. {_other_ports(target)}"] if local else []),
        _OTHER_READER,
    ]


def _answering_baud(target: str, link: Link) -> int | None:
    for baud in _COMMON_BAUDS:
        if baud != (link.baud or USUAL_BAUD):
            try:
                connect(target, replace(link, baud=baud, timeout_s=min(link.timeout_s, _BRIEF_S))).close()
            except DeviceError:
                continue
            return baud
    return None


def _other_ports(target: str) -> str:
    from serial.tools.list_ports import comports

    ports = [port for port in sorted(comports()) if port.device != target]
    names = [port.device + (f" ({port.description})" if port.description != "n/a" else "") for port in ports]
    return f"This machine has {', '.join(names) or 'no other serial port'}"
