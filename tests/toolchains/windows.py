"""The kit and the FMI unit, built with MinGW and run under Wine. These are slow, so only `make windows` runs them."""

import io
import os
import subprocess
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest

from etabus.common import write_files
from etabus.core import Estimator, design
from etabus.export import make_fmu, make_kit
from rigs import equipped, eventful
from support import ROOT

STRICT = "-Werror -Wall -Wextra -Wpedantic -Wconversion -Wdouble-promotion"
MINGW = "x86_64-w64-mingw32-gcc"


@pytest.fixture(scope="module")
def wine(tool, tmp_path_factory):
    """Runs a program in a Windows of its own, and gives what it prints."""
    quiet = {"WINEDEBUG": "-all", "WINEDLLOVERRIDES": "mscoree,mshtml="}  # and without the installers of .NET and Gecko
    environment = os.environ | quiet | {"WINEPREFIX": str(tmp_path_factory.mktemp("wine"))}

    def run(*command, **options):
        options |= {"env": environment, "stdout": subprocess.PIPE, "text": True, "timeout": 600}
        return subprocess.run([tool("wine"), *command], check=True, **options).stdout

    yield run
    subprocess.run([tool("wineserver"), "--wait"], env=environment, check=False)


@pytest.mark.parametrize("numeric", ["float", "fixed"])
def test_the_kit_passes_its_self_test_with_every_part(wine, tool, tmp_path, numeric):
    flags = ["-DCMAKE_SYSTEM_NAME=Windows", f"-DCMAKE_C_COMPILER={tool(MINGW)}", f"-DCMAKE_C_FLAGS=-O2 {STRICT}"]
    for name, rate, pmu_class in (("phasors", 240, None), ("samples", 960, "P")):
        kit = make_kit(equipped(), rate, numeric=numeric, pmu_class=pmu_class, exponents=True)
        write_files({tmp_path / name / path: text for path, text in kit.items()})
        for command in (["-B", "build", *flags], ["--build", "build"]):
            subprocess.run([tool("cmake"), *command], cwd=tmp_path / name, check=True)
        assert wine(tmp_path / name / "build/example.exe").startswith("passed")
        assert "etabus_bus_frozen" in wine(tmp_path / name / "build/freeze.exe")


@pytest.mark.parametrize("numeric", ["float", "fixed"])
def test_the_units_windows_binary_gives_the_same_bits(wine, tool, tmp_path, numeric):
    bus, record = eventful()
    unit = make_fmu(bus, design(bus, 240, "eta", numeric, None, None), "unit", "")
    with zipfile.ZipFile(io.BytesIO(unit.content)) as archive:
        (tmp_path / "unit.dll").write_bytes(archive.read("binaries/win64/etabus_unit.dll"))
        description = ElementTree.fromstring(archive.read("modelDescription.xml"))
    references = {each.get("name"): each.get("valueReference") for each in description.iter("ScalarVariable")}
    source, header = ROOT / "tests/toolchains/simulator.c", ROOT / "host/etabus/export/fmu"
    subprocess.run([tool(MINGW), source, "-I", header, "-o", "simulator.exe"], cwd=tmp_path, check=True)

    columns = {"CB": record.channels["CB"]}
    for name in bus.phasor_names:
        columns |= {f"{name}_re": record.channels[name].real, f"{name}_im": record.channels[name].imag}
    script = "".join(
        "".join(f"set {references[name]} {x[row]:.17g}\n" for name, x in columns.items())
        + f"step 0 {t:.17g}\nget {references['omega']} 0\n"
        for row, t in enumerate(record.t)
    )
    printed = wine("simulator.exe", description.get("guid"), repr(1 / 240), input=script, cwd=tmp_path)
    np.testing.assert_array_equal(
        np.array(printed.split(), float), Estimator(bus, 240, numeric=numeric).run(record).omega
    )
