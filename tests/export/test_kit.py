"""A kit builds by itself, and its example can tell right from wrong."""

import re
import subprocess
from dataclasses import replace

import pytest

from etabus.common import Branch, Bus, write_files
from etabus.export import make_kit
from rigs import equipped

AWKWARD = '*/ "%n\\ ??/ ω\n#error'
STRICT = "-std=c99 -Werror -Wall -Wextra -Wpedantic -Wconversion -Wdouble-promotion"


@pytest.fixture
def build(tmp_path, tool):
    tool("cmake")

    def build(kit):
        write_files({tmp_path / name: text for name, text in kit.items()})
        (tmp_path / "build/CMakeFiles/example.dir/example.c.o").unlink(missing_ok=True)
        for command in (["-S", ".", "-B", "build", f"-DCMAKE_C_FLAGS={STRICT}"], ["--build", "build"]):
            subprocess.run(["cmake", *command], cwd=tmp_path, check=True)
        return subprocess.run([tmp_path / "build/example"], capture_output=True, encoding="utf-8", check=False)

    return build


@pytest.mark.parametrize("numeric", ["float", "fixed"])
def test_the_example_passes_and_fails_once_the_configuration_differs(build, numeric):
    branches = (Branch(neighbor="A" + AWKWARD, x=0.1, closed="CB"), Branch(neighbor="B", r=0.01, x=0.2, tap=1.05))
    kit = make_kit(Bus(nominal_hz=50, voltage=AWKWARD, current="I", branches=branches), 200, numeric=numeric)
    done = build(kit)
    assert (done.returncode, AWKWARD in done.stdout) == (0, True)

    done = build({"etabus_bus.h": kit["etabus_bus.h"].replace(".rate = 200.0F", ".rate = 201.0F")})
    assert (done.returncode, done.stdout[:12]) == (1, "FAILED: step")


@pytest.mark.slow
@pytest.mark.parametrize("numeric", ["float", "fixed"])
def test_frozen_coefficients_stand_in_for_the_design(build, tmp_path, numeric):
    bus = Bus(nominal_hz=50, voltage="V", current="I", branches=(Branch(neighbor="A", x=0.1),))
    kit = make_kit(bus, 200, numeric=numeric)
    build(kit)
    frozen = subprocess.run([tmp_path / "build/freeze"], capture_output=True, encoding="utf-8", check=True).stdout
    example = kit["example.c"].replace('#include "vectors.h"', '#include "frozen.h"\n#include "vectors.h"')
    example = example.replace("static ETABUS_BUS(coefficients) coefficients;", "")
    example = example.replace("ETABUS_BUS(design)(&coefficients, &etabus_bus_config)", "ETABUS_OK")
    example = example.replace("&coefficients)", "&etabus_bus_frozen.coefficients)")
    assert build({"frozen.h": frozen, "example.c": example}).returncode == 0
    assert b"etabus_design_" not in (tmp_path / "build/example").read_bytes()


@pytest.mark.slow
def test_the_example_notices_a_core_that_lets_a_nan_through(build):
    kit = make_kit(Bus(nominal_hz=60, voltage="V"), 60)
    step = "ETABUS_BUS(step)(&estimator, &frame, &latest->estimate);"
    assert step in kit["example.c"]
    done = build(
        kit | {"example.c": kit["example.c"].replace(step, f"{step} latest->estimate.rho += 0 * frame.voltage.re;")}
    )
    assert (done.returncode, "a NaN got past" in done.stdout) == (1, True)


@pytest.mark.slow
def test_plain_cmake_links_the_example_for_bare_metal_and_it_passes_there(tmp_path, tool):
    """With no flags GCC builds for a classic Arm, which needs no start-up code of ours under QEMU."""
    kit = make_kit(Bus(nominal_hz=60, voltage="V"), 60, numeric="fixed")
    write_files({tmp_path / name: text for name, text in kit.items()})
    for command in (["-B", "build", f"-DCMAKE_C_COMPILER={tool('arm-none-eabi-gcc')}"], ["--build", "build"]):
        subprocess.run([tool("cmake"), *command], cwd=tmp_path, check=True)
    machine = ["-machine", "integratorcp", "-display", "none", "-nic", "none", "-semihosting"]
    command = [tool("qemu-system-arm"), *machine, "-kernel", tmp_path / "build/example"]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=120, check=True)
    assert "passed: all 120 steps" in done.stdout + done.stderr


@pytest.mark.slow
def test_late_neighbors_are_carried_and_checked(build):
    branches = (Branch(neighbor="A", x=0.1, delay_s=0.05), Branch(neighbor="B", x=0.2))
    bus = Bus(nominal_hz=50, voltage="V", current="I", branches=branches)
    assert build(make_kit(bus, 200)).returncode == 0
    kit = make_kit(bus, 200, numeric="fixed")
    assert build({name: kit[name] for name in ("etabus_bus.h", "vectors.h")}).returncode == 0
    assert build({"etabus_bus.h": kit["etabus_bus.h"].replace("{0.05F, 0.0F}", "{0.04F, 0.0F}")}).returncode == 1


@pytest.mark.slow
def test_a_pll_on_a_bus_with_no_row(build):
    assert build(make_kit(Bus(nominal_hz=60, voltage="V"), 30, method="srf-pll")).returncode == 0


@pytest.mark.slow
def test_every_part_is_carried_and_checked(build):
    """One folder serves all, so that the core is built once."""
    bus = equipped()
    bare = replace(bus, device=None)
    kit = make_kit(bus, 240, exponents=True)
    assert build(kit).returncode == 0
    for each, rate, options in [
        (bare, 240, {"method": "local", "numeric": "fixed", "exponents": True}),
        (bare, 960, {"pmu_class": "M"}),
        (replace(bus, branches=(), device=None), 960, {"pmu_class": "P"}),
        (bus, 1080, {"pmu_class": "P", "method": "ddsrf-pll", "numeric": "fixed"}),
        (bus, 960, {"pmu_class": "P", "numeric": "fixed", "exponents": True}),
    ]:
        kit = make_kit(each, rate, **options)
        assert build({name: kit[name] for name in ("etabus_bus.h", "vectors.h")}).returncode == 0, options
    for given in (r"tripped = [1-9]", r"p_known = 1", r"emf.status = 0"):
        assert re.search(given, kit["vectors.h"])
    for setting, wrong in (("59.5F", "59.4F"), ("VDL, 1.2F", "VDL, 3.0F"), ("0.25F}", "0.26F}")):
        assert setting in kit["etabus_bus.h"]
        assert build({"etabus_bus.h": kit["etabus_bus.h"].replace(setting, wrong)}).returncode == 1, setting
