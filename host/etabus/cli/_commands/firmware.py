"""`etabus firmware`."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .. import _options as options
from .._terminal import remark, say, say_json, working

if TYPE_CHECKING:
    from etabus.contact import Contact
    from etabus_hil import Board, CustomFile, Link


def firmware(
    context: typer.Context,
    output: options.Folder = Path("out/firmware"),
    target: Annotated[
        list[str] | None,
        options.option("--target", "NAME", "qemu-m0, qemu-m3, qemu-m4f, qemu-stm32f4, qemu-rv32 or model; repeat it."),
    ] = None,
    baud: Annotated[int, options.option("--baud", "N", "The rate of the board's UART.")] = 115_200,
    port: Annotated[
        Path | None, options.option("--port", "DIR", "Build for your own board, from this folder's C and memory.ld.")
    ] = None,
    cpu: Annotated[str | None, options.option("--cpu", "NAME", "With --port: m0, m3, m4f, m7f or rv32.")] = None,
    method: Annotated[
        str | None, options.option("--method", "FILE", "Build in your own .c file, beside our methods.")
    ] = None,
    check: Annotated[
        str | None, options.option("--check", "PORT", "Build nothing, but test the device at this port or target.")
    ] = None,
    timeout: Annotated[float, options.option("--timeout", "S", "With --check: how long to wait for an answer.")] = 2.0,
    as_json: options.Json = False,
) -> None:
    """Build the firmware, as .elf and .bin, or check a device that has it.

    The image of qemu-stm32f4 is also for the Nucleo-F401RE, F411RE and F446RE, and that of qemu-m0 for a micro:bit v1.
    Once it is flashed, --check says whether the board answers and computes as this machine does. Then give its serial
    port to any command as --target.

    \b
    Examples:
      etabus firmware --target qemu-stm32f4 -o out/firmware
      etabus firmware --port myboard --cpu m4f --baud 921600
      etabus firmware --target qemu-stm32f4 --method examples/zero_crossing.c
      etabus firmware --check /dev/ttyACM0
    """
    from etabus.common import InputError, write_files
    from etabus_hil import DeviceError, Link, build_firmware

    try:
        link = Link(baud=baud if options.is_given(context, "baud") else None, timeout_s=timeout)
    except ValueError as error:
        raise InputError(str(error)) from None
    if check is not None:
        options.refuse(
            context, ("output", "target", "port", "cpu", "method"), "is for building, and does not go with --check"
        )
        raise typer.Exit(0 if _check(check, link, as_json=as_json) else 1)
    options.refuse(context, ["timeout"], "needs --check")
    boards = _built_in(target) if port is None and cpu is None else _own(port, cpu, target)
    with working("Building the firmware"):
        custom = _custom(method)
        try:
            built = {
                output / f"etabus-{name}{path.suffix}": path
                for name, board in boards.items()
                for path in build_firmware(board, baud, custom)
            }
        except DeviceError as error:
            if error.kind == "method":
                raise InputError(str(error)) from None
            if error.kind == "build" and (port or "#error" in str(error)):  # that is how a port refuses a baud rate
                raise InputError(f"{port}: {error}" if port else str(error)) from None
            raise
        write_files({path: source.read_bytes() for path, source in built.items()})
        if (program := output / "etabus-model") in built and program.is_file():
            mode = program.stat().st_mode
            program.chmod(mode | (mode & 0o444) >> 2)  # whoever may read it may run it
    if as_json:
        say_json({"baud": baud, "files": [str(path) for path in built]})
    else:
        say(*(f"wrote {path} ({source.stat().st_size:,} bytes)" for path, source in built.items()))


def _custom(method: str | None) -> CustomFile | None:
    """Every image has the core's own methods, so those add nothing."""
    if method is None:
        return None
    from etabus.common import InputError
    from etabus.core import find_method, load_program

    found = find_method(method)
    if found.family == "annex" or (found.path and found.path.suffix.lower() != ".c"):
        raise InputError(f"{method}: only a method in C can go into firmware")
    return load_program(found.path).c if found.path else None


def _built_in(targets: list[str] | None) -> dict[str, Board]:
    from etabus.common import InputError, suggest
    from etabus_hil import BOARDS

    for name in targets or ():
        if name not in BOARDS:
            raise InputError(f"there is no firmware for the target '{name}'; {suggest(name, BOARDS)}")
    chosen = targets or [name for name, board in BOARDS.items() if board.cpu]
    return {name.removeprefix("qemu-"): BOARDS[name] for name in chosen}


def _own(port: Path | None, cpu: str | None, targets: list[str] | None) -> dict[str, Board]:
    from etabus.common import InputError, check_known
    from etabus_hil import CPUS, Board

    if port is None or cpu is None or targets:
        raise InputError("--port and --cpu go together, in place of --target")
    check_known("processor", cpu, CPUS)
    if not (port / "memory.ld").is_file() or not any(port.glob("*.c")):
        raise InputError(f"{port}: a port is a folder with memory.ld and at least one .c file")
    return {port.resolve().name: Board(port=port, cpu=cpu)}


def _check(target: str, link: Link, *, as_json: bool) -> bool:
    """Whether the device answers with the same bits as this machine."""
    from etabus.common import InputError
    from etabus.contact import check_device, likely_causes
    from etabus.core import DeviceError, check_target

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
        say(f"{target}: the device answers", *_contact_lines(contact))
    if contact.problem:
        remedy = (
            "its sources are ours, so check its compiler's flags (-ffp-contract=off, and no fast math)"
            if contact.same_build
            else "flash an image from this installation's 'etabus firmware'"
        )
        remark(f"etabus: {target}: its fixed point does not match this machine's; {remedy}")
    return not contact.problem


def _contact_lines(contact: Contact) -> Iterator[str]:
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
