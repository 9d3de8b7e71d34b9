import re
from types import SimpleNamespace

import numpy as np
import pytest

from etabus.common import InputError
from opening import inspected


def table(stamps, heading="t"):
    return f"{heading},V_re,V_im\n" + "".join(f"{stamp},1,0\n" for stamp in stamps)


@pytest.mark.parametrize(
    ("heading", "stamps", "kind"),
    [
        ("Time", "0|0.02|0.04", "seconds"),
        ("t [ms]", "0|20|40", "milliseconds"),
        ("time_us", "0|20000|40000", "microseconds"),
        ("t", "1700000000.98|1700000001.00|1700000001.02", "epoch seconds"),
        ("t", "1700000000980|1700000001000|1700000001020", "epoch milliseconds"),
        ("", "1700000000980000001|1700000001000000001|1700000001020000001", "epoch nanoseconds"),
        ("when", "2023-12-31T23:59:59.98Z|2024-01-01T00:00:00Z|2024-01-01T00:00:00.02Z", "date stamps"),
        ("t", "01/02/2024 23:59:59.98|02/02/2024 00:00:00.00|02/02/2024 00:00:00.02", "date stamps"),
        ("t", "1/2/2024 11:59:59.98 PM|1/3/2024 12:00:00.00 AM|1/3/2024 12:00:00.02 AM", "date stamps"),
        ("t", "01:59:59.98+01:00|03:00:00.00+02:00|03:00:00.02+02:00", "date stamps"),
    ],
)
def test_kinds_of_time(read, save, heading, stamps, kind):
    text = table(stamps.split("|"), heading)
    record = read(text)
    assert record.rate == 50
    assert record.t == pytest.approx([0, 0.02, 0.04], abs=1e-12)
    assert inspected(save(text)).time_kind == kind


def test_seconds_keep_their_start_and_the_bus_names_the_column(read):
    assert read(table([-0.1, 0, 0.1], "clock"), time="Clock").t.tolist() == [-0.1, 0, 0.1]


@pytest.mark.parametrize("rate", [10, 25, 30, 60, 120, 240, 480, 720, 1000])
@pytest.mark.parametrize("lost", [(), (7, 300, 301, *range(900, 1400))], ids=["whole", "gaps"])
def test_stamps_rounded_to_a_millisecond_give_the_rate_and_the_steps(read, rate, lost):
    steps = np.delete(np.arange(2000), list(lost))
    record = read(table(f"{k / rate:.3f}" for k in steps))
    assert record.rate == rate
    assert np.array_equal(np.rint(np.diff(record.t) * rate), np.diff(steps))
    assert record.t == pytest.approx(steps / rate, abs=0.501e-3)


def test_an_unusual_rate_is_kept(read):
    assert read(table(k / 59.94 for k in range(500))).rate == pytest.approx(59.94, rel=1e-9)


def test_gaps_and_repeats_are_counted_and_repeats_dropped(read, save):
    text = table([0, 0.1, 0.1, 0.2, 0.6, 0.7])
    assert read(text).t.tolist() == [0, 0.1, 0.2, 0.6, 0.7]
    found = inspected(save(text))
    assert (found.rows, found.repeated_rows, found.rate, found.duration_s) == (5, 1, 10, 0.7)
    assert found.gaps == [SimpleNamespace(after_s=0.2, missing=3)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table([900, 900.1, 900.2, 0, 900.4]), "line 5, column 't': time runs backwards to or from this stamp"),
        (table([0, "", 0.2]), "line 3, column 't': the time is missing"),
        (table([0]) + "0,2,0\n1,1,0\n1,2,0\n", "line 3, column 't': has the time of the row before but other values"),
        (table([0, 0.1, 0.2, 0.3]) + "0.1,2,0\n", "line 6, column 't': time runs backwards and repeats"),
        (table([0, 0.1, 0.2, 0.3, 0.455, 0.555, 0.655]), "line 6, column 't': time fits no fixed rate"),
        (table([0, 20, 40]), "rows are 20 s apart; state the unit in the header"),
        (table([638 * 10**15, 638 * 10**15 + 200_000]), "is neither seconds nor a Unix time"),
        (table(["01/02/2024 10:00:00", "03/02/2024 10:00:01"]), "cannot tell day from month"),
        (table(["10:00:00.0", "Total"]), "line 3, column 't': 'Total' is not a stamp"),
        (table(["01:59:59 CET", "03:00:00"]), "the time zone changes"),
        (table([0, 1], "x"), "no time column among x, V_re, V_im"),
        (table(["0,0", "1,1"], "PMU time,PDC time"), "the time may be 'PMU time' or 'PDC time'"),
    ],
)
def test_a_wrong_clock_is_named(read, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)


@pytest.mark.parametrize(("heading", "start"), [("Time", 45356.5), ("Time", 739316.5), ("Time [d]", 0), ("t_days", 3)])
def test_day_numbers(read, heading, start):
    record = read(table((f"{start + k / 30 / 86400:.10f}" for k in range(90)), heading))
    assert record.rate == 30
    assert record.t == pytest.approx(np.arange(90) / 30, abs=2e-5)


def test_seconds_of_the_day_are_not_day_numbers(read):
    assert read(table(f"{45356.5 + k / 50:.2f}" for k in range(9))).rate == 50


def test_the_advice_for_days_from_zero_is_days(read):
    with pytest.raises(InputError, match=re.escape("as in 'Time [d]'")):
        read(table((f"{k / 30 / 86400:.14f}" for k in range(90)), "Time"))


def split_stamps(base, rows):
    return (f"{1700000000 + k // 30},{round(k % 30 / 30 * base, 6 * (base == 1))}" for k in range(7, 7 + rows))


@pytest.mark.parametrize("base", [1, 30, 1000, 10**6, 2**24 - 1, 720_000])
def test_soc_and_fracsec(read, base):
    record = read(table(split_stamps(base, 120), "SOC,FRACSEC"))
    assert record.rate == 30
    assert record.t == pytest.approx(np.arange(120) / 30, abs=1e-3)


def test_fracsec_within_one_second_needs_its_unit(read):
    with pytest.raises(InputError, match=re.escape("as in 'FRACSEC [us]'")):
        read(table(split_stamps(10**6, 20), "SOC,FRACSEC"))
    assert read(table(split_stamps(10**6, 20), "SOC,FRACSEC [us]")).rate == 30
