import numpy as np
import pytest

from etabus.report._plotting import decimate, envelope, spans


def test_a_long_trace_keeps_its_peaks_and_its_ends():
    t = np.arange(500_000) / 100
    values = np.random.default_rng(0).normal(size=len(t))
    peaks = {1234: 50, 1235: -60, 250_000: 70, 400_001: -40}
    values[list(peaks)] = list(peaks.values())
    x, y = decimate(t, values, 0.01)
    assert len(x) < 1500
    assert (np.diff(x) > 0).all()
    assert {(t[row], values[row]) for row in (0, *peaks, -1)} <= set(zip(x, y, strict=True))


@pytest.mark.parametrize("rows", [100, 100_000])
def test_no_line_crosses_a_gap_or_missing_values(rows):
    t = np.arange(rows, dtype=float)
    t[rows // 4 :] += rows
    values = np.ones(rows)
    values[rows // 2 : 3 * rows // 4] = np.nan
    x, y = decimate(t, values, 1)
    assert np.isnan(y).sum() == 2
    assert np.diff(x)[np.isfinite(np.diff(y))].max() <= max(1, rows / 100)


def test_spans_cover_their_rows_and_none_vanishes():
    t = np.arange(10.0)
    assert spans(t, np.isin(t, (2, 3, 4, 7)), 1) == [(1.5, 3), (6.5, 1)]
    t = np.arange(700_001.0)
    assert spans(t, np.isin(t, (5000, 5002)), 1) == [(4500, 1002)]


def test_a_thinned_band_covers_every_row_and_breaks_where_it_is_unknown():
    t = np.arange(50_000) / 100
    reach = np.random.default_rng(0).uniform(0, 1, len(t)) ** 50
    reach[20_000:21_000] = np.nan
    times, low, high = envelope(t, -reach, reach, 0.01)
    assert len(times) < 1500
    known = np.isfinite(reach)
    drawn = np.isfinite(high)
    assert (np.interp(t[known], times[drawn], high[drawn]) >= reach[known]).all()
    assert np.array_equal(low, -high, equal_nan=True)
    assert times[~drawn].tolist() == [210.0]
