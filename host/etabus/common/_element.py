"""The settings of a relay's frequency elements."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ._errors import InputError, check_choice, check_names, check_number

ElementKind = Literal["81U", "81O", "81R"]


class Kind(NamedTuple):
    """Its name in C, the side of the setting on which it picks up, and the setting's unit."""

    c_name: str
    side: str
    unit: str


# In the order of etabus_element_kind.
KINDS = {
    "81U": Kind("ETABUS_UNDER_FREQUENCY", "below", "Hz"),
    "81O": Kind("ETABUS_OVER_FREQUENCY", "above", "Hz"),
    "81R": Kind("ETABUS_ROCOF", "beyond ±", "Hz/s"),
}

MAX_ELEMENTS = 8
_WINDOW_S = 0.1
_REACH = 0.85  # of nominal, which takes in 10 to 90 Hz on either system


@dataclass(frozen=True, kw_only=True)
class Element:
    """An under-frequency (81U), over-frequency (81O) or ROCOF (81R) element.

    `pickup` and `hysteresis` are in Hz, or for 81R in Hz/s, where `pickup` is a magnitude that a change of either sign
    may pass. The element is blocked below `block_pu`. Only 81R uses `window_s`, over which it averages.
    """

    kind: ElementKind
    pickup: float
    delay_s: float = 0.0
    hysteresis: float = 0.02
    block_pu: float = 0.5
    window_s: float = _WINDOW_S
    name: str | None = None

    def __post_init__(self) -> None:
        check_choice("kind", self.kind, tuple(KINDS))
        check_number("pickup", self.pickup, -2000, 2000)
        if self.pickup <= 0:
            hint = "; 81R takes a magnitude, and acts on either sign" if self.kind == "81R" else ""
            raise InputError(f"pickup: must be above 0, not {self.pickup:g}{hint}")
        check_number("delay_s", self.delay_s, 0, 1000)
        check_number("hysteresis", self.hysteresis, 0, 1000)
        check_number("block_pu", self.block_pu, 0, 2)
        check_number("window_s", self.window_s, 0, 10)
        if self.kind != "81R" and self.window_s != _WINDOW_S:
            raise InputError('window_s: is allowed only for kind = "81R"')
        check_names(self, optional=("name",))
        if self.name and ("|" in self.name or self.name.splitlines() != [self.name]):
            raise InputError(f"name: cannot hold '|' or a line break, as {self.name!r} does")


def unique_names(elements: Sequence[Element]) -> tuple[str, ...]:
    """Each element's own name, or else its kind, with its place among those of that kind if there are several."""
    kinds = [element.kind for element in elements]
    return tuple(
        element.name or (f"{kind}-{kinds[:count].count(kind)}" if kinds.count(kind) > 1 else kind)
        for count, (element, kind) in enumerate(zip(elements, kinds, strict=True), 1)
    )


def check_elements(elements: Sequence[Element], nominal_hz: float) -> None:
    """Refuse too many, a name used twice, and settings that would pick up, or never drop out, on a healthy grid."""
    if len(elements) > MAX_ELEMENTS:
        raise InputError(f"[[element]]: at most {MAX_ELEMENTS} are allowed, not {len(elements)}")
    names = unique_names(elements)
    for number, (element, name) in enumerate(zip(elements, names, strict=True), 1):
        place = f"[[element]] {number}"
        if (first := names.index(name) + 1) != number:
            raise InputError(f"{place}, name: '{name}' is already that of element {first}")
        margin = element.pickup
        if element.kind != "81R":
            side, sign = ("below", -1) if element.kind == "81U" else ("above", 1)
            margin = sign * (element.pickup - nominal_hz)
            if not 0 < margin <= nominal_hz * _REACH:
                raise InputError(
                    f"{place}, pickup: an {element.kind} takes a frequency {side} the nominal {nominal_hz:g} Hz, "
                    f"as far as {nominal_hz * (1 + sign * _REACH):g} Hz, not {element.pickup:g}"
                )
        if element.hysteresis >= margin:
            raise InputError(
                f"{place}, hysteresis: must be below {margin:g}, not {element.hysteresis:g}, "
                "or the element would not drop out at a steady nominal frequency"
            )
