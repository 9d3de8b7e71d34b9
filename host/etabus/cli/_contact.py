"""What `etabus firmware --check` prints."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

from etabus.common import InputError
from etabus.contact import Contact, check_device, likely_causes
from etabus.core import DeviceError, Link, check_target

from ._terminal import remark, say, say_json, working


def report_contact(target: str, link: Link, *, as_json: bool) -> bool:
    """Whether the device answers with the same bits as this machine."""
    if target == "native":
        raise InputError("--check takes a serial port, or a target that has one, such as 'model'")
    check_target(target, link)
    try:
        with working(f"Checking {target}"):
            contact = check_device(target, link)
    except DeviceError as error:
        with working("Looking for the cause"):
            causes = likely_causes(target, link, error)
        remark(f"etabus: {error}", *["Likely causes:"] * bool(causes), *(f"- {cause}" for cause in causes))
        if as_json:
            say_json({"port": target, "answered": False, "passed": False, "error": str(error), "causes": causes})
        return False
    if as_json:
        say_json({"port": target, "answered": True, "passed": not contact.problem, **dataclasses.asdict(contact)})
    else:
        say(f"{target}: the device answers", *_lines(contact))
    if contact.problem:
        remedy = (
            "its sources are ours, so check its compiler's flags (-ffp-contract=off, and no fast math)"
            if contact.same_build
            else "flash an image from this installation's 'etabus firmware'"
        )
        remark(f"etabus: {target}: its fixed point does not match this machine's; {remedy}")
    return not contact.problem


def _lines(contact: Contact) -> Iterator[str]:
    device = contact.identity
    sources = "this installation's sources" if contact.same_build else "not known to be this installation's sources"
    yield f"firmware: release {device.release} on {device.board}, build {device.build} ({sources})"
    channels = f", {device.most_channels} three-phase inputs" if device.most_channels else ""
    yield (
        f"limits: {device.most_neighbors} neighbors, {device.most_branches} branches, "
        f"{device.most_currents} currents{channels}, messages of {device.most_message} bytes"
    )
    yield f"fixed point: {contact.problem or f'the same bits as here, in {contact.steps} steps on phasors and samples'}"
    if median_ms := contact.round_trip_median_ms:
        yield (
            f"round trip: {median_ms:.3g} ms, at most {contact.round_trip_max_ms:.3g}, "
            f"so {1e3 / median_ms:,.0f} steps a second with {contact.neighbors} neighbors; {contact.resends} resent"
        )
