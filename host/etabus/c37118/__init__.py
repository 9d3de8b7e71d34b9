"""IEEE C37.118.2 synchrophasor frames: reading them, aligning their streams, and captures. See docs/c37118.md."""

from ._align import Aligner, Row
from ._capture import is_capture
from ._channels import Selection, Tap
from ._config import Config, Station
from ._decoder import Decoder
from ._frames import Command, Frame, Kind, Splitter, make_command, make_frame
from ._inspect import CaptureInventory, inspect_capture
from ._plain import open_plain_capture
from ._read import read_capture
from ._stamps import stamp_trouble

__all__ = [
    "Aligner",
    "CaptureInventory",
    "Command",
    "Config",
    "Decoder",
    "Frame",
    "Kind",
    "Row",
    "Selection",
    "Splitter",
    "Station",
    "Tap",
    "inspect_capture",
    "is_capture",
    "make_command",
    "make_frame",
    "open_plain_capture",
    "read_capture",
    "stamp_trouble",
]
