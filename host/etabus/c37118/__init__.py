"""IEEE C37.118.2 synchrophasor frames: reading them, aligning their streams, and captures. See docs/c37118.md."""

from ._align import Aligner, Row
from ._capture import open_capture
from ._channels import Selection, Tap, labels
from ._config import Config, Station, is_good, is_synced, stamp_trouble
from ._decoder import Decoder
from ._frames import Command, Frame, Kind, Splitter, make_command, make_frame

__all__ = [
    "Aligner",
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
    "is_good",
    "is_synced",
    "labels",
    "make_command",
    "make_frame",
    "open_capture",
    "stamp_trouble",
]
