"""A board that still has the release's firmware works with today's host."""

import shutil
import subprocess

import numpy as np
import pytest

from release import COMMANDS, FILES, answer
from support import ROOT

RELEASE = "567ddac"
ESTIMATES = [line for line in COMMANDS if line.startswith("estimate")]


@pytest.fixture(scope="module")
def board(tool, tmp_path_factory):
    """The serial port of the release's firmware, built for this machine."""
    folder = tmp_path_factory.mktemp("firmware")
    archive = ["git", "-C", ROOT, "archive", "-o", folder / "sources.tar", RELEASE, "c_core", "firmware_model"]
    if not shutil.which("git") or subprocess.run(archive, capture_output=True, check=False).returncode:
        pytest.skip(f"commit {RELEASE} is not here: this needs git and a clone with its history")
    subprocess.run([tool("tar"), "xf", "sources.tar"], cwd=folder, check=True)
    sources = [*folder.glob("*/src/*.c"), *folder.glob("firmware_model/ports/posix/*.c")]
    options = ["-std=c99", "-ffp-contract=off", "-D_XOPEN_SOURCE=700", f'-DFIRMWARE_BUILD="{RELEASE}"']
    build = [tool("cc"), *options, "-Ic_core/include", "-Ifirmware_model/src", *sources, "-o", "model"]
    subprocess.run(build, cwd=folder, check=True)
    with subprocess.Popen([folder / "model"], stdout=subprocess.PIPE, text=True) as model:
        yield model.stdout.readline().strip()
        model.kill()


@pytest.mark.parametrize("link", ["", "--batch 1 --link-faults 0.0005"], ids=["clean", "faulty"])
@pytest.mark.parametrize("line", ESTIMATES, ids=lambda line: line.split()[-1])
def test_it_gives_the_estimates_that_the_release_stored(board, copy, line, link):
    said = answer(f"{line} --target {board} {link}")
    assert said["link"]["build"] == RELEASE
    old, new = (
        np.genfromtxt(folder / line.split()[-1], delimiter=",", names=True, dtype=None, encoding="utf-8")
        for folder in (FILES, copy)
    )
    assert new["status"].tolist() == old["status"].tolist()
    for name in ("t", "frequency_hz", "rho"):
        np.testing.assert_allclose(new[name], old[name], atol=1e-3, err_msg=name)
