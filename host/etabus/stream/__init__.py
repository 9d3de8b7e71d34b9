"""Live IEEE C37.118 streams: subscribing, estimating, serving, and playing a scenario. See docs/stream.md."""

from ._log import CaptureLog, CsvLog
from ._player import Player
from ._readout import readout
from ._run import Batch, LiveRun
from ._server import Publisher
from ._sockets import Address, Loop

__all__ = ["Address", "Batch", "CaptureLog", "CsvLog", "LiveRun", "Loop", "Player", "Publisher", "readout"]
