"""The cache and the tools."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from etabus_hil import BOARDS, DeviceError, _build, build_firmware, check_tools

MODEL = BOARDS["model"]


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    """Sources that compile in no time, in place of the firmware's, and an empty cache."""
    files = {"main.c": b"int main(void) { return 0; }"}
    monkeypatch.setenv("ETABUS_CACHE", str(tmp_path / "a cache"))
    monkeypatch.setattr(_build, "portable_files", files.copy)
    monkeypatch.setattr(_build, "source_files", lambda _: {})
    return files


def test_a_build_is_kept_until_a_source_changes(tiny):
    (first,) = build_firmware(MODEL)
    made = first.stat().st_ino
    assert [path.stat().st_ino for path in build_firmware(MODEL)] == [made]
    tiny["unused.h"] = b""
    assert build_firmware(MODEL) != [first]


@pytest.mark.usefixtures("tiny")
def test_builds_at_once_leave_one_whole_program(tmp_path):
    with ThreadPoolExecutor() as pool:
        (program,) = {path for paths in pool.map(build_firmware, [MODEL] * 4) for path in paths}
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [program]


def test_a_failed_build_names_the_place_and_is_not_kept(tiny, tmp_path):
    tiny["main.c"] = b"\nint main(void) { return missing; }"
    with pytest.raises(DeviceError, match=r"did not build: main\.c:2:.*missing"):
        build_firmware(MODEL)
    assert not any(path.is_file() for path in tmp_path.rglob("*"))


@pytest.mark.usefixtures("tiny")
def test_a_cache_that_cannot_be_written(tmp_path):
    (tmp_path / "a cache").touch()
    with pytest.raises(DeviceError, match="set ETABUS_CACHE"):
        build_firmware(MODEL)


@pytest.mark.parametrize(
    ("target", "package"),
    [("model", "build-essential"), ("qemu-m0", "gcc-arm-none-eabi"), ("qemu-rv32", "gcc-riscv64-unknown-elf")],
)
def test_a_missing_compiler_says_what_to_install(tmp_path, monkeypatch, target, package):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)
    with pytest.raises(DeviceError, match=f"apt install {package}"):
        check_tools(target)


@pytest.mark.parametrize(("specs", "words"), [("nano.specs", "has no C library"), ("/x", "install qemu-system-arm")])
def test_a_missing_library_or_emulator_says_what_to_install(tmp_path, monkeypatch, specs, words):
    for tool in ("gcc", "objcopy"):
        (tmp_path / f"arm-none-eabi-{tool}").write_text(f"#!/bin/sh\necho {specs}\n")
        (tmp_path / f"arm-none-eabi-{tool}").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(DeviceError, match=words):
        check_tools("qemu-m0")
