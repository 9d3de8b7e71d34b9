"""A live bus without a measurement is never passed over in silence."""

import re
from pathlib import Path

import pytest

ELEMENT = '[[element]]\nkind = "81U"\npickup = 59\n'


def write(trouble, seconds, element=""):
    """Two seconds of 60 Hz, with `trouble` as the phasor from 1 s on, or with those rows absent if it is None."""
    cells = {k / 100: trouble if 100 <= k < 100 + round(100 * seconds) else "1,0" for k in range(200)}
    Path("r.csv").write_text("t,V_re,V_im\n" + "".join(f"{t},{cell}\n" for t, cell in cells.items() if cell))
    Path("r.toml").write_text(f'nominal_hz = 60\nvoltage = "V"\n[measurement]\nnoise = 1e-4\n{element}')


def longest_ms(summary):
    return int(re.search(r"longest without a trusted row on a live bus: (\d+) ms", summary)[1])


@pytest.mark.parametrize("trouble", [",", None], ids=["empty cells", "absent rows"])
@pytest.mark.parametrize("element", [ELEMENT, ""], ids=["an element", "none"])
def test_half_a_second_without_data_is_an_alarm(etabus, trouble, element):
    write(trouble, 0.5, element)
    summary = etabus("estimate r.csv --bus r.toml -o e.csv").out
    facts = etabus("estimate r.csv --bus r.toml --json").json
    assert 510 <= longest_ms(summary) == round(1e3 * facts["longest_blind_s"]) <= 700
    assert "ms; a relay alarms after 200" in summary
    assert ("no pick-up; ALARM at 1.190 s: no measurement for 200 ms" in summary) == bool(element)
    alarms = [[pytest.approx([1.19, 0.99 + facts["longest_blind_s"]])]]
    assert [each["alarms"] for each in facts["elements"]] == alarms * bool(element)


def test_an_alarm_may_last_to_the_end(etabus):
    write(",", 1, ELEMENT)
    facts = etabus("estimate r.csv --bus r.toml --json").json
    assert (facts["longest_blind_s"], facts["elements"][0]["alarms"]) == (1, [[pytest.approx(1.19), None]])


@pytest.mark.parametrize(("trouble", "seconds"), [(",", 0.05), ("0.01,0", 0.5)], ids=["a short gap", "a dead bus"])
def test_what_is_no_alarm(etabus, trouble, seconds):
    write(trouble, seconds, ELEMENT)
    summary = etabus("estimate r.csv --bus r.toml -o e.csv").out
    assert "alarm" not in summary.lower()
    assert 0 < longest_ms(summary) <= 200
    assert etabus("estimate r.csv --bus r.toml --json").json["elements"][0]["alarms"] == []


def test_a_comparison_does_not_call_a_blind_element_quiet(etabus):
    write(",", 0.5, ELEMENT)
    assert re.search(r"η float +no pick-up; ALARM at 1.190 s", etabus("compare r.csv --bus r.toml -o out").out)
    assert etabus("compare r.csv --bus r.toml -o out --json").json["estimators"][0]["longest_blind_s"] > 0.5
