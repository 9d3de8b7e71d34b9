"""Keeping what a device had answered before it failed."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from etabus.common import Estimates, InputError, partial_name
from etabus.core import DeviceError, RunStopped
from etabus.records import format_estimates

from ._files import save
from ._terminal import emit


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
