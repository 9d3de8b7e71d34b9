"""Options that several commands take together as one parameter, and what each group is turned into."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, get_type_hints

import typer

from . import _options as options
from ._options import option

if TYPE_CHECKING:
    from etabus.analysis import Setup
    from etabus.core import Link
    from etabus.signals import Chain, Waveform


class Group:
    """Each field is an option. A subclass may describe one otherwise, or leave it out with `field(init=False)`."""


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer should see it: with the options of each `Group` in place of that parameter."""
    own = inspect.signature(command, eval_str=True).parameters
    groups = {
        name: _options_of(own[name].annotation)
        for name, each in own.items()
        if isinstance(each.annotation, type) and issubclass(each.annotation, Group)
    }

    @functools.wraps(command)
    def flat(**given: object) -> None:
        for name, members in groups.items():
            given[name] = own[name].annotation(**{each.name: given.pop(each.name) for each in members})
        command(**given)

    shown = [each.replace(kind=each.KEYWORD_ONLY) for name in own for each in groups.get(name, [own[name]])]
    flat.__signature__ = inspect.Signature(shown)  # type: ignore[attr-defined]
    flat.__annotations__ = {each.name: each.annotation for each in shown}
    return flat


@functools.cache
def _options_of(group: type) -> list[inspect.Parameter]:
    hints = get_type_hints(group, include_extras=True)
    return [each.replace(annotation=hints[name]) for name, each in inspect.signature(group).parameters.items()]


@dataclass(kw_only=True)
class Choice(Group):
    """Which estimator, and where it runs."""

    method: options.Method = "eta"
    numeric: options.Numeric = "float"
    target: Annotated[
        str,
        option(
            "--target",
            "NAME",
            "Where the C runs: native, model, qemu-m0, qemu-m3, qemu-m4f, qemu-stm32f4, qemu-rv32, "
            "or a board's port or pyserial URL.",
        ),
    ] = "native"
    bandwidth: options.Bandwidth = None
    damping: options.Damping = None

    def setup(self) -> Setup:
        from etabus.analysis import Setup

        return Setup(
            method=self.method,
            numeric=self.numeric,
            target=self.target,
            bandwidth_hz=self.bandwidth,
            damping=self.damping,
        )


@dataclass(kw_only=True)
class Serial(Group):
    """How a target is reached."""

    baud: Annotated[int | None, option("--baud", "N", "A board's baud rate, if not 115200. Also paces the model.")] = (
        None
    )
    batch: Annotated[int | None, option("--batch", "N", "The most steps in one round trip; 1 is lockstep.")] = None
    real_time: Annotated[
        bool, typer.Option("--real-time", help="Send each step when it is due, and count late answers.")
    ] = False
    link_faults: Annotated[
        float, option("--link-faults", "P", "The chance that a byte is dropped, flipped or inserted.")
    ] = 0.0
    timeout: Annotated[float, option("--timeout", "S", "How long a request may go unanswered, resends included.")] = 5.0

    def link(self) -> Link:
        from etabus.common import InputError
        from etabus.core import Link

        try:
            return Link(
                baud=self.baud,
                batch=self.batch,
                real_time=self.real_time,
                faults=self.link_faults,
                timeout_s=self.timeout,
            )
        except ValueError as error:
            raise InputError(str(error)) from None


@dataclass(kw_only=True)
class Unpaced(Serial):
    """For a command that has no clock to keep to, or has its own."""

    real_time: bool = field(default=False, init=False)


@dataclass(kw_only=True)
class Unbatched(Unpaced):
    """For a command that settles for itself how many steps go in a round trip."""

    batch: int | None = field(default=None, init=False)


@dataclass(kw_only=True)
class Flaws(Group):
    """What is wrong with a scenario's instruments, besides their noise and their window."""

    ratio_error: Annotated[
        float, option("--ratio-error", "X", "The largest ratio error of a channel; 0.003 is 0.3 %.")
    ] = 0.0
    phase_error: Annotated[float, option("--phase-error", "DEG", "The largest phase error of a channel.")] = 0.0
    lost_frames: Annotated[float, option("--lost-frames", "P", "The chance that a frame of one PMU is lost.")] = 0.0
    neighbor_delay: Annotated[
        float, option("--neighbor-delay", "S", "How much older than stamped the neighbors are.")
    ] = 0.0
    vt_loss: Annotated[
        tuple[float, float] | None, option("--vt-loss", "START END", "The local VT reads zero between these times.")
    ] = None

    def chain(self, noise: float, window_s: float, seed: int) -> Chain:
        from etabus.signals import Chain

        return Chain(
            noise=noise,
            ratio_error=self.ratio_error,
            phase_error_deg=self.phase_error,
            window_s=window_s,
            lost_frames=self.lost_frames,
            neighbor_delay_s=self.neighbor_delay,
            vt_loss=self.vt_loss,
            seed=seed,
        )


@dataclass(kw_only=True)
class Sampling(Group):
    """The options that ask for waveforms."""

    samples: Annotated[
        int | None, option("--samples", "N", "Make waveforms, with 12 to 256 samples a cycle; usually 64.")
    ] = None
    harmonic: Annotated[
        list[str] | None, option("--harmonic", "ORDER:SIZE", "Such as 5:0.01 for 1 % of fifth; repeat it for more.")
    ] = None
    unbalance: Annotated[float | None, option("--unbalance", "X", "The negative sequence; 0.02 is 2 %.")] = None
    dc_offset: Annotated[float | None, option("--dc-offset", "PU", "The largest constant offset of a phase.")] = None
    dc_decay: Annotated[
        float | None, option("--dc-decay", "S", "The time constant of the currents' offset after an event.")
    ] = None
    adc_bits: Annotated[
        int | None, option("--adc-bits", "N", "Round and clip the samples as an ADC of 4 to 32 bits does.")
    ] = None

    def waveform(self, context: typer.Context, *, implied: bool) -> Waveform | None:
        """The settings, if any of these options is given, or else something `implied` waveforms."""
        from etabus.signals import Waveform

        settings: dict[str, Any] = {
            "samples_a_cycle": self.samples,
            "harmonics": _harmonics(self.harmonic or ()) or None,
            "unbalance": self.unbalance,
            "dc_offset": self.dc_offset,
            "dc_decay_s": self.dc_decay,
            "bits": self.adc_bits,
        }
        given = {key: value for key, value in settings.items() if value is not None}
        if not (given or implied):
            return None
        options.refuse(context, ("rate", "window"), "is for phasors, and other options ask for waveforms")
        return Waveform(**given)


def _harmonics(texts: Iterable[str]) -> dict[int, float]:
    from etabus.common import InputError

    sizes = {}
    for text in texts:
        try:
            head, tail = text.split(":")
            order, size = int(head), float(tail)
        except ValueError:
            raise InputError(f"--harmonic takes an order and a size, such as 5:0.01 for 1 %, not '{text}'") from None
        if order in sizes:
            raise InputError(f"--harmonic gives the order {order} twice")
        sizes[order] = size
    return sizes
