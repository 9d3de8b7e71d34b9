"""Bus files and records on disk: reading them as people have them, and writing them back.

A format only decodes its file into a `Recording`. All that follows is the same for every format.
"""

from ._busfile import format_bus, load_bus
from ._draft import draft_bus
from ._formats import belongs_to, cell_text, format_comtrade, text_cell
from ._inspect import describe
from ._open import open_records
from ._phases import live_magnitude
from ._read import read_bus, read_plain, read_record, read_samples, read_truth
from ._recording import Recording
from ._write_csv import format_estimates, format_record, format_truth

__all__ = [
    "Recording",
    "belongs_to",
    "cell_text",
    "describe",
    "draft_bus",
    "format_bus",
    "format_comtrade",
    "format_estimates",
    "format_record",
    "format_truth",
    "live_magnitude",
    "load_bus",
    "open_records",
    "read_bus",
    "read_plain",
    "read_record",
    "read_samples",
    "read_truth",
    "text_cell",
]
