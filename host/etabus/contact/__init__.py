"""First contact with a device: who it is and whether it computes as we do, or why it may be silent. See docs/hil.md."""

from ._device_check import Contact, check_device, likely_causes

__all__ = ["Contact", "check_device", "likely_causes"]
