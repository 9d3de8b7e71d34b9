"""Pairs each data frame of a stream with the configuration that it was sent under."""

from __future__ import annotations

from collections import deque

from ._config import CHANGING, Config, ConfigError, parse_config
from ._frames import Frame, Kind

_EDITIONS = {Kind.CFG1: 1, Kind.CFG2: 2, Kind.CFG3: 3}
_LAST_PART = 0xFFFF
_LARGEST_CONFIG = 2**20


class Decoder:
    """Follows one stream through changes of its configuration.

    Data frames are held while the configuration is in doubt: before the first, when their size does not fit, and when
    STAT's change bit rises or falls. (It rises before a change in the 2011 edition, and after one in that of 2005.)
    `wants_config` is then true. Frames that no configuration accounts for are counted in `undecoded`, and at most
    `most_held` bytes of them are kept. `error` says why the last configuration frame was refused, if it was.
    """

    def __init__(self, most_held: int = 2**18) -> None:
        self.config: Config | None = None
        self.error: str | None = None
        self._most_held = most_held
        self._held: deque[Frame] = deque()
        self._held_bytes = self._dropped = 0
        self._body = b""
        self._parts: list[bytes] = []
        self._stale = False  # the configuration is, or may well be, out of date
        self._misfit = False  # the last frame had another size, for no known reason
        self._warned = False  # the change bit has just risen
        self._changing: bool | None = None  # the change bit of the frame before
        self._renewed = False  # another configuration came while that bit was set

    @property
    def wants_config(self) -> bool:
        return self.config is None or self._stale or self._warned or self._misfit

    @property
    def undecoded(self) -> int:
        return self._dropped + len(self._held)

    def take(self, frame: Frame) -> list[tuple[Config, Frame]]:
        """The data frames that can now be read, oldest first."""
        if frame.kind == Kind.DATA:
            return self._data(frame)
        if frame.kind in _EDITIONS and (body := self._whole(frame)) is not None:
            return self._configure(body, frame.id, _EDITIONS[Kind(frame.kind)])
        return []

    def finish(self) -> list[tuple[Config, Frame]]:
        """At the end of the stream: the frames that only a warning held back."""
        return self._release() if self._warned else []

    def _data(self, frame: Frame) -> list[tuple[Config, Frame]]:
        config = self.config
        fits = config is not None and len(frame.raw) == config.data_size
        if fits and self._misfit and not self._stale:
            self._drop_held()  # those were odd ones out, and the stream goes on as it was
        self._misfit = not fits
        if config is None or not fits:
            if config is None or self._changing:
                self._doubt()
        elif (changing := _is_changing(config, frame)) != self._changing:
            if changing and self._changing is not None:
                self._warned, self._renewed = not self._stale, False
            elif self._changing and not self._renewed:
                self._doubt()
            self._changing = changing
        if config and fits and not (self._stale or self._warned):
            return [(config, frame)]
        self._held.append(frame)
        self._held_bytes += len(frame.raw)
        if config and self._warned and (len(self._held) > config.rate or self._held_bytes > self._most_held):
            return self._release()  # nobody answers, so the bit is taken for the warning that it is since 2011
        while self._held_bytes > self._most_held:
            self._held_bytes -= len(self._held.popleft().raw)
            self._dropped += 1
        return []

    def _doubt(self) -> None:
        if self._warned:
            self._drop_held()
        self._stale, self._warned = True, False

    def _whole(self, frame: Frame) -> bytes | None:
        """The body of a configuration, once all of it is there."""
        if frame.kind != Kind.CFG3:
            return frame.body
        index, part = int.from_bytes(frame.body[:2]), frame.body[2:]
        if index <= 1:
            self._parts = []
        elif not self._parts or index not in (len(self._parts) + 1, _LAST_PART):
            self._parts, self.error = [], "a part of its CFG-3 is missing"
            return None
        self._parts.append(part)
        if index in (0, _LAST_PART):
            body, self._parts = b"".join(self._parts), []
            return body
        if len(self._parts) > 1024 or sum(map(len, self._parts)) > _LARGEST_CONFIG:
            self._parts, self.error = [], "its CFG-3 is larger than 1 MiB"
        return None

    def _configure(self, body: bytes, idcode: int, edition: int) -> list[tuple[Config, Frame]]:
        old = self.config
        if old and edition == 1 and old.edition != 1:
            return []  # it tells what the device could send, not what it does
        if not (old and (old.edition, self._body) == (edition, body)):
            try:
                new = parse_config(body, idcode, edition)
            except ConfigError as error:
                self.error = f"its CFG-{edition} is not valid: {error}"
                if edition != 1 and (old is None or old.edition == edition):
                    self._doubt()
                return []
            if not (old and _same_setup(new, old)):
                if self._warned:
                    self._drop_held()  # either configuration could be theirs
                self.config, self._body, self._renewed = new, body, old is not None
                return self._release(changed=True)
        return self._release()

    def _release(self, *, changed: bool = False) -> list[tuple[Config, Frame]]:
        config = self.config
        assert config
        held = [frame for frame in self._held if len(frame.raw) == config.data_size]
        if changed:  # a frame that announces a change may be from before it, and so may all before that frame
            flagged = [number for number, frame in enumerate(held, 1) if _is_changing(config, frame)]
            held = held[max(flagged, default=0) :]
            self._changing = None
        self._drop_held()
        self._dropped -= len(held)
        self._stale = self._warned = self._misfit = False
        self.error = None
        return [(config, frame) for frame in held]

    def _drop_held(self) -> None:
        self._dropped += len(self._held)
        self._held.clear()
        self._held_bytes = 0


def _is_changing(config: Config, frame: Frame) -> bool:
    raw = frame.raw
    for offset in config.offsets[:-1]:  # noqa: SIM110 (this runs for every frame, and any() takes twice as long)
        if raw[offset] & CHANGING >> 8:
            return True
    return False


def _same_setup(new: Config, old: Config) -> bool:
    """Whether CFG-2 and CFG-3 tell of the same set-up. The first stays in use, so that the names stay the same."""
    if {new.edition, old.edition} != {2, 3} or (new.rate, new.time_base) != (old.rate, old.time_base):
        return False
    first, second = ([(s.id, s.revision, s.polar, s.layout.format) for s in c.stations] for c in (new, old))
    return first == second
