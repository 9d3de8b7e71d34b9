"""The files that commands write, and the rows that they keep when a device fails."""

from __future__ import annotations

import contextlib
import hashlib
import itertools
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

import platformdirs

from etabus.analysis import Case
from etabus.common import Estimates, InputError, Record, file_errors, partial_name, write_files
from etabus.core import DeviceError, RunStopped
from etabus.records import belongs_to, format_bus, format_comtrade, format_estimates, format_record, format_truth

from ._terminal import emit

_RECORD_FILES = ("record.csv", "record.cfg", "record.dat")


def case_files(
    case: Case,
    folder: Path,
    *,
    base: tuple[float, float] = (230.0, 100.0),
    secondary: tuple[float, float] = (110.0, 1.0),
    binary: bool = False,
) -> dict[Path, str | bytes]:
    """A case as the files that `estimate` and `compare` read. Waveforms become COMTRADE, in kV, MVA, V and A."""
    bus = case.bus
    texts: dict[Path, str | bytes] = {}
    if isinstance(case.record, Record):
        texts[folder / "record.csv"] = format_record(case.record)
    else:
        parts, bus = format_comtrade(
            bus,
            case.record,
            base_kv=base[0],
            base_mva=base[1],
            secondary_v=secondary[0],
            secondary_a=secondary[1],
            trigger_s=min(case.events[0], case.record.t[-1]) if case.events else 0.0,
            station=case.name,
            binary=binary,
        )
        texts |= {folder / f"record{suffix}": content for suffix, content in parts.items()}
    texts[folder / "bus.toml"] = format_bus(bus)
    if truth := case.truth:
        texts[folder / "truth.csv"] = format_truth(truth)
    return texts


def truth_beside(record: Path) -> tuple[Path | None, list[str]]:
    """The truth.csv that `simulate` wrote with this record; or none and a note, if it went with a later record."""
    truth = record.with_name("truth.csv") if record.name else record
    with contextlib.suppress(OSError):
        if record.stem == "record" and truth.is_file():
            rival = record.with_suffix(".cfg" if record.suffix == ".csv" else ".csv")
            written = truth.stat().st_mtime
            if rival.is_file() and abs(rival.stat().st_mtime - written) < abs(record.stat().st_mtime - written):
                return None, [f"truth: {truth} is not used, as it was written with {rival}; pass --truth if it fits"]
            return truth, []
    return None, []


def save(texts: Mapping[Path, str | bytes], inputs: Iterable[Path | None] = ()) -> list[str]:
    """Write all or nothing, and never over one of the command's own inputs. Gives the names."""
    for source in filter(None, inputs):
        for path in texts:
            if belongs_to(path, source):
                raise InputError(f"{path}: is an input of this command; choose another output")
    write_files(texts)
    return [str(path) for path in texts]


def save_editable(
    folder: Path, texts: Mapping[Path, str | bytes], inputs: Iterable[Path | None] = ()
) -> tuple[list[str], list[str]]:
    """`save` for files in `folder` that users go on to edit. Gives the names, and a note for each file set aside.

    Checksums in the user's cache tell what an earlier run wrote. Anything else that would be replaced is kept under
    another name, and so is a record of the other kind, which would pass for that of a new truth.csv.
    """
    cache = Path(os.environ.get("ETABUS_CACHE") or platformdirs.user_cache_path("etabus"))
    ledger = cache / "written" / _checksum(os.path.realpath(folder))
    written = _read_ledger(ledger)
    kept: dict[Path, str | bytes] = {}
    notes = []
    for path, text in texts.items():
        name, new = path.relative_to(folder).as_posix(), _checksum(text)
        with file_errors(path, "write"):
            old = path.read_bytes() if path.is_file() else b""
        if old and _checksum(old) not in (new, written.get(name)):
            kept[aside := _aside(path)] = old
            notes.append(f"kept: {path} may hold your own edits, so it is now {aside}")
        written[name] = new
    save({**kept, **texts}, inputs)
    with contextlib.suppress(InputError):  # without it, the next run only keeps more than it needs to
        write_files({ledger: json.dumps(written)})
    for path in (folder / name for name in _RECORD_FILES if folder / "truth.csv" in texts):
        if path.is_file() and path not in texts:
            with file_errors(path, "write"):
                notes.append(f"kept: {path} is from an earlier run, so it is now {path.rename(_aside(path))}")
    return [str(path) for path in texts], notes


def _read_ledger(path: Path) -> dict[str, str]:
    """One that is absent or damaged vouches for nothing."""
    with contextlib.suppress(OSError, ValueError, TypeError, RecursionError):
        return dict(json.loads(path.read_bytes()))
    return {}


def _checksum(content: str | bytes) -> str:
    return hashlib.sha256(content.encode(errors="replace") if isinstance(content, str) else content).hexdigest()


def _aside(path: Path) -> Path:
    """NAME.bak, NAME.bak2 and so on: a suffix that no build and no command picks up."""
    names = (path.with_name(f"{path.name}.bak{number if number > 1 else ''}") for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


@contextlib.contextmanager
def keeping_rows(
    output: Path | None,
    inputs: Iterable[Path | None] = (),
    *,
    or_print: bool = False,
    as_csv: Callable[[Estimates], str] = format_estimates,
) -> Iterator[None]:
    """If the device fails in mid-run, keep its rows so far: beside `output`, which stays as it was, or else printed."""
    try:
        yield
    except RunStopped as error:
        if not len(error.estimates.t) or not (output or or_print):
            raise
        text = as_csv(error.estimates)
        try:
            if output:
                (place,) = save({_unused_name(output): text}, inputs)
            else:
                place = "standard output"
                emit(text)
        except InputError as second:
            raise DeviceError(f"{error}; those rows are lost: {second}", error.kind) from None
        raise DeviceError(f"{error}; those rows were written to {place}", error.kind) from None


def _unused_name(output: Path) -> Path:
    """A pipe or a device, which holds nothing to harm, is used as it is."""
    if output.exists() and not output.is_file():
        return output
    return partial_name(output)
