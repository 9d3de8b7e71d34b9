"""The error that users see, and the checks and helpers that word it."""

from __future__ import annotations

import contextlib
import difflib
import errno
import numbers
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

LARGEST = 1e9  # per unit: far past any network, and small enough that no admittance overflows


class InputError(ValueError):
    """A file, an option or an argument cannot be used. The message names the file, the place and the cause."""


@contextlib.contextmanager
def located(place: object, joint: str = ": ") -> Iterator[None]:
    """Put a file, or a place in one, before an error's message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}{joint}{error}") from None


@contextlib.contextmanager
def file_errors(path: Path, action: str) -> Iterator[None]:
    """Turn the system's refusal to "read" or "write" a file into an `InputError`."""
    try:
        yield
    except OSError as error:
        cause = "part of its path is a file, not a folder" if error.errno == errno.ENOTDIR else error.strerror
        raise InputError(f"{path}: cannot {action}: {cause}") from None


def check_known(what: str, name: str, known: Collection[str]) -> None:
    """For a choice made by an option or an argument, such as the "method"."""
    if name not in known:
        raise InputError(f"the {what} '{name}' is not known; {suggest(str(name), known)}")


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or a few to choose from."""
    names = list(known)
    folded = {name.casefold(): name for name in names}
    if nearest := difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=0.7):
        return f"did you mean '{folded[nearest[0]]}'?"
    if not names:
        return "there is none to choose from"
    return "choose from " + ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")


def check_number(key: str, value: object, low: float, high: float) -> None:
    """This and the next two check one field of a table, and begin their message with its key."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not low <= float(value) <= high:
        raise InputError(f"{key}: must be a number from {low:g} to {high:g}, not {value}")


def check_choice(key: str, value: str, known: tuple[str, ...]) -> None:
    if value not in known:
        raise InputError(f'{key}: "{value}" is not known; {suggest(str(value), known)}')


def check_names(owner: object, *required: str, optional: tuple[str, ...] = ()) -> None:
    for key in (*required, *optional):
        name = getattr(owner, key)
        if not (isinstance(name, str) and name.strip()) and (name is not None or key in required):
            raise InputError(f"{key}: must be a name, not {name!r}")
