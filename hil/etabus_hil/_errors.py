"""How a target fails."""

from __future__ import annotations

from typing import Literal

Kind = Literal["tools", "build", "port", "busy", "silent", "noisy", "version", "refused", "reset", "protocol", "method"]


class DeviceError(Exception):
    """A target could not be built, reached or kept in step. The message is for people and `kind` for programs."""

    def __init__(self, message: str, kind: Kind = "protocol") -> None:
        super().__init__(message)
        self.kind = kind
