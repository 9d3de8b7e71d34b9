import base64
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from etabus.analysis import Case, Reference, compare, simulate_case
from etabus.common import Bus, Record
from etabus.report import headline_png, headline_svg, render_html, tabulate
from etabus.report._comparison_plots import headline
from etabus.signals import Chain


@pytest.fixture(scope="module")
def comparison():
    return compare(simulate_case("wscc9-fault7", Chain(noise=1e-4, vt_loss=(2, 3))))


@pytest.fixture(scope="module")
def page(comparison):
    return render_html(comparison)


def plots(page):
    """The words in each plot, by its title. Each must be well-formed XML."""
    found = re.findall(r'<img alt="(.*?) against time" src="data:image/svg\+xml;base64,(.*?)">', page)
    return {title: set(ElementTree.fromstring(base64.b64decode(data)).itertext()) for title, data in found}


def steady(name, t, reference=None):
    record = Record(t=t, rate=50, channels={name: np.ones(len(t), complex)})
    return Case(name=name, bus=Bus(nominal_hz=50, voltage=name), record=record, reference=reference, notes=(name,))


def test_the_page_stands_alone(page):
    assert not re.search(r"<script|<link|href=|url\(|https?:", page)
    assert page.count("src=") == page.count('src="data:') == 5


def test_each_plot_names_its_traces_and_the_flags_that_occur(page):
    words = plots(page)
    assert list(words) == ["Frequency", "Frequency error", "ROCOF", "ρ", "Voltage magnitude"]
    assert {"truth", "η float", "η fixed", "local", "usual SRF-PLL", "best SRF-PLL"} <= words["Frequency"]
    assert "At the event, full scale" in words["Frequency"]
    assert "usual SRF-PLL" not in words["ρ"]
    assert all({"jump flag", "local_lost flag"} <= each and "saturated flag" not in each for each in words.values())


def test_the_page_holds_the_table_and_the_verdicts(comparison, page):
    for row in tabulate(comparison)[1]:
        assert "".join(f"{'★ ' * cell.best}{cell.text}|" for cell in row) in re.sub(r"<td.*?>", "", page).replace(
            "</td>", "|"
        )
    assert len(comparison.verdicts) == 5
    assert all(f'<li class="{verdict.outcome}">{verdict.text}</li>' in page for verdict in comparison.verdicts)


def test_the_table_marks_whoever_is_best(comparison):
    values = [12.345, 1234.5, 0.5, 0.505, None, np.inf, 2]
    entries = [
        replace(e, figures={**e.figures, "rms_error_mhz": v}) for e, v in zip(comparison.entries, values, strict=True)
    ]
    yardstick = replace(comparison.yardstick, figures={**comparison.yardstick.figures, "rms_error_mhz": 0.1})
    headings, rows = tabulate(replace(comparison, entries=tuple(entries), yardstick=yardstick))
    column = headings.index(("RMS error", "mHz"))
    assert [row[column].text for row in rows] == ["12.3", "1,234", "0.50", "0.51", "-", "never", "2.00", "0.10"]
    assert [row[column].best for row in rows] == [False, False, True, True, False, False, False, False]


def test_names_stay_text():
    name = "_<b>$\\x^$&母线\x07"
    t = np.arange(100) / 50
    page = render_html(compare(steady(name, t, Reference(name=name, frequency_hz=np.full(100, 50.0)))))
    assert "<b>" not in page
    assert "<h1>_&lt;b&gt;$\\x^$&amp;母线" in page
    assert f"column {name[:-1]} " in plots(page)["Frequency"]
    assert f"{name[:-1]}  (this bus)" in plots(page)["Voltage magnitude"]


def test_two_rows_with_no_reference_still_make_a_page():
    page = render_html(compare(steady("V", 1.7e9 + np.arange(2) / 50)))
    assert "There are no figures" in page
    assert "RMS error" not in page
    assert "Time from 1700000000.000, s" in plots(page)["Frequency"]


def test_the_headline_is_a_png_or_a_repeatable_svg(comparison):
    png = headline_png(comparison)
    assert png[:8] == b"\x89PNG\r\n\x1a\n"
    assert int.from_bytes(png[16:20]) == 1500
    assert headline_svg(comparison) == headline_svg(comparison)


def test_the_uncertainty_is_a_band_of_two_deviations_that_the_legend_names(comparison, page):
    named = [title for title, words in plots(page).items() if "η float: uncertainty, ±2 σ" in words]
    assert named == ["Frequency"]
    estimates = comparison.entries[0].estimates
    (band,) = (each for each in headline(comparison).axes[1].collections if each.get_alpha())
    t, edge = band.get_paths()[0].vertices.T
    rows = np.searchsorted(estimates.t, t)
    assert np.abs(edge - estimates.frequency_hz[rows]) == pytest.approx(2 * estimates.uncertainty_hz[rows])


def test_a_method_with_no_uncertainty_has_no_band(comparison):
    first, *others = comparison.entries
    unknown = replace(first.estimates, uncertainty_hz=np.full_like(first.estimates.t, np.nan))
    assert "uncertainty" not in headline_svg(replace(comparison, entries=(replace(first, estimates=unknown), *others)))
