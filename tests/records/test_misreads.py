"""Files that would read as something plausible and wrong, each beside its innocent twin."""

import numpy as np
import pytest

from etabus.common import Channel, InputError
from etabus.records._formats import _table
from opening import open_plain

K = np.arange(200)


def table(header, *columns, t=K / 60, form="{:.6f}"):
    rows = zip(t, *(np.broadcast_to(column, len(t)) for column in columns), strict=True)
    return f"t,{header}\n" + "".join(",".join(map(form.format, row)) + "\n" for row in rows)


def wrapped(angle, turn):
    return (angle + turn / 2) % turn - turn / 2


@pytest.mark.parametrize(
    ("column", "angles", "message"),
    [
        ("V_rad", wrapped(2.0 * K, 360), "is given in radians, but wraps by 360"),
        ("V_rad", -2.0 * K % 360, "is given in radians, but wraps by 360"),
        ("V_rad", 75 + 0.01 * K, "is given in radians, but starts at 75"),
        ("V_deg", wrapped(0.05 * K, 2 * np.pi), "is given in degrees, but wraps by 2π"),
    ],
)
def test_an_angle_in_the_other_unit(read, column, angles, message):
    with pytest.raises(InputError, match=message):
        read(table(f"V_mag,{column}", 1, angles))


def test_unwrapped_radians_and_small_jumps_in_degrees_are_innocent(read):
    assert read(table("V_mag,V_rad", 1, 0.5 * K)).channels["V"] == pytest.approx(np.exp(0.5j * K))
    mapped = {"V": Channel(mag="V_mag", rad="V_rad")}
    assert read(table("V_mag,V_rad", 1, 75), channels=mapped).channels["V"] == pytest.approx(np.exp(75j))
    jump = np.where(K < 100, 3.0, -3.0)
    assert np.angle(read(table("V_mag,V_deg", 1, jump)).channels["V"], deg=True) == pytest.approx(jump)


@pytest.mark.parametrize("form", ["{:.6f}", "{:.12g}", "{:.6e}"])
def test_a_file_cut_within_its_last_number_is_refused_or_unharmed(read, form):
    angles = 123.4567891 + K / 7
    text = table("V_mag,V_deg", 1, angles, form=form).rstrip()
    refused = []
    for end in range(text.rindex(",") + 2, len(text) + 1):
        try:
            last = read(text[:end]).channels["V"][-1]
        except InputError as error:
            refused.append(str(error))
        else:
            assert np.angle(last, deg=True) == pytest.approx(angles[-1], abs=5e-4)
    assert len(read(text).t) == 200
    assert "line 201, column 'V_deg': the file seems cut off within '1'" in refused[0]


def test_a_short_last_number_is_innocent_with_a_line_break_or_in_another_column(read):
    text = table("V_mag,V_deg,other", 1, 100, 100.5)[:-10]
    assert len(read(text).t) == len(read(text + "\n", extra=["other"]).t) == 200


@pytest.mark.parametrize(("first", "second", "line"), [(60, 30, 102), (30, 60, 3), (60, 20, 102)])
def test_a_rate_that_halves_is_not_a_row_of_gaps(read, first, second, line):
    t = np.cumsum(np.where(K < 100, 1 / first, 1 / second))
    with pytest.raises(InputError, match=f"line {line}, .* come {min(first, second)} a second, and others 60"):
        read(table("V_re,V_im", 1, 0, t=t))


def test_a_short_spell_of_losing_every_other_row_is_gaps(read):
    assert read(table("V_re,V_im", 1, 0, t=np.delete(K, range(50, 90, 2)) / 60)).rate == 60


def test_rows_lost_in_a_pattern_are_not_a_slower_rate(read):
    with pytest.raises(InputError, match=r"fit 66\.6\d+ rows a second, and 100 with rows lost in a pattern"):
        read(table("V_re,V_im", 1, 0, t=K[K % 3 > 0] / 100))


def test_values_repeated_to_fill_a_faster_rate(read, save):
    text = table("V_mag,V_deg", 1, K // 2 * 0.1)
    for reader in (read, lambda text: open_plain(save(text))):
        with pytest.raises(InputError, match="'V' changes only once in 2 rows"):
            reader(text)


def test_a_frequency_column_that_contradicts_the_bus_file(read):
    with pytest.raises(InputError, match="column 'Freq' is near 50 Hz, but the bus file has nominal_hz = 60"):
        read(table("V_re,V_im,Freq", 1, 0, 49.98))
    assert read(table("V_re,V_im,Freq,Freq far", 1, 0, 49.98, 60)).rate == 60


def test_too_many_lines(read, monkeypatch):
    monkeypatch.setattr(_table, "MAX_LINES", 200)
    with pytest.raises(InputError, match="more than the limit of 200 lines"):
        read(table("V_re,V_im", 1, 0))
