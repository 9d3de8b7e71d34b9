"""Putting a late neighbor's phasors in the later row that its `delay_s` names, so that no row has to wait for them."""

from __future__ import annotations

from collections.abc import Mapping

Values = list[tuple[int, complex]]


class Lateness:
    """Of one PMU, whose channels are so many `steps` late, by their place in a row."""

    def __init__(self, steps: Mapping[int, int]) -> None:
        self._least = min(steps.values(), default=0)
        self._more = {place: count - self._least for place, count in steps.items() if count > self._least}
        self._most = max(self._more.values(), default=0)
        self._waiting: dict[int, Values] = {}

    def shift(self, tick: int, values: Values) -> tuple[int, Values]:
        """The row that a frame goes in, and its values there. Channels that are later still come from older frames."""
        if self._more:
            for place, value in values:
                if place in self._more:
                    self._waiting.setdefault(tick + self._more[place], []).append((place, value))
            values = [each for each in values if each[0] not in self._more] + self._waiting.get(tick, [])
            self._waiting = {due: kept for due, kept in self._waiting.items() if 0 < due - tick <= self._most}
        return tick + self._least, values
