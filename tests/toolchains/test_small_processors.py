"""Processors whose `int` has 16 bits, and those whose byte has too, such as TI's C2000. Its compiler is not at hand."""

import subprocess

from support import ROOT

STRICT = ("-std=c99", "-Werror", "-Wall", "-Wextra", "-Wconversion")
WIDE_BYTES = """
#include <stdint.h>
#define uint_least8_t uint16_t
#pragma GCC poison uint8_t int8_t
"""
FRAMES = r"""
#include "etabus/c37118.h"
int printf(const char *format, ...);

static void show(const uint_least8_t *frame, size_t size)
{
    for (size_t k = 0; k < size; k++)
        printf("%02X", (unsigned)frame[k]);
    printf("\n");
}

int main(void)
{
    const etabus_c37118_channel channels[] = {{"V\xE9", 230000, false}, {"I", 400, true}};
    const etabus_c37118_pmu pmu = {"Q", 1, 50, 100, 0x1234, channels, 2, NULL, 0};
    const etabus_c37118_filter filter = {true, 200000, 100000};
    const etabus_c37118_instant now = {.second = 1700000000, .microsecond = 990000, .quality = 0x25};
    const etabus_complex_q31 phasors[] = {{268435399, -67108859}, {-12582911, 2097143}};
    const etabus_estimate_q31 estimate = {.rho = -1048573, .frequency_hz = 51904511, .status = ETABUS_JUMP};
    uint_least8_t out[ETABUS_C37118_CONFIG3_SIZE(2)];
    show(out, etabus_c37118_config(&pmu, &now, out, sizeof out / sizeof *out));
    show(out, etabus_c37118_config3(&pmu, &filter, &now, out, sizeof out / sizeof *out));
    show(out, etabus_c37118_data_q31(&pmu, &now, phasors, &estimate, out, sizeof out / sizeof *out));

    uint_least8_t command[] = {0xAA, 0x41, 0, 0x12, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 5, 0xE5, 0xE8};
    for (size_t k = 0; k < ETABUS_C37118_COMMAND_SIZE; k++) /* as a UART's flags may be left above the octet */
        command[k] = (uint_least8_t)(command[k] | 0xC000U);
    return etabus_c37118_command(&pmu, command, ETABUS_C37118_COMMAND_SIZE) != ETABUS_C37118_SEND_CONFIG;
}
"""


def test_frames_are_the_same_where_a_byte_has_16_bits(tmp_path):
    (tmp_path / "main.c").write_text(FRAMES)
    (tmp_path / "wide.h").write_text(WIDE_BYTES)
    sources = ["main.c", "-I", ROOT / "c_core/include", *(ROOT / "c_core/src").glob("c37118*.c")]
    printed = []
    for flags in ((), ("-include", "wide.h")):
        subprocess.run(["cc", *STRICT, *flags, *sources, "-o", "main"], cwd=tmp_path, check=True)
        printed.append(subprocess.run(tmp_path / "main", capture_output=True, text=True, check=True).stdout)
    assert printed[0] == printed[1]
    assert [line[:4] for line in printed[0].splitlines()] == ["AA31", "AA52", "AA01"]


def test_the_core_compiles_with_an_int_of_16_bits_and_no_uint8_t(tmp_path, tool):
    """Clang's MSP430 stands in. It finds constants that overflow, and conversions that would lose bits."""
    (tmp_path / "wide.h").write_text(WIDE_BYTES)
    flags = ["--target=msp430", "-ffreestanding", "-fsyntax-only", "-include", tmp_path / "wide.h"]
    sources = ["-I", ROOT / "c_core/include", *(ROOT / "c_core/src").glob("*.c")]
    subprocess.run([tool("clang"), *STRICT, *flags, *sources], check=True)
