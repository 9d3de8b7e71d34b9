"""Flags that change what floats do must be refused, or make no difference."""

import platform
import subprocess

import pytest

from support import ROOT

SOURCES = ROOT / "c_core/src"
START = r"""
#include <etabus/etabus.h>
#include <stdio.h>

int main(void)
{
    const etabus_config config = {.nominal_hz = 50, .rate = 200, .noise = 1e-4F};
    static etabus_coefficients_f32 coefficients;
    static etabus_estimator_f32 estimator;
    const etabus_error error = etabus_design_f32(&coefficients, &config);
    return puts(etabus_error_text(error ? error : etabus_init_f32(&estimator, &coefficients))) < 0;
}
"""
COEFFICIENTS = r"""
#include <etabus/etabus.h>
#include <stdio.h>

int main(void)
{
    for (int k = 1; k <= 100; k++) {
        const etabus_branch line = etabus_line(0, 0, (float)k / 1024, (float)(k + 7) / 256, 0.125F);
        const etabus_config config = {.nominal_hz = 50, .rate = (float)(10 * k), .noise = (float)k / 262144,
                                      .branches = &line, .branch_count = 1};
        static etabus_coefficients_q31 coefficients;
        if (etabus_design_q31(&coefficients, &config))
            return 1;
        fwrite(&coefficients, sizeof coefficients, 1, stdout);
    }
    return 0;
}
"""
x86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="needs a compiler for x86")


def printed(folder, command, program, *names):
    (folder / "main.c").write_text(program)
    sources = ["main.c", *(SOURCES / name for name in ("config.c", *names))]
    subprocess.run([*command, "-I", ROOT / "c_core/include", *sources, "-o", "main"], cwd=folder, check=True)
    return subprocess.run(folder / "main", capture_output=True, check=True).stdout


def refusal(command, name):
    arguments = ["-ffreestanding", "-fsyntax-only", "-I", ROOT / "c_core/include", SOURCES / name]
    done = subprocess.run([*command, *arguments], capture_output=True, text=True, check=False)
    assert done.returncode != 0
    return done.stderr


@pytest.mark.parametrize("flag", ["-ffast-math", "-ffinite-math-only", "-D_M_FP_FAST"])
def test_fast_math_that_shows_is_refused_with_the_flags_to_use(flag):
    assert "-ffp-mode=full" in refusal(["cc", flag], "estimator_f32.c")


@pytest.mark.parametrize(
    ("flags", "answer"),
    [("-O1", b"no error"), ("-O1 -fno-honor-nans", b"NaN"), ("-O1 -ffast-math -fhonor-infinities", b"NaN")],
)
def test_fast_math_that_no_macro_shows_is_refused_at_the_start(tmp_path, tool, flags, answer):
    assert answer in printed(tmp_path, [tool("clang"), *flags.split()], START, "design_f32.c", "estimator_f32.c")


@x86
@pytest.mark.parametrize("standard", ["-std=c99", "-std=gnu11"])
def test_x87_arithmetic_does_not_change_the_fixed_point_coefficients(tmp_path, tool, standard):
    plain, x87 = (
        printed(tmp_path, [tool("gcc"), "-O1", standard, *flags], COEFFICIENTS, "design_q31.c")
        for flags in ([], ["-mfpmath=387"])
    )
    assert plain == x87


@x86
def test_a_build_that_has_only_x87_is_told_the_flags(tool):
    assert "-msse2 -mfpmath=sse" in refusal([tool("gcc"), "-m32", "-march=i686"], "design_q31.c")
