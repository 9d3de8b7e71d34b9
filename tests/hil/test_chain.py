"""Every part of the chain gives the same on every target."""

import struct
from dataclasses import replace

import numpy as np
import pytest

from etabus.common import Branch, Element, Record, Samples
from etabus.core import DeviceError, Estimator, Link, RunStopped
from etabus_hil._protocol import Deframer, frame
from loaded import Load, loaded
from rigs import assert_same, equipped, relayed
from synthetic import clock, run, turning


def story(bus, rate, seconds=1.2):
    """A sag that shows the exponents, a breaker that opens, a fall in frequency, and a lost VT."""
    t = clock(rate, seconds)
    grid = np.where(t > 0.55, 0.96, 1) * np.exp(-12j * np.maximum(t - 0.7, 0) ** 2)
    record = loaded(bus, t, Load(gamma=(1.2, 2.6)), grid, noise=1e-5, closed={1: t < 0.8}, fed=0.4 * grid)
    record.channels["V"][t > 1.1] = np.nan
    return record


def sampled(record):
    carrier = np.sqrt(2) * turning(record.t[:, None], 60) * np.exp(-2j * np.pi / 3 * np.arange(3))
    channels = {name: (x[:, None] * carrier).real if x.dtype == complex else x for name, x in record.channels.items()}
    return Samples(t=record.t, rate=record.rate, channels=channels)


def rows_of(record, rows):
    return replace(record, t=record.t[rows], channels={name: x[rows] for name, x in record.channels.items()})


def assert_every_part_spoke(found):
    assert set(found.extras["trip"]) >= {"", "81U|81R"}
    assert np.nanmedian(found.extras["gamma_q"]) == pytest.approx(2.6, abs=0.1)
    assert "ok" in found.extras["rotor_status"]
    assert found.trusted[-1]


@pytest.mark.parametrize("numeric", ["fixed", "float"])
def test_every_part_on_phasors(etabus_estimator, numeric):
    bus = equipped()
    record = rows_of(story(bus, 120), np.r_[:20, 23:145])
    native = run(bus, record, numeric=numeric, exponents=True)
    assert_every_part_spoke(native)
    estimator = etabus_estimator(bus, 120, numeric=numeric, exponents=True)
    assert_same(estimator.run(record), native)
    estimator.reset()
    expected = Estimator(bus, 120, numeric=numeric, exponents=True)
    for row in range(10):
        inputs = {name: x[row] for name, x in record.channels.items()}
        assert estimator.step(inputs) == expected.step(inputs)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pmu_class", "method", "count"), [("P", "eta", 937), ("M", "eta", 160), ("P", "ddsrf-pll", 80)]
)
def test_every_part_on_samples_in_pieces(etabus_estimator, pmu_class, method, count):
    bus = equipped()
    samples = rows_of(sampled(story(bus, 780)), slice(count))
    options = {"pmu_class": pmu_class, "method": method, "numeric": "fixed", "exponents": method == "eta"}
    estimator, native = etabus_estimator(bus, 780, **options), Estimator(bus, 780, **options)
    for piece in (slice(2), slice(2, 3), slice(3, None)):
        expected = native.run(rows_of(samples, piece))
        assert_same(estimator.run(rows_of(samples, piece)), expected)
    assert expected.trusted.any()
    if count > 900:
        assert_every_part_spoke(expected)


@pytest.mark.slow
@pytest.mark.parametrize("numeric", ["fixed", "float"])
def test_the_most_that_the_smallest_board_takes(etabus_estimator, numeric):
    """15 channels and every part: the deepest stack, which faults if it overflows."""
    branches = [Branch(neighbor=f"N{k % 8}", x=0.1 + k / 50, current=f"I{k}" if k < 4 else None) for k in range(14)]
    bus = equipped(branches=branches, elements=[Element(kind="81R", pickup=1 + k) for k in range(8)])
    t = clock(720, 0.06)
    channels = dict.fromkeys(bus.phasor_names, turning(t, 0.2)) | {f"I{k}": 0j * t for k in range(4)}
    samples = sampled(Record(t=t, rate=720, channels=channels))
    options = {"pmu_class": "P", "numeric": numeric, "exponents": True}
    expected = Estimator(bus, 720, **options).run(samples)
    assert_same(etabus_estimator(bus, 720, **options).run(samples), expected)
    assert expected.trusted[-1]


@pytest.mark.parametrize("etabus_target", ["qemu-m0"], indirect=True)
def test_more_channels_than_fit_are_refused(etabus_estimator):
    branches = [Branch(neighbor=f"N{k}", x=0.1, current=f"I{k}") for k in range(8)]
    with pytest.raises(DeviceError, match=r"more branches, neighbors or currents than this build takes"):
        etabus_estimator(equipped(branches=branches), 720, pmu_class="P")


def test_samples_over_a_faulty_line():
    bus = equipped()
    samples = sampled(story(bus, 720))
    with Estimator(bus, 720, pmu_class="P", target="model", link=Link(faults=1e-3)) as estimator:
        assert_same(estimator.run(samples), Estimator(bus, 720, pmu_class="P").run(samples))
        assert estimator.link_report().resends > 20


@pytest.mark.parametrize("due", [0, 1])
def test_a_device_that_miscounts_its_rows_is_not_believed(due):
    def meddle(message, reply):
        (answer,) = Deframer().feed(reply)
        return frame(answer[:24] + struct.pack("B", due) + answer[25:]) if message[0] == 4 else reply

    bus = equipped()
    with relayed(meddle) as port, Estimator(bus, 720, pmu_class="P", target=port, link=Link(batch=1)) as estimator:
        with pytest.raises(RunStopped, match=f"gave {30 * due} rows, where 10 were due") as stopped:
            estimator.run(rows_of(sampled(story(bus, 720)), slice(30)))
        assert len(stopped.value.estimates.t) == 0
