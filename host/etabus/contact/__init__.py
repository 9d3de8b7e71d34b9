"""First contact with a device: who it is and whether it computes as we do, or why it may be silent. See docs/hil.md."""

from ._causes import likely_causes
from ._check import Contact, check_device

__all__ = ["Contact", "check_device", "likely_causes"]
