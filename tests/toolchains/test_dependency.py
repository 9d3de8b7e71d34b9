"""The core as a dependency of a project outside the checkout."""

import json
import shutil
import subprocess
import tomllib

import pytest

from support import ROOT

VERSION = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
PROJECT = """
cmake_minimum_required(VERSION 3.16)
project(user C)
{}
foreach(name etabus core)
    add_executable(by_${{name}} main.c)
    target_link_libraries(by_${{name}} PRIVATE etabus::${{name}})
endforeach()
"""
MAIN = r"""
#include <etabus/etabus.h>
#include <etabus/version.h>
#include <stdio.h>

int main(void)
{
    const etabus_config config = {.nominal_hz = 50, .rate = 200, .noise = 1e-4F};
    etabus_coefficients_f32 coefficients;
    printf("%s %ld %d", ETABUS_VERSION, ETABUS_VERSION_NUMBER, ETABUS_MAX_NEIGHBORS);
    return etabus_design_f32(&coefficients, &config);
}
"""
LIMIT = "-DETABUS_MAX_NEIGHBORS=2"


@pytest.fixture
def source(tmp_path, tool):
    """What a clone holds of the C."""
    tool("cmake")
    shutil.copytree(ROOT / "c_core", tmp_path / "etabus/c_core")
    shutil.copy(ROOT / "CMakeLists.txt", tmp_path / "etabus")
    return tmp_path / "etabus"


def run(folder, *command):
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def configure(folder, lines, *flags):
    folder.mkdir()
    (folder / "CMakeLists.txt").write_text(PROJECT.format(lines))
    (folder / "main.c").write_text(MAIN)
    run(folder, "cmake", "-Werror=dev", "-B", "build", *flags)


def check_use(folder, lines, *flags):
    configure(folder, lines, *flags)
    run(folder, "cmake", "--build", "build")
    major, minor, patch = map(int, VERSION.split("."))
    for name in ("etabus", "core"):
        assert run(folder, f"build/by_{name}") == f"{VERSION} {10000 * major + 100 * minor + patch} 2"


@pytest.mark.slow
def test_fetch_content_needs_only_the_url(source, tmp_path, tool):
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    for command in (("init", "-b", "main"), ("add", "."), (*author, "commit", "-m", "The core")):
        run(source, tool("git"), *command)
    declared = f"FetchContent_Declare(etabus GIT_REPOSITORY {source.as_uri()} GIT_TAG main)"
    check_use(tmp_path / "user", f"include(FetchContent)\n{declared}\nFetchContent_MakeAvailable(etabus)", LIMIT)


@pytest.mark.slow
def test_a_subdirectory_leaves_its_parents_build_type_and_installation_alone(source, tmp_path):
    """Nor does the parent's fast math reach the core, which would refuse it."""
    check_use(user := tmp_path / "user", f"add_subdirectory({source} etabus)", LIMIT, "-DCMAKE_C_FLAGS=-ffast-math")
    run(user, "cmake", "--install", "build", "--prefix", "installed")
    assert not (user / "installed").exists()
    assert "CMAKE_BUILD_TYPE:STRING=\n" in (user / "build/CMakeCache.txt").read_text()


def test_find_package_works_wherever_the_installation_is_moved_and_keeps_its_limits(source, tmp_path):
    run(source, "cmake", "-B", "build", "-DCMAKE_BUILD_TYPE=Debug", LIMIT)
    run(source, "cmake", "--build", "build")
    run(source, "cmake", "--install", "build", "--prefix", "installed")
    prefix = f"-DCMAKE_PREFIX_PATH={(source / 'installed').rename(tmp_path / 'moved')}"
    shutil.rmtree(source)
    check_use(tmp_path / "user", f"find_package(etabus {VERSION} REQUIRED)", prefix)
    with pytest.raises(subprocess.CalledProcessError):
        configure(tmp_path / "later", "find_package(etabus 99 REQUIRED)", prefix)


def test_the_platformio_manifest_has_this_release_and_its_folders():
    manifest = json.loads((ROOT / "library.json").read_text("utf-8"))
    assert manifest["version"] == VERSION
    assert all((ROOT / manifest["build"]["includeDir"] / name).is_file() for name in manifest["headers"])
    assert any((ROOT / manifest["build"]["srcDir"]).glob("*.c"))
