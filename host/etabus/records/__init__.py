"""Bus files and records on disk: reading them as people have them, and writing them back."""

from ._busfile import format_bus, load_bus
from ._cells import cell_text, text_cell
from ._comtrade import belongs_to, format_comtrade
from ._draft import draft_bus, draft_named
from ._format import format_estimates, format_record, format_truth
from ._inspect import inspect_record
from ._inventory import Gap, Inventory, PhasorInfo
from ._phasors import live_magnitude
from ._plain import USUAL_WINDOW_CYCLES, open_plain
from ._read import read_record, read_truth
from ._sampled import is_sampled, open_plain_samples, read_samples
from ._waveforms import SampledInventory

__all__ = [
    "USUAL_WINDOW_CYCLES",
    "Gap",
    "Inventory",
    "PhasorInfo",
    "SampledInventory",
    "belongs_to",
    "cell_text",
    "draft_bus",
    "draft_named",
    "format_bus",
    "format_comtrade",
    "format_estimates",
    "format_record",
    "format_truth",
    "inspect_record",
    "is_sampled",
    "live_magnitude",
    "load_bus",
    "open_plain",
    "open_plain_samples",
    "read_record",
    "read_samples",
    "read_truth",
    "text_cell",
]
