"""Real recorders' files."""

import numpy as np
import pytest

from etabus.common import InputError
from opening import inspected, open_plain
from support import shared


def frequency(samples, nominal_hz, start_s, end_s):
    """By the slope of the positive sequence's angle, averaged over a cycle."""
    (phases,) = samples.channels.values()
    cycle = round(samples.rate / nominal_hz)
    turned = phases @ np.exp(2j * np.pi / 3 * np.arange(3)) * np.exp(-2j * np.pi * nominal_hz * samples.t)
    span = (samples.t > start_s) & (samples.t < end_s)
    angle = np.unwrap(np.angle(np.convolve(turned[span], np.ones(cycle), "valid")))
    return nominal_hz + np.polyfit(samples.t[: len(angle)], angle, 1)[0] / (2 * np.pi)


@pytest.mark.parametrize(
    ("name", "voltage", "span", "hz", "within"),
    [
        ("sel-311l-1991/1991-ascii-sel.cfg", None, (0, 0.05), 60.03, 0.05),  # from only three cycles
        ("ge-c60/3.cfg", None, (0.01, 0.45), 50.04, 0.01),
        ("cn220-xtz/xtz.cfg", "1,2,3", (0.01, 0.19), 49.997, 0.005),
        ("epri-pq-acb/1999-ascii-pq.cfg", None, (0.25, 0.46), 59.98, 0.05),
        ("ru110-out-of-step/2.cfg", "5,6,7", (10, 16), 50, 0.5),
        ("ru-83-rates/1.cfg", None, (0.5, 2.2), 50.03, 0.03),
        ("sepam-s40/4.CFG", None, (0, 0.3), 78, 2),
    ],
)
def test_a_record_has_its_known_frequency(name, voltage, span, hz, within):
    bus, samples, _ = open_plain(shared(f"field/comtrade/{name}"), voltage)
    assert frequency(samples, bus.nominal_hz, *span) == pytest.approx(hz, abs=within)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("cn220-xtz/xtz.cfg", "2 live voltages; pass --voltage 220kV母线I_Ua,"),
        ("ru110-out-of-step/2.cfg", "2 live voltages; pass --voltage Ua_1СШ-110_ТН_110кВ,"),
        ("ritm-binary32/5.cfg", "no live voltage"),
        ("python-comtrade-tests/sample_ascii.cff", "no live voltage"),
        ("python-comtrade-tests/sample_float32.cff", "no live voltage"),
        ("python-comtrade-tests/sample_iso8859-1_bin.cfg", "no live voltage"),
        ("python-comtrade-tests/sample_bin.cfg", "too short"),
    ],
)
def test_a_record_opens_but_has_no_plain_voltage(name, message):
    path = shared(f"field/comtrade/{name}")
    assert inspected(path).analog
    with pytest.raises(InputError, match=message):
        open_plain(path)


def test_envelopes_are_missing_samples():
    _, samples, _ = open_plain(shared("field/comtrade/cn220-xtz/xtz.cfg"), "1,2,3")
    known = ~np.isnan(samples.channels["1,2,3"][:, 0])
    assert np.count_nonzero(known) == pytest.approx(1280 + 1472, abs=16)
