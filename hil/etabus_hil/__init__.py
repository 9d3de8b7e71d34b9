"""Reaching the etabus firmware over a serial line: as a process, in an emulator or on a board. See docs/hil.md."""

from ._build import BOARDS, Board, build_firmware, build_library, cached_build
from ._device import Device, connect
from ._link import USUAL_BAUD, DeviceError, Link, LinkReport
from ._meter import Meter
from ._process import Tethered
from ._protocol import Configuration, Identity
from ._sources import CustomFile, digest, source_files, source_path
from ._targets import check_target, check_tools
from ._toolchains import CPUS

__all__ = [
    "BOARDS",
    "CPUS",
    "USUAL_BAUD",
    "Board",
    "Configuration",
    "CustomFile",
    "Device",
    "DeviceError",
    "Identity",
    "Link",
    "LinkReport",
    "Meter",
    "Tethered",
    "build_firmware",
    "build_library",
    "cached_build",
    "check_target",
    "check_tools",
    "connect",
    "digest",
    "source_files",
    "source_path",
]
