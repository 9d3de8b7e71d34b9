"""Pacing. A slow machine cannot fail these."""

import time

from etabus.core import Estimator, Link
from etabus_hil import _device
from synthetic import clock, make_bus, make_record, turning


class Clock:
    now = 100.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


def test_the_schedule_neither_drifts_nor_waits_for_a_stall(monkeypatch):
    monkeypatch.setattr(_device, "time", fake := Clock())
    pacer, starts = _device.Pacer(), []
    pacer.restart(8)
    for sixteenths in (1, 1, 5, 1, 1, 1, 1):
        pacer.wait()
        starts.append((fake.now - 100) * 16)
        fake.sleep(sixteenths / 16)
        pacer.answered()
    assert starts == [0, 2, 4, 9, 10, 11, 12]
    assert (pacer.missed, pacer.worst_s) == (3, 5 / 16)


def timed(link):
    bus = make_bus()
    record = make_record(bus, 240, turning(clock(240, 0.1), 0))
    with Estimator(bus, 240, target="model", link=link) as estimator:
        start = time.monotonic()
        estimator.run(record)
        return time.monotonic() - start, estimator.link_report()


def test_real_time_is_no_faster_than_the_record():
    seconds, report = timed(Link(real_time=True))
    assert seconds >= 0.1
    assert report.round_trips == 25 + 3


def test_a_line_too_slow_for_the_rate_misses_every_deadline():
    seconds, report = timed(Link(real_time=True, baud=115_200))
    assert seconds >= 25 * 81 * 10 / 115_200
    assert report.missed_deadlines == 25
