"""A serial port: bytes out, and bytes in with a time limit."""

from __future__ import annotations

import contextlib
import errno
import os
import re
import select
import sys

import serial

from ._link import DeviceError

_POLL_S = 0.005
_WINDOWS_ERROR = re.compile(r"Error\((\d+), .*, None, \d+\)$")  # there, pyserial keeps only the text of the cause


class SerialPort:
    """Opens a device path or a pyserial URL, for this process alone. A write may block for `timeout_s`."""

    def __init__(self, name: str, baud: int, timeout_s: float) -> None:
        write_timeout = None if name.lower().startswith("rfc2217:") else timeout_s  # that client refuses one
        try:
            self._port = serial.serial_for_url(name, baud, timeout=_POLL_S, write_timeout=write_timeout, exclusive=True)
        except (OSError, ValueError) as error:
            raise _cannot_open(error) from None
        self.low_latency = self._ask_for_low_latency()
        # pyserial sets a port up anew for each change of time-out, so a plain one is read through its descriptor.
        self._descriptor = None
        if sys.platform == "linux" and type(self._port) is serial.Serial:
            self._descriptor = self._port.fileno()
            self._arrivals = select.poll()
            self._arrivals.register(self._descriptor, select.POLLIN)

    def write(self, data: bytes) -> None:
        try:
            if self._descriptor is not None:
                try:  # noqa: SIM105 (a context manager costs as much as the write)
                    data = data[os.write(self._descriptor, data) :]
                except BlockingIOError:
                    pass
            if data:
                self._port.write(data)
        except serial.SerialTimeoutException:
            raise DeviceError("the port takes no more bytes; the device has stopped reading", "silent") from None
        except OSError as error:
            raise _gone(error) from None

    def read(self, timeout_s: float) -> bytes:
        """Whatever comes first. It may give up sooner than asked, or a few milliseconds later."""
        try:
            if self._descriptor is None:
                return self._port.read(self._port.in_waiting or 1)
            if not self._arrivals.poll(max(timeout_s, 0) * 1000):
                return b""
            if data := os.read(self._descriptor, 4096):
                return data
        except BlockingIOError:
            if self._descriptor is None:
                return b""
        except OSError as error:
            raise _gone(error) from None
        # Bytes had come, and are not there now. Unless the port has hung up, another reader was quicker.
        if any(events & (select.POLLHUP | select.POLLERR) for _, events in self._arrivals.poll(0)):
            raise _gone(None)
        raise DeviceError("another program is reading the port, and takes the replies; close it", "busy")

    def close(self) -> None:
        self._descriptor = None
        with contextlib.suppress(OSError):
            self._port.close()

    def _ask_for_low_latency(self) -> bool:
        """Some USB adapters hold a short reply back for 16 ms unless they are told not to."""
        try:
            self._port.set_low_latency_mode(True)
        except (AttributeError, NotImplementedError, OSError, ValueError):
            return False
        return True


def _cannot_open(error: Exception) -> DeviceError:
    cause = error.__context__ or error  # pyserial wraps the system's error
    number = getattr(error, "errno", None) or next(iter(cause.args), None)
    if on_windows := _WINDOWS_ERROR.search(str(error)):
        number = int(on_windows[1])
    # Windows gives a port to one program at a time, and denies access to the next.
    if number in (errno.EAGAIN, errno.EBUSY) or (number == errno.EACCES and (on_windows or sys.platform == "win32")):
        return DeviceError("the port is busy; close the terminal or other program that has it open", "busy")
    advice: dict[object, str] = {
        errno.ENOENT: "there is no such port; 'python -m serial.tools.list_ports' lists them",
        errno.EACCES: "permission denied; on Linux, join the group that owns it, usually dialout",
        errno.ENOTTY: "it is not a serial port",
        errno.EISDIR: "it is a folder, not a serial port",
    }
    return DeviceError(f"cannot open: {advice.get(number) or getattr(cause, 'strerror', None) or error}", "port")


def _gone(error: OSError | None) -> DeviceError:
    if "multiple access" in str(error):  # pyserial's own read cannot tell the two apart
        return DeviceError("the device was unplugged, or another program is reading the port", "port")
    cause = f" ({error.strerror or error})" if error else ""
    return DeviceError(f"the port has gone{cause}; the device was unplugged or its process ended", "port")
