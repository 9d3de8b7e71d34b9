"""Stand-ins for a board on a cable, and a record that takes the core through its branches."""

import contextlib
import os
import select
import subprocess
import threading
import tty
from dataclasses import replace

import numpy as np
import serial

from etabus.common import Device, Element, Machine, Record
from etabus_hil import BOARDS, build_firmware
from etabus_hil._protocol import Deframer, frame
from synthetic import LINES, clock, make_bus, make_record, turning

FIELDS = ("rho", "omega", "frequency_hz", "rocof_hz_s", "status")


def eventful(seconds=1.0):
    """A bus with a breaker, and a record with a jump, a trip, missing and absurd values, and a gap."""
    bus = make_bus(branches=(replace(LINES[0], closed="CB", current="IA"), *LINES[1:]))
    t = clock(240, seconds)
    v = turning(t, 0.4) * np.where(t > 0.3, 0.9 * np.exp(0.3j), 1)
    record = make_record(bus, 240, v, noise=1e-4, closed={0: t < 0.5})
    for name, rows, value in (("V", 140, np.nan), ("B", 150, np.nan), ("I", 160, 1e9), ("CB", 170, np.nan)):
        record.channels[name][rows : rows + 3] = value
    kept = np.r_[:190, 195 : len(t)]
    return bus, Record(t=t[kept], rate=240, channels={name: x[kept] for name, x in record.channels.items()})


def equipped(**changes):
    """A bus with every part, whose first branch is metered and whose second has a breaker."""
    keys = {
        "current": None,
        "noise": 1e-5,
        "branches": (replace(LINES[0], current="IA"), replace(LINES[1], closed="CB"), LINES[2]),
        "device": Device(kind="vdl", gamma_p=1.2, gamma_q=2.6),
        "machine": Machine(r=0.01, x=0.25, current="IG"),
        "elements": (Element(kind="81U", pickup=59.5), Element(kind="81R", pickup=1, delay_s=0.05)),
    }
    return make_bus(**keys | changes)


def assert_same(found, expected, rows=None):
    for name in FIELDS:
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name)[:rows], name)
    assert found.extras.keys() == expected.extras.keys()
    for name, column in expected.extras.items():
        np.testing.assert_array_equal(found.extras[name], column[:rows], name)
    if expected.phasor is not None:
        np.testing.assert_array_equal(found.phasor, expected.phasor[:rows], "phasor")


@contextlib.contextmanager
def running_model():
    """The model as a user would start it: its process and the path of its port."""
    with subprocess.Popen(build_firmware(BOARDS["model"]), stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()


@contextlib.contextmanager
def scripted(answer):
    """The path of a port at whose far end `answer` turns each chunk of bytes into those to send back."""
    far, near = os.openpty()
    tty.setraw(near)
    stop = threading.Event()

    def serve():
        while not stop.is_set():
            if select.select([far], [], [], 0.02)[0]:
                os.write(far, answer(os.read(far, 4096)))

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield os.ttyname(near)
    finally:
        stop.set()
        thread.join()
        os.close(far)
        os.close(near)


class Wire:
    """Raw bytes to a port, and one frame back."""

    def __init__(self, port):
        self.port = port

    def send(self, data):
        self.port.write(data)
        return self.port.read(1) + self.port.read_until(b"\0")

    def ask(self, data):
        (message,) = Deframer().feed(self.send(data))
        return message


@contextlib.contextmanager
def relayed(meddle):
    """A port that leads to a model. `meddle` gets each request's message and the model's reply, as a frame."""
    with running_model() as (_, path), serial.Serial(path, timeout=10) as port:
        deframer = Deframer()

        def answer(data):
            return b"".join(meddle(message, Wire(port).send(frame(message))) for message in deframer.feed(data))

        with scripted(answer) as name:
            yield name
