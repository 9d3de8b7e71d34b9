"""Real relays' and recorders' records, with the one default tuning. They are skipped where the folder is absent."""

import re

import numpy as np
import pytest

from etabus.analysis import Setup, open_case
from etabus.common import InputError
from support import shared

TWO_BUSES = ("cn220-xtz", "ru110-out-of-step")
LIVE = ("sel-311l-1991", "ge-c60", "epri-pq-acb", "sepam-s40", "ru-83-rates", *TWO_BUSES)


def record_of(name):
    (path,) = (path for path in shared(f"field/comtrade/{name}").iterdir() if path.suffix.lower() == ".cfg")
    return path


def opened(name, **options):
    return open_case(record_of(name), voltage="1,2,3" if name in TWO_BUSES else None, **options)


@pytest.mark.parametrize("pmu_class", ["P", "M"])
@pytest.mark.parametrize("name", LIVE)
def test_a_live_record_opens_and_both_formats_agree(name, pmu_class):
    case = opened(name, pmu_class=pmu_class)
    one, other = (Setup(numeric=numeric).run(case) for numeric in ("float", "fixed"))
    assert np.isfinite([one.frequency_hz, one.rho, one.rocof_hz_s]).all()
    assert np.mean(one.status == other.status) > 0.99
    assert np.abs(one.frequency_hz - other.frequency_hz)[one.trusted & other.trusted].max(initial=0) < 0.005


def test_every_other_record_is_refused_for_a_cause():
    paths = [path for path in shared("field/comtrade").glob("*/*") if path.suffix.lower() in (".cfg", ".cff")]
    dead = [path for path in paths if path.parent.name not in LIVE]
    assert dead
    for path in dead:
        with pytest.raises(InputError, match=r"no live voltage|too short to show a live voltage|\.dat"):
            open_case(path)


@pytest.mark.parametrize("name", TWO_BUSES)
def test_two_live_buses_are_listed_and_either_can_be_chosen(name):
    with pytest.raises(InputError, match="has 2 live voltages") as refusal:
        open_case(record_of(name))
    candidates = re.findall(r"(?:pass|or) --voltage ([^\s;]+)", str(refusal.value))
    assert len(candidates) == 2
    assert [open_case(record_of(name), voltage=each).bus.voltage for each in candidates] == candidates


@pytest.mark.parametrize(
    ("name", "before_hz", "band_hz"),
    [("sel-311l-1991", 60.03, 0.5), ("ge-c60", 50.04, 0.5), ("cn220-xtz", 49.997, 0.15)],
)
def test_no_trusted_row_strays_as_the_reference_estimator_does(numeric, name, before_hz, band_hz):
    case = opened(name)
    ours, theirs = Setup(numeric=numeric).run(case), Setup(method="reference").run(case)
    assert np.abs(ours.frequency_hz - before_hz)[ours.trusted].max(initial=0) < band_hz
    assert np.abs(theirs.frequency_hz - before_hz)[theirs.trusted].max() > 1.5 * band_hz


@pytest.mark.parametrize(("name", "share"), [("ge-c60", 0.6), ("epri-pq-acb", 0.5), ("cn220-xtz", 0.5)])
def test_a_short_fault_record_is_trusted_between_its_edges(name, share):
    out = Setup().run(opened(name))
    assert out.trusted[np.abs(out.phasor) > 0.09].mean() > share


@pytest.mark.parametrize("name", ["ru-83-rates", "ru110-out-of-step"])
def test_a_bus_that_is_live_for_two_seconds_is_mostly_trusted(numeric, name):
    out = Setup(numeric=numeric).run(opened(name))
    assert out.t[-1] > 2
    assert out.trusted.mean() >= 0.85


def test_swings_after_an_out_of_step_are_followed(numeric):
    case = opened("ru110-out-of-step")
    ours, theirs = Setup(numeric=numeric).run(case), Setup(method="reference").run(case)
    late = ours.t > 7
    assert ours.trusted[late].mean() >= 0.95
    assert np.sqrt(np.mean((ours.frequency_hz - theirs.frequency_hz)[late & ours.trusted] ** 2)) < 0.03


def test_acb_rotation_reads_forward(numeric):
    out = Setup(numeric=numeric).run(opened("epri-pq-acb"))
    assert np.median(out.frequency_hz[out.trusted]) == pytest.approx(59.98, abs=0.05)


def test_a_machine_far_from_nominal_is_never_read_as_nominal(numeric):
    out = Setup(numeric=numeric).run(opened("sepam-s40"))
    assert ((out.frequency_hz[out.trusted] > 75) & (out.frequency_hz[out.trusted] < 88)).all()
