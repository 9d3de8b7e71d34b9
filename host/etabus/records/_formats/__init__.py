"""The formats. Each is a module with one function that decodes a file into a `Recording`, and a line in `_FORMATS`."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from pathlib import Path

from etabus.common import InputError

from .._recording import Recording
from ._capture import decode_capture, is_capture
from ._comtrade import belongs_to, decode_comtrade, format_comtrade, is_comtrade
from ._csv import decode_csv
from ._mat import decode_mat, is_mat
from ._table import cell_text, text_cell

__all__ = ["belongs_to", "cell_text", "decode", "format_comtrade", "text_cell"]

# What tells the format by a file's name and first bytes, and what decodes it, given the names that its time may have.
_FORMATS: tuple[tuple[Callable[[Path, bytes], bool], Callable[[Path, Sequence[str]], Recording]], ...] = (
    (lambda path, _: is_comtrade(path), lambda path, _: decode_comtrade(path)),
    (is_mat, decode_mat),
    (is_capture, lambda path, _: decode_capture(path)),
)
_NOT_READ = (  # first bytes, suffixes, and what to say
    (b"PAR1", ".parquet .pq", "a Parquet file; save it as CSV, as with pandas.read_parquet(...).to_csv(...)"),
    (b"ARROW1", ".feather .arrow", "an Arrow file; save it as CSV, as with pandas.read_feather(...).to_csv(...)"),
    (b"\x89HDF", ".h5 .hdf5 .nc", "an HDF5 file; save its channels as CSV"),
    (b"\x93NUMPY", ".npy .npz", "a NumPy file; save it as CSV with a header, as with numpy.savetxt"),
    (b"TDSm", ".tdms", "a LabVIEW TDMS file; export it as CSV"),
    (b"SQLite format", ".sqlite", "an SQLite database; export its table as CSV"),
    (b"\x40\x14\x11\x4a", ".pqd .pqdif", "a PQDIF file; export it as COMTRADE or CSV"),
    (b"\xd0\xcf\x11\xe0", ".xlsx .xlsm .xls .ods", "a spreadsheet; save it as CSV"),
    (b"PK\x03\x04", ".zip", "an archive or a spreadsheet; unpack it, or save it as CSV"),
    (b"\x1f\x8b", ".gz .7z .bz2 .xz .zst .rar", "an archive; unpack it"),
)
_HEAD_BYTES = 2**17


def decode(path: Path, times: Sequence[str]) -> Recording:
    """A file that is in no other format is taken for CSV."""
    head = b""
    with contextlib.suppress(OSError):
        if path.is_file():  # looking into a pipe would eat its start
            with path.open("rb") as file:
                head = file.read(_HEAD_BYTES)
    for start, suffixes, what in _NOT_READ:
        if head.startswith(start) or path.suffix.lower() in suffixes.split():
            raise InputError(f"{path}: is {what}")
    return next((decoder for fits, decoder in _FORMATS if fits(path, head)), decode_csv)(path, times)
