"""Where the C may run."""

from __future__ import annotations

from dataclasses import replace

import etabus_hil
from etabus.common import InputError, suggest
from etabus_hil import BOARDS, Link

from ._methods import Method

TARGETS = ("native", *BOARDS)


def check_target(target: str, link: Link, method: Method | None = None) -> None:
    """Raise `InputError` unless the target is known or like a port, and takes this link and method. It opens none."""
    file = method and method.path
    if target == "native":
        if (replace(link, timeout_s=Link.timeout_s) if file else link) != Link():  # a file's step has a time-out too
            raise InputError("the target 'native' has no serial link to set up; choose one that has, such as 'model'")
        return
    try:
        etabus_hil.check_target(str(target), link)
    except LookupError:
        raise InputError(
            f"the target '{target}' is not known, nor a device path or a pyserial URL; {suggest(str(target), TARGETS)}"
        ) from None
    except ValueError as error:
        raise InputError(str(error)) from None
    if file and file.suffix.lower() != ".c":
        raise InputError(f"{file}: a method in Python runs on the target 'native' only; for '{target}', write it in C")
