import csv
from pathlib import Path

import pytest


def rows(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def test_exponents_are_columns_and_in_the_summary(etabus):
    assert etabus("simulate wscc9-vdl8 --rate 60 -o case").status == 0
    line = "estimate case/record.csv --bus case/bus.toml --exponents -o eta.csv"
    assert "gamma_p: 2.00 when last known\ngamma_q: 1.50" in etabus(line).out
    first, *_, last = rows("eta.csv")
    assert (first["gamma_p"], first["gamma_q"]) == ("", "")
    assert (float(last["gamma_p"]), float(last["gamma_q"])) == pytest.approx((2, 1.5), abs=0.03)
    assert etabus(line + " --json").json["gamma_q"] == pytest.approx(1.5, abs=0.03)
    refused = etabus("estimate pmu.csv --exponents")
    assert (refused.status, "need the load's current" in refused.err) == (2, True)


def test_a_machine_in_the_bus_file_adds_its_columns(etabus):
    assert etabus("simulate short.toml --at 2 -o case").status == 0
    with Path("case/bus.toml").open("a") as file:
        file.write("\n[machine]\nx = 0.1969\n")
    assert etabus("estimate case/record.csv --bus case/bus.toml -o eta.csv").status == 0
    last = rows("eta.csv")[-1]
    assert last["rotor_status"] == "ok"
    assert 0 < abs(float(last["rotor_hz"]) - float(last["frequency_hz"])) < 0.05


def test_export_takes_a_class_and_the_exponents(etabus):
    assert etabus("simulate short.toml -o case").status == 0
    found = etabus("export --bus case/bus.toml --class m --exponents --json -o kit").json
    assert (found["class"], found["rate"]) == ("M", 3840)
    header = Path("kit/etabus_bus.h").read_text()
    assert all(words in header for words in (".pmu_class = ETABUS_CLASS_M", "#define ETABUS_BUS_EXPONENTS 1"))
    refused = etabus("export --bus case/bus.toml --class P --rate 250 -o kit")
    assert (refused.status, "from 12 to 256 samples" in refused.err) == (2, True)
