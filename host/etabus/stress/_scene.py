"""A small grid whose frequency is known in closed form, for the kinds of trouble to act on."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable
from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import NDArray

from etabus.common import Reals


class Scene:
    """The draws of one run, and the true frequency, which a kind of trouble shapes before anything is measured."""

    def __init__(self, name: str, seed: int, nominal_hz: float, rate: float, clock: Reals) -> None:
        # NumPy promises that this generator's stream will never change.
        self.random = np.random.RandomState(zlib.crc32(f"{name} {seed} {nominal_hz} {rate}".encode()))
        self.nominal_hz, self.rate, self.clock = nominal_hz, rate, clock
        self.offset_hz = np.full(len(clock), self.either(0.02, 0.15))

    def between(self, low: float, high: float) -> float:
        return float(self.random.uniform(low, high))

    def either(self, low: float, high: float) -> float:
        """Of either sign."""
        return self.between(low, high) * float(self.random.choice((-1, 1)))

    def since(self, start: float) -> Reals:
        return np.maximum(self.clock - start, 0)

    def recurring(self, start: float, end: float, shortest: float, longest: float) -> list[float]:
        """Instants at random intervals."""
        instants = start + np.cumsum(self.random.uniform(shortest, longest, math.ceil((end - start) / shortest)))
        return [float(at) for at in instants if at < end]

    def angle(self) -> Reals:
        """The integral of the offset, in radians."""
        turns = np.cumsum((self.offset_hz[1:] + self.offset_hz[:-1]) / 2 * np.diff(self.clock))
        return math.tau * np.concatenate(([0], turns))

    def complex_noise(self, rows: int) -> NDArray[np.complex128]:
        return self.random.standard_normal(2 * rows).view(np.complex128)


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What a kind of trouble may cost: None is no limit.

    `wrong_mhz` is for the worst trusted row, `blind_ms` for the longest time between two, and `late_ms` for a trip.
    """

    wrong_mhz: float = 50
    blind_ms: float | None = 200
    late_ms: float | None = None
    trusted: float | None = None

    def __str__(self) -> str:
        words = (
            f"wrong {self.wrong_mhz:g} mHz",
            self.blind_ms and f"blind {self.blind_ms:g} ms",
            self.late_ms and f"late {self.late_ms:g} ms",
            self.trusted and f"trusted {100 * self.trusted:g} %",
        )
        return ", ".join(str(word) for word in words if word)


@dataclass(frozen=True, kw_only=True)
class Kind:
    """One kind of trouble. `cause` acts on a new scene."""

    name: str
    input: str
    about: str
    limits: Limits
    cause: Callable[..., None]

    def described(self) -> dict[str, object]:
        """As JSON."""
        return {"name": self.name, "input": self.input, "about": self.about, "limits": asdict(self.limits)}


def registering(kinds: list[Kind], taken: str) -> Callable[..., Callable[[Callable[..., None]], Callable[..., None]]]:
    """A decorator that adds a function to `kinds`, under its own name and docstring, with the limits given."""

    def with_limits(**limits: float | None) -> Callable[[Callable[..., None]], Callable[..., None]]:
        def add(cause: Callable[..., None]) -> Callable[..., None]:
            name, about = cause.__name__.replace("_", "-"), cause.__doc__ or ""
            kinds.append(Kind(name=name, input=taken, about=about, limits=Limits(**limits), cause=cause))  # type: ignore[arg-type]
            return cause

        return add

    return with_limits
